/* Locks, signals, barriers and containers of every library behind one interface, which both C and C++ can
 * use. Every side, lull too, pays the same indirect call. */
#ifndef PERF_CALLS_H
#define PERF_CALLS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Each object is built in zeroed memory of this size, which starts a cache line. A lock must leave room in
 * that line for one word of data. */
enum { LOCK_BYTES = 56, OBJECT_BYTES = 512 };

struct lock_calls {
    void (*init)(void *lock); /* null if zero bytes are ready */
    void (*lock)(void *lock);
    void (*unlock)(void *lock);
    void (*read_lock)(void *lock); /* null for a mutex */
    void (*read_unlock)(void *lock);
    void (*add_reader)(void *lock); /* null unless each thread must register */
    void (*remove_reader)(void *lock);
};

/* A wait returns after a post. Posts that come before it may or may not merge. */
struct signal_calls {
    void (*init)(void *signal); /* null if zero bytes are ready */
    void (*post)(void *signal);
    void (*wait)(void *signal);
};

struct barrier_calls {
    void (*init)(void *barrier, unsigned parties);
    void (*arrive)(void *barrier);
};

/* A process has one of each container. A call that fails ends the process, or shows in the workload's check.
 */

/* For one producer and one consumer. The pop blocks for an item, and returns how many it took. */
struct queue_calls {
    void (*init)(size_t capacity_if_bounded);
    void (*push)(const uint64_t *items, size_t count);
    size_t (*pop)(uint64_t *items, size_t count);
};

/* A get returns 0 for a key that is absent or has expired. Times are nanoseconds on CLOCK_MONOTONIC. */
struct map_calls {
    void (*init)(size_t keys);
    void (*put)(uint64_t key, uint64_t value, int64_t expiry);
    uint64_t (*get)(uint64_t key);
    void (*add_reader)(void); /* null unless each thread must register */
    void (*remove_reader)(void);
};

/* Timers are numbered from 0, and delays are in microseconds. */
struct timer_calls {
    void (*init)(size_t timers);
    void (*add)(size_t timer, uint32_t delay);
    void (*cancel)(size_t timer);
    void (*rearm)(size_t timer, uint32_t delay);
    size_t (*count)(void);
};

/* The peers' hash. It is cheaper than the expire map's, and an attacker could make it collide. */
static inline uint64_t quick_hash(uint64_t key)
{
    key *= UINT64_C(0xd6e8feb86659fd93);
    return key ^ key >> 32;
}

/* Whether a peer's entry has yet to expire. It reads the clock, as the expire map must. */
int is_in_the_future(int64_t expiry);

extern const struct queue_calls own_queue, own_unbounded_queue, own_channel, own_loop_queue, eventfd_queue,
    eager_eventfd_queue;
extern const struct map_calls own_expire_map, own_rcu_table, urcu_table;
extern const struct timer_calls own_timers;
extern const struct lock_calls glibc_mutex, glibc_adaptive_mutex, glibc_rwlock, glibc_writer_first_rwlock,
    glibc_pi_mutex, glibc_robust_mutex, nsync_lock, own_mutex, own_rwlock, own_read_mostly, own_pi_mutex,
    own_ipc_mutex;
extern const struct signal_calls glibc_semaphore, own_flag2, own_semaphore, own_auto_event, own_cond,
    own_select, own_cancellable_semaphore, own_cancellation, own_pi_cond, glibc_pi_cond, own_loop_signal,
    eventfd_signal;
extern const struct barrier_calls glibc_barrier, own_barrier;

/* The addresses of a peer's symbols are null if it could not be built. */
#define OPTIONAL_PEER extern __attribute__((weak))
OPTIONAL_PEER const char abseil_version[], tbb_version[], moodycamel_version[], ck_version[], std_version[],
    libevent_version[];
OPTIONAL_PEER const struct lock_calls abseil_lock, tbb_mutex, tbb_rwlock, ck_big_reader_lock;
OPTIONAL_PEER const struct signal_calls abseil_signal, moodycamel_semaphore;
OPTIONAL_PEER const struct queue_calls moodycamel_queue, tbb_queue;
OPTIONAL_PEER const struct map_calls tbb_map, std_map;
OPTIONAL_PEER const struct timer_calls libevent_timers;
OPTIONAL_PEER const struct barrier_calls ck_spinning_barrier, std_barrier;

#ifndef PEER_VERSION /* the build passes the package's */
#define PEER_VERSION "unknown"
#endif

#ifdef __cplusplus
}
#endif

#endif
