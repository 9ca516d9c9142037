/* Putting off a free until every thread that might be reading the memory has finished. It is for the expire
 * map, which cannot use RCU, because a seccomp filter need not allow RCU's system calls. Readers count
 * themselves on their CPU's cache line, and neither side ever waits. */
#ifndef LULL_CONTAINERS_QUARANTINE_H
#define LULL_CONTAINERS_QUARANTINE_H

#include "memory.h"

/* The start of a block that readers may still be using. They must not read these two. */
typedef struct lull_discard {
    struct lull_discard *next;
    size_t size;
} lull_discard;

/* Zero is empty. It has no lock of its own. */
typedef struct lull_quarantine {
    lull_discard *newer;
    lull_discard *older;
    lull_discard *safe;
    uint32_t awaited_sides;
} lull_quarantine;

/* Returns the count to pass to lull_quarantine_leave. */
uint32_t *lull_quarantine_enter(void);

LULL_ARCH_INLINE void lull_quarantine_leave(uint32_t *count)
{
    (void)lull_arch_add32(count, UINT32_MAX, LULL_ORDER_RELEASE); /* pairs with is_deserted */
}

/* Takes a list of blocks that no reader who enters from now on can reach. */
void lull_quarantine_add(lull_quarantine *quarantine, lull_discard *list);

/* Looks whether more blocks have become safe. It reads each CPU's line, so call it only now and then. */
void lull_quarantine_review(lull_quarantine *quarantine);

/* Returns a block that may be freed, or null. */
static inline lull_discard *lull_quarantine_take(lull_quarantine *quarantine)
{
    lull_discard *block = quarantine->safe;
    if (block != NULL)
        quarantine->safe = block->next;
    return block;
}

static inline bool lull_quarantine_is_empty(const lull_quarantine *quarantine)
{
    return quarantine->newer == NULL && quarantine->older == NULL && quarantine->safe == NULL;
}

void lull_discards_free(lull_discard *list, const lull_allocator *allocator);

/* For when there can be no reader. */
void lull_quarantine_destroy(lull_quarantine *quarantine, const lull_allocator *allocator);

#endif
