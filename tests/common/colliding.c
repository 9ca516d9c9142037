#include "colliding.h"

#include "../../prims/park/crowd_pool.h"
#include "../../prims/park/watch.h"

enum { BLOCKS = 1 << 20 };
static _Alignas(COLLIDING_BYTES) char blocks[BLOCKS][COLLIDING_BYTES];
static size_t used;

static bool are_alike(enum likeness likeness, const char *a, const char *b)
{
    if (likeness == SAME_CROWDS || likeness == SAME_BARRIER_CROWDS)
        return lull_crowd_set_of(a + (likeness == SAME_BARRIER_CROWDS)) ==
               lull_crowd_set_of(b + (likeness == SAME_BARRIER_CROWDS));
    return lull_impl_table_index((uintptr_t)a) == lull_impl_table_index((uintptr_t)b) &&
           (likeness == SAME_SLOT || lull_watch_bit_of(lull_waitq_key_of(a, LULL_KEY_WATCH)) ==
                                         lull_watch_bit_of(lull_waitq_key_of(b, LULL_KEY_WATCH)));
}

void find_colliding(enum likeness likeness, void **objects, size_t count)
{
    for (size_t found = 0; found < count; used++) {
        if (used == BLOCKS)
            __builtin_trap();
        if (found == 0 || are_alike(likeness, objects[0], blocks[used]))
            objects[found++] = blocks[used];
    }
}

bool occupy_crowd(const void *object)
{
    lull_waitq *queue = lull_waitq_lock_object(object);
    bool has_crowd = lull_crowd_borrow(queue, object);
    lull_waitq_unlock(queue);
    return has_crowd &&
           lull_crowd_arrive(object, UINT32_MAX, true, &(lull_crowd_place){0}) == LULL_CROWD_EARLY;
}
