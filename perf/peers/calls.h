/* Locks, signals and barriers of every library behind one interface, which both C and C++ can use. Every
 * side, lull too, pays the same indirect call. */
#ifndef PERF_CALLS_H
#define PERF_CALLS_H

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

extern const struct lock_calls glibc_mutex, glibc_adaptive_mutex, glibc_rwlock, glibc_writer_first_rwlock,
    nsync_lock, own_mutex, own_rwlock, own_read_mostly;
extern const struct signal_calls glibc_semaphore, own_flag2, own_semaphore, own_auto_event, own_cond;
extern const struct barrier_calls glibc_barrier, own_barrier;

/* The addresses of a peer's symbols are null if it could not be built. */
#define OPTIONAL_PEER extern __attribute__((weak))
OPTIONAL_PEER const char abseil_version[], tbb_version[], moodycamel_version[], ck_version[], std_version[];
OPTIONAL_PEER const struct lock_calls abseil_lock, tbb_mutex, tbb_rwlock, ck_big_reader_lock;
OPTIONAL_PEER const struct signal_calls abseil_signal, moodycamel_semaphore;
OPTIONAL_PEER const struct barrier_calls ck_spinning_barrier, std_barrier;

#ifndef PEER_VERSION /* the build passes the package's */
#define PEER_VERSION "unknown"
#endif

#ifdef __cplusplus
}
#endif

#endif
