/* Measuring one row of the plan. */
#ifndef PERF_ROW_H
#define PERF_ROW_H

#include "plan.h"

/* Fills in the row's results and ratios. Returns false if a sample failed. */
bool row_measure(struct row *row);

/* The position of the peer with the lowest figure, or -1 if the row has no peer. */
int row_best_peer(const struct row *row, enum metric metric);

/* Such as "8 threads pinned to 2 CPUs". The text lasts until the next call. */
const char *row_describe(const struct row *row);

#endif
