/* A call stack, as return addresses from the innermost outwards. */
#ifndef LULL_DEBUG_STACK_H
#define LULL_DEBUG_STACK_H

#include "tracer.h"

enum { LULL_STACK_FRAMES = 23 };

typedef struct lull_stack {
    uint64_t depth;
    uint64_t frames[LULL_STACK_FRAMES];
} lull_stack;

/* Takes at most `limit` frames of the caller's. The first few are lull's own. */
void lull_stack_capture(lull_stack *stack, const lull_impl_tracer *tracer, uint64_t limit);

#endif
