/* An allocator runs under a container's lock, perhaps in the middle of a resize, so it must not throw. */
#include "memory.h"

#include "../base/callout.h"

struct request {
    const lull_allocator *allocator;
    size_t size;
    void *memory;
};

static void allocate(void *arg)
{
    struct request *request = arg;
    request->memory = request->allocator->allocate(request->size, request->allocator->context);
}

static void deallocate(void *arg)
{
    const struct request *request = arg;
    request->allocator->free(request->memory, request->size, request->allocator->context);
}

void *lull_allocate(const lull_allocator *allocator, size_t size)
{
    struct request request = {allocator, size, NULL};
    lull_callout_run_or_abort("a container's allocator", allocate, &request);
    if (request.memory != NULL)
        lull_arch_announce_unordered(request.memory, size);
    return request.memory;
}

void lull_free(const lull_allocator *allocator, void *memory, size_t size)
{
    if (memory != NULL)
        lull_callout_run_or_abort("a container's allocator", deallocate,
                                  &(struct request){allocator, size, memory});
}
