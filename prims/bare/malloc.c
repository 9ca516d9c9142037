/* malloc and free for liblull-bare.a. A block starts with its size. Small blocks come in powers of two, from
 * free lists under one mutex, and are never given back to the kernel. Large ones are mapped and unmapped. */
#include "../../kernel_if/memory.h"
#include "../locks/mutex.h"

#include <stdlib.h>

enum { MIN_SHIFT = 5, MAX_SHIFT = 14, SLAB_BYTES = 1 << 16 };

typedef struct block {
    _Alignas(max_align_t) size_t size; /* with this header */
    struct block *next;
} block;

static lull_mutex mutex;
static block *free_lists[MAX_SHIFT + 1];

static block **list_for(size_t size)
{
    unsigned shift = MIN_SHIFT;
    while (((size_t)1 << shift) < size)
        shift++;
    return &free_lists[shift];
}

static block *take_small(size_t size)
{
    block **list = list_for(size);
    size = (size_t)1 << (list - free_lists);
    lull_mutex_lock(&mutex);
    char *slab = *list == NULL ? lull_memory_map(SLAB_BYTES) : NULL;
    for (size_t offset = 0; slab != NULL && offset < SLAB_BYTES; offset += size) {
        block *fresh = (block *)(slab + offset);
        *fresh = (block){size, *list};
        *list = fresh;
    }
    block *taken = *list;
    if (taken != NULL)
        *list = taken->next;
    lull_mutex_unlock(&mutex);
    return taken;
}

static block *map_large(size_t size)
{
    block *mapped = lull_memory_map(size);
    if (mapped != NULL)
        mapped->size = size;
    return mapped;
}

void *malloc(size_t size)
{
    size_t total = size + sizeof(block);
    block *taken = size > PTRDIFF_MAX          ? NULL
                   : total <= (1 << MAX_SHIFT) ? take_small(total)
                                               : map_large(total);
    return taken != NULL ? taken + 1 : NULL;
}

void free(void *ptr)
{
    if (ptr == NULL)
        return;
    block *freed = (block *)ptr - 1;
    if (freed->size > (1 << MAX_SHIFT)) {
        lull_memory_unmap(freed, freed->size);
        return;
    }
    block **list = list_for(freed->size);
    lull_mutex_lock(&mutex);
    freed->next = *list;
    *list = freed;
    lull_mutex_unlock(&mutex);
}
