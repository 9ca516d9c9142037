/** @file
 * The expire map: a hash table from byte strings to pointers, whose keys can be set to leave at a given time.
 *
 * An expired key is never found. Its value is passed to `on_leave` on time if a thread is lent to
 * lull_expire_map_run; otherwise by lull_expire_map_sweep, or two at a time by later puts.
 *
 * **Keeping a value safe.** A pointer from lull_expire_map_get can expire, and be freed by `on_leave`, at any
 * moment. Use lull_expire_map_visit to copy the value or to count a reference to it: it cannot leave during
 * the visit.
 *
 * Keys are copied, but must last for the whole call, so a put's key must not lie inside a value that could
 * leave meanwhile. They may be empty and may contain zero bytes; a null key of non-zero size, or an
 * overflowing size, is EINVAL.
 *
 * A get takes no lock, and writes only to a cache line of its own CPU's. Every other call takes the map's
 * mutex briefly, and is as fair and orders memory as that does. The map grows and shrinks a few KiB at a
 * time, so only reserve, sweep and destroy take longer as it grows. Every call on a map that is zeroed or
 * destroyed returns EINVAL, false or 0, or does nothing. */
#ifndef LULL_CONTAINERS_EXPIRE_MAP_H
#define LULL_CONTAINERS_EXPIRE_MAP_H

#include "../base/allocator.h"
#include "../base/deadline.h"

/** Why a value has left. */
typedef enum lull_expire_map_reason {
    LULL_EXPIRE_MAP_EXPIRED,  /**< Its time came. */
    LULL_EXPIRE_MAP_REMOVED,  /**< By lull_expire_map_remove. */
    LULL_EXPIRE_MAP_REPLACED, /**< By a put for its key, even of the same pointer. */
    LULL_EXPIRE_MAP_DESTROYED /**< With the map. */
} lull_expire_map_reason;

/** Called exactly once for each value that was put, under no lock. It may use the map, except during its
 * destruction; a put or sweep that it makes leaves other expired keys for later. If it throws, the call that
 * ran it has taken effect and the map stays whole, except that the destroy aborts. */
typedef void lull_expire_map_callback(const void *key, size_t key_size, void *value,
                                      lull_expire_map_reason reason, void *context);

/** Needs lull_expire_map_init and lull_expire_map_destroy. */
typedef struct lull_expire_map {
    struct lull_impl_expiries *impl_expiries;
} lull_expire_map;

/** lull_expire_map_init with another allocator; EINVAL if that is null or lacks a function. */
LULL_API int lull_expire_map_init_with(lull_expire_map *map, lull_expire_map_callback *on_leave,
                                       void *context, const lull_allocator *allocator);

/** Makes an empty map, with a random seed for its hash. `on_leave` may be null. Returns 0 or ENOMEM. Orders
 * no memory. */
LULL_INLINE int lull_expire_map_init(lull_expire_map *map, lull_expire_map_callback *on_leave, void *context)
{
    return lull_expire_map_init_with(map, on_leave, context, lull_allocator_default());
}

/** Allocates now, so that no later call allocates while the map holds at most `count` keys of at most
 * `key_size` bytes. An expired or removed key counts until `on_leave` has returned for it. It replaces any
 * earlier reservation, and a count of 0 ends one. Returns 0, EINVAL for a count above 2^30 or a size above
 * 4048, or ENOMEM. It holds the mutex for as long as the allocating takes, so call it at start-up. */
LULL_API int lull_expire_map_reserve(lull_expire_map *map, size_t count, size_t key_size);

/** Sets the key's value, and cancels any expiry that it had. Returns 0, or ENOMEM with the value still the
 * caller's. */
LULL_API int lull_expire_map_put(lull_expire_map *map, const void *key, size_t key_size, void *value);

/** lull_expire_map_put and lull_expire_map_remove_at, as one step. */
LULL_API int lull_expire_map_put_until(lull_expire_map *map, const void *key, size_t key_size, void *value,
                                       lull_time expiry);

/** lull_expire_map_put_until, unless the key is there and has not expired. Then it returns EEXIST, with the
 * value still the caller's. An `expiry` of LULL_FOREVER keeps the key. */
LULL_API int lull_expire_map_put_if_absent(lull_expire_map *map, const void *key, size_t key_size,
                                           void *value, lull_time expiry);

/** Stores the key's value in `*value`, unless that is null. Returns 0 or ENOENT. Acquires from the call whose
 * effect it sees. It waits for the mutex only if another thread is in the middle of changing this key, or
 * keeps resizing the map. */
LULL_API int lull_expire_map_get(lull_expire_map *map, const void *key, size_t key_size, void **value);

/** Calls visit(value, arg) under the map's mutex, so it must be brief and must not use the map. It may throw.
 * Returns 0 or ENOENT. */
LULL_API int lull_expire_map_visit(lull_expire_map *map, const void *key, size_t key_size,
                                   void (*visit)(void *value, void *arg), void *arg);

/** Returns whether the key is there, as lull_expire_map_get would find it. */
LULL_API bool lull_expire_map_contains(lull_expire_map *map, const void *key, size_t key_size);

/** Removes the key now. Returns 0 or ENOENT. */
LULL_API int lull_expire_map_remove(lull_expire_map *map, const void *key, size_t key_size);

/** Makes the key expire at `expiry` instead of at any earlier choice; LULL_FOREVER keeps it. Returns 0,
 * ENOENT or ENOMEM. */
LULL_API int lull_expire_map_remove_at(lull_expire_map *map, const void *key, size_t key_size,
                                       lull_time expiry);

/** Passes every expired value to `on_leave`, and returns how many there were. Never waits for an expiry. */
LULL_API size_t lull_expire_map_sweep(lull_expire_map *map);

/** Lends the calling thread to sweeping each key as it expires. Blocks until lull_expire_map_stop, and
 * returns 0; or returns EBUSY if the map has such a thread already, or from `on_leave`. */
LULL_API int lull_expire_map_run(lull_expire_map *map);

/** Makes the present lull_expire_map_run return, or else the next, without waiting for it. The map stays
 * usable. */
LULL_API void lull_expire_map_stop(lull_expire_map *map);

/** Passes the remaining values to `on_leave`, and frees the map. No other call may be under way, so stop and
 * join its worker first. Orders no memory. */
LULL_API void lull_expire_map_destroy(lull_expire_map *map);

#endif
