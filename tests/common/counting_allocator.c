/* Each block's size stands in front of it. */
#include "counting_allocator.h"

static void *allocate(size_t size, void *context)
{
    struct counting_allocator *self = context;
    size_t request = ++self->requests;
    bool fails = request == self->failing_request ||
                 (self->failing_interval != 0 && request % self->failing_interval == 0);
    max_align_t *block = fails ? NULL : malloc(sizeof *block + size);
    if (block == NULL)
        return NULL;
    *(size_t *)block = size;
    self->bytes += size;
    if (size > self->largest)
        self->largest = size;
    return block + 1;
}

static void deallocate(void *memory, size_t size, void *context)
{
    max_align_t *block = (max_align_t *)memory - 1;
    if (*(size_t *)block != size)
        abort();
    ((struct counting_allocator *)context)->bytes -= size;
    ((struct counting_allocator *)context)->frees++;
    free(block);
}

void counting_allocator_init(struct counting_allocator *allocator)
{
    *allocator = (struct counting_allocator){.calls = {allocate, deallocate, allocator}};
}
