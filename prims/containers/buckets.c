/* A radix tree of pages. The words of a page at level 0 are buckets, and those of a higher one are the
 * addresses of pages. `roots[n]` is the first page of level n, and its first word leads to `roots[n - 1]`, so
 * a reader with an old size finds the same buckets as one with a new size. A link to a dropped page is left
 * as it is: only a reader whose size is older than the drop follows it. */
#include "buckets.h"

#include <string.h>

/* Whether bucket `index` is the first under some page of this level. */
static bool begins_page(uint64_t index, unsigned level)
{
    return index % (UINT64_C(1) << (level + 1) * LULL_BUCKET_PAGE_BITS) == 0;
}

/* What comes and goes with the page after `size` buckets. */
struct extent {
    uint64_t grown_size;
    unsigned height;
    unsigned levels; /* each level below this has a page that begins there */
    bool has_root;   /* and the root of level `height` comes with them */
};

static struct extent extent_after(uint64_t size)
{
    struct extent extent = {.grown_size = size + LULL_BUCKET_PAGE_WORDS};
    extent.height = lull_buckets_height(extent.grown_size);
    extent.has_root = size == 0 || lull_buckets_height(size) < extent.height;
    while (extent.levels < extent.height && begins_page(size, extent.levels))
        extent.levels++;
    return extent;
}

static bool take_pages(lull_bucket_page **taken, unsigned count, lull_stock *pages,
                       const lull_allocator *allocator)
{
    for (unsigned i = 0; i < count; i++) {
        taken[i] = lull_stock_take(pages, allocator);
        if (taken[i] == NULL) {
            while (i > 0)
                lull_stock_give(pages, taken[--i], allocator);
            return false;
        }
        memset(taken[i]->words, 0, sizeof taken[i]->words);
    }
    return true;
}

bool lull_buckets_add_page(lull_buckets *buckets, uint64_t size, lull_stock *pages,
                           const lull_allocator *allocator)
{
    struct extent extent = extent_after(size);
    lull_bucket_page *taken[LULL_BUCKET_LEVELS] = {0};
    if (!take_pages(taken, extent.levels + extent.has_root, pages, allocator))
        return false;
    /* The releases pair with lull_buckets_word. */
    if (extent.has_root) {
        if (extent.height > 0)
            lull_arch_store64(&taken[extent.levels]->words[0], buckets->roots[extent.height - 1],
                              LULL_ORDER_RELAXED);
        lull_arch_store64(&buckets->roots[extent.height], (uintptr_t)taken[extent.levels],
                          LULL_ORDER_RELEASE);
    }
    for (unsigned level = extent.levels; level > 0; level--)
        lull_arch_store64(lull_buckets_word(buckets, extent.grown_size, size, level),
                          (uintptr_t)taken[level - 1], LULL_ORDER_RELEASE);
    return true;
}

static lull_discard *add_to(lull_discard *list, const uint64_t *link)
{
    lull_bucket_page *page = (lull_bucket_page *)(uintptr_t)*link;
    page->discard = (lull_discard){list, sizeof *page};
    return &page->discard;
}

lull_discard *lull_buckets_drop_page(lull_buckets *buckets, uint64_t size)
{
    struct extent extent = extent_after(size);
    lull_discard *list = extent.has_root ? add_to(NULL, &buckets->roots[extent.height]) : NULL;
    for (unsigned level = extent.levels; level > 0; level--)
        list = add_to(list, lull_buckets_word(buckets, extent.grown_size, size, level));
    return list;
}
