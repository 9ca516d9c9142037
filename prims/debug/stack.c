#include "stack.h"

enum { GO_ON = 0, STOP = 5 }; /* from the Itanium C++ ABI */

struct walk {
    lull_stack *stack;
    const lull_impl_tracer *tracer;
    uint64_t limit;
};

static int add_frame(void *frame, void *arg)
{
    const struct walk *walk = arg;
    uintptr_t address = walk->tracer->return_address_of(frame);
    if (address != 0)
        walk->stack->frames[walk->stack->depth++] = address;
    return walk->stack->depth < walk->limit ? GO_ON : STOP;
}

void lull_stack_capture(lull_stack *stack, const lull_impl_tracer *tracer, uint64_t limit)
{
    stack->depth = 0;
    if (tracer->walk != NULL && tracer->return_address_of != NULL)
        (void)tracer->walk(add_frame, &(struct walk){stack, tracer, limit});
}
