/* A full fence on every running thread of the process, paid for by the caller alone. */
#ifndef LULL_KERNEL_IF_MEMBARRIER_H
#define LULL_KERNEL_IF_MEMBARRIER_H

#include <stdbool.h>

/* Returns false if the kernel or a filter refuses. Quick before the first thread starts, or when repeated;
 * otherwise it can take 20 ms. */
bool lull_membarrier_register(void);

/* Returns false, having ordered nothing, if it is refused. */
bool lull_membarrier(void);

#endif
