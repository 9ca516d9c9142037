/* A hash table's array of buckets, in pages, so that it grows and shrinks without moving. One thread at a
 * time changes it, while any number read. */
#ifndef LULL_CONTAINERS_BUCKETS_H
#define LULL_CONTAINERS_BUCKETS_H

#include "../rcu/rcu_domain.h"
#include "quarantine.h"
#include "stock.h"

enum {
    LULL_BUCKET_PAGE_BITS = LULL_UNLESS_TINY(9, 1),
    LULL_BUCKET_PAGE_WORDS = 1 << LULL_BUCKET_PAGE_BITS,
    LULL_BUCKET_LEVELS = 4
};
#define LULL_MAX_BUCKETS (UINT64_C(1) << LULL_BUCKET_LEVELS * LULL_BUCKET_PAGE_BITS)

/* Readers may still be on a page that has been dropped, so its owner must put off freeing it. The members
 * before `words` are for that. */
typedef struct lull_bucket_page {
    lull_discard discard;
    lull_rcu_head head;
    void *owner;
    uint64_t words[LULL_BUCKET_PAGE_WORDS];
} lull_bucket_page;

/* Zero is empty. The number of buckets, its `size`, is the caller's to keep. */
typedef struct lull_buckets {
    uint64_t roots[LULL_BUCKET_LEVELS];
} lull_buckets;

/* Adds the page that follows `size` buckets, which fill their pages. Returns false if there is no memory. */
bool lull_buckets_add_page(lull_buckets *buckets, uint64_t size, lull_stock *pages,
                           const lull_allocator *allocator);

/* Undoes that, and returns a list of the pages that are no longer used. */
lull_discard *lull_buckets_drop_page(lull_buckets *buckets, uint64_t size);

/* At least as many pages as `size` buckets need. */
static inline size_t lull_buckets_pages_for(uint64_t size)
{
    return size / (LULL_BUCKET_PAGE_WORDS - 1) + LULL_BUCKET_LEVELS;
}

/* The level of the root, where pages of buckets are level 0. `size` is at least 2. */
static inline unsigned lull_buckets_height(uint64_t size)
{
    return lull_log2(size - 1) / LULL_BUCKET_PAGE_BITS;
}

/* The word for bucket `index` in a page of `level`. Null only for a reader whose `size` is out of date. The
 * acquires pair with lull_buckets_add_page. */
LULL_ARCH_INLINE uint64_t *lull_buckets_word(const lull_buckets *buckets, uint64_t size, uint64_t index,
                                             unsigned level)
{
    unsigned height = lull_buckets_height(size);
    for (const uint64_t *link = &buckets->roots[height];; height--) {
        lull_bucket_page *page = (lull_bucket_page *)(uintptr_t)lull_arch_load64(link, LULL_ORDER_ACQUIRE);
        if (LULL_IMPL_UNLIKELY(page == NULL))
            return NULL;
        uint64_t *word = &page->words[index >> height * LULL_BUCKET_PAGE_BITS & (LULL_BUCKET_PAGE_WORDS - 1)];
        if (height == level)
            return word;
        link = word;
    }
}

#endif
