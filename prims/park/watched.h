/* The updater's half of watch.h, which inline functions call. */
#ifndef LULL_PARK_WATCHED_H
#define LULL_PARK_WATCHED_H

#include "table.h"

LULL_API uint64_t lull_impl_watched[LULL_IMPL_TABLE_SIZE];
LULL_API void lull_impl_watch_wake_all(const void *object);

/* False if no thread sleeps on `object`. Call after a LULL_ORDER_SEQ_CST update of it. Does not touch it. */
LULL_ARCH_INLINE bool lull_impl_watch_may_have_sleepers(const void *object)
{
    /* Seq_cst: pairs with the store in lull_watch_enlist. Either this sees the waiter, or it sees the update.
     */
    return lull_arch_load64(&lull_impl_watched[lull_impl_table_index((uintptr_t)object)],
                            LULL_ORDER_SEQ_CST) != 0;
}

/* Makes every thread that watches `object` look again. Same conditions as above. */
LULL_ARCH_INLINE void lull_impl_watch_notify_all(const void *object)
{
    if (LULL_IMPL_UNLIKELY(lull_impl_watch_may_have_sleepers(object)))
        lull_impl_watch_wake_all(object);
}

#endif
