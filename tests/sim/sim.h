/* What a simulator scenario may use. docs/verification.md describes the simulator.
 *
 * A scenario runs as thread 0, many thousands of times. Its statics and the library's are reset before each
 * run. */
#ifndef SIM_H
#define SIM_H

#include "../../prims/base/allocator.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* `bound` is the number of deviations explored exhaustively: preemptions, stale reads, early timeouts and
 * stray wakes, in any mix. With a bound of 0 the scenario is left to the seeded runs. With SIM_CALM it meets
 * no deviation at all, and so can count steps and system calls. */
#define SIM_CALM UINT32_MAX
#define SIM_SCENARIO(suite, name, bound)                                     \
    static void suite##_##name(void);                                        \
    __attribute__((constructor)) static void register_##suite##_##name(void) \
    {                                                                        \
        sim_register(#suite "/" #name, suite##_##name, bound);               \
    }                                                                        \
    static void suite##_##name(void)
void sim_register(const char *name, void (*body)(void), unsigned bound);

__attribute__((noreturn, format(printf, 1, 2))) void sim_fail(const char *format, ...);
#define SIM_CHECK(condition) \
    ((condition) ? (void)0 : sim_fail("broken invariant at %s:%d: %s", __FILE__, __LINE__, #condition))

/* Returns the new thread's number. Spawning and joining order memory as pthreads do. */
unsigned sim_spawn(void (*body)(void *arg), void *arg);
void sim_join(unsigned thread);
void sim_join_all(void);

/* Ends the calling thread, which must not be thread 0. */
__attribute__((noreturn)) void sim_exit(void);

/* Blocks until every other thread has finished or cannot run. It orders memory, so use it only to set a
 * scene. */
void sim_settle(void);
bool sim_has_finished(unsigned thread);

/* sim_settle that orders nothing, so the caller may still read what the others have overwritten. Threads that
 * wait in either go on in the order of their numbers. */
void sim_give_way(void);

/* The thread that makes the last of so many more pauses gives way, and so is found in mid-spin. */
void sim_give_way_after_pauses(unsigned pauses);

/* Makes a system call fail with `error`, so many times. */
void sim_refuse(long number, int error, unsigned times);

/* Another thread never runs again, and counts as finished. */
void sim_stall(unsigned thread);

/* The same, wherever that thread stands, and the kernel passes on its locks. */
void sim_kill(unsigned thread);

/* Blocks until an eventfd is readable. */
void sim_poll(int fd);

/* For thread 0: goes on as a fork child. The other threads vanish wherever they stand. */
void sim_fork(void);

/* Makes lull_thread_mark tell threads apart, as on glibc. Otherwise it gives 0, as on musl. */
void sim_give_threads_marks(void);

/* Otherwise a warning from lull is a failure. */
void sim_allow_warnings(void);

/* Lets the other threads be scheduled here. */
void sim_yield(void);

/* Every result from 0 to count - 1 is explored, at no cost to the bound. */
unsigned sim_choose(unsigned count);

/* Zeroed memory on cache lines of its own. Any touch that does not happen before sim_free is a failure. */
void *sim_alloc(size_t size);
void sim_free(void *memory);

/* sim_alloc and sim_free. */
extern const lull_allocator sim_allocator;

/* Like sim_alloc, at an address that shares its wait queue with `other`. */
void *sim_alloc_colliding(size_t size, const void *other);

/* A deadline that may pass at any step from now on. */
int64_t sim_deadline(void);

/* Moves both clocks on, or only the wall clock, either way. */
void sim_advance(int64_t nanoseconds);
void sim_set_wall_clock_forward(int64_t nanoseconds);

/* Makes the cycle counter jump, as after a suspend. */
void sim_set_ticks_back(int64_t nanoseconds);

/* How long each sched_yield takes from now on. */
void sim_set_yield_length(int64_t nanoseconds);

/* Totals for this run. */
struct sim_counts {
    unsigned steps; /* atomic accesses, fences, and system calls that could let another thread run */
    unsigned system_calls;
    unsigned warnings;
    unsigned pauses;
    unsigned futex_waits;
    unsigned futex_wakes;
    unsigned eventfd_writes;
    unsigned yields;
    unsigned membarriers;
    unsigned idle_timeouts; /* deadlines reached because no thread could run */
    unsigned deviations;
};
struct sim_counts sim_counts(void);

#endif
