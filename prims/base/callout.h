/* Which objects' callbacks the calling thread is inside, so that a call back into lull neither recurses
 * without limit nor waits for itself. */
#ifndef LULL_BASE_CALLOUT_H
#define LULL_BASE_CALLOUT_H

#include <stdbool.h>

/* On the stack, from its begin to its end. */
typedef struct lull_callout {
    const void *object;
    const struct lull_callout *outer;
} lull_callout;

void lull_callout_begin(lull_callout *callout, const void *object);
void lull_callout_end(const lull_callout *callout);
bool lull_callout_is_open(const void *object);

#endif
