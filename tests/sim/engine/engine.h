/* How the parts of the simulator fit together. One host thread runs everything, and none of it is
 * instrumented.
 *
 *   choices.c  decides at each fork in the road, and enumerates the runs
 *   threads.c  schedules the simulated threads, which coroutine.c runs
 *   atomics.c  the memory model: which store a load may see, and what happens before what
 *   shadow.c   checks every access for races and dead memory, and undoes a run's writes
 *   hooks.c    receives plain accesses from the compiler's instrumentation
 *   kernel.c   futexes, clocks and the other system calls
 *   owners.c   priority-inheriting futexes, without the priorities
 *   trace.c    records the steps, and prints them on failure */
#ifndef SIM_ENGINE_H
#define SIM_ENGINE_H

#include "../sim.h"
#include "port.h"

#include <time.h>

enum { MAX_THREADS = 8, MAX_STEPS = 20000, PAUSE_NS = 1000 };

/* The call site in simulated code. Use it in the function that such code calls. */
#define CALLER ((const char *)__builtin_return_address(0) - 1)

/* choices.c */
enum mode { MODE_EXHAUSTIVE, MODE_SEEDED, MODE_REPLAY };
void choices_start(enum mode mode, unsigned bound, uint64_t seed);
bool choices_load(const char *replay);
void choices_begin_run(void);
bool choices_advance(void); /* false when the search is complete */
/* Option 0 is the ordinary course. The first `free_count` options cost nothing and the others one deviation.
 */
unsigned choose(unsigned free_count, unsigned count);
unsigned choose_staleness(unsigned count); /* the same for a load, whose option 0 is the newest store */
void choices_print(void);

/* threads.c */
extern bool running; /* false in the library's constructors, before the first run */
extern unsigned self;
void threads_run(void (*body)(void));
void threads_step(void);                           /* a point at which another thread may run */
void threads_sleep(void);                          /* until kernel_can_run */
unsigned threads_stack_owner(const void *address); /* MAX_THREADS for none */
bool threads_is_dead_stack(const void *address);

/* atomics.c */
void atomics_reset(void);
void atomics_acquire_thread(unsigned into, unsigned from);
void atomics_fence_every_thread(void);
void atomics_forget(const void *address, size_t size); /* after a plain write */
uint32_t atomics_latest32(const uint32_t *address, const void *caller);
/* The kernel's own write, in the same step. It is a read-modify-write that releases. */
void atomics_replace32(uint32_t *address, uint32_t value, const void *caller);
uint32_t atomics_epoch(void);
bool atomics_happened_before(unsigned thread, uint32_t epoch);

/* shadow.c */
enum access { ACCESS_READ = 0, ACCESS_WRITE = 1, ACCESS_ATOMIC = 2 };
void shadow_access(const void *address, size_t size, unsigned access, const void *caller);
void shadow_end_frame(const char *top, const void *caller);
void shadow_wipe(void *pages, size_t size);
void shadow_undo_run(void);

/* kernel.c */
extern struct sim_counts counts;
void kernel_reset(void);
bool kernel_can_run(unsigned thread);
const void *kernel_sleep_site(unsigned thread);
bool kernel_fire_next_timer(void);
void kernel_fork(void); /* forgets the sleepers, and wipes the pages that asked for it */
/* Sleeps until a wake, whatever the word holds. Returns 0, or a futex wait's error. */
long kernel_sleep(const uint32_t *word, long op, const struct timespec *at, long channels,
                  const void *caller);
/* Wakes one of the word's sleepers and returns it, or MAX_THREADS. */
unsigned kernel_wake_one(const uint32_t *word, long op, const void *caller);
unsigned kernel_count_sleepers(const uint32_t *word);

/* owners.c */
void owners_reset(void);
long owners_lock(uint32_t *word, long op, const struct timespec *at, const void *caller);
long owners_unlock(uint32_t *word, long op, const void *caller);
void owners_note_exit(unsigned thread);

/* trace.c */
extern const char *replay_scenario;
extern const char *replay_spin;
void trace_reset(void);
/* `format` may use two uint64_t. */
void trace(const void *caller, const void *address, const char *format, uint64_t a, uint64_t b);
const char *trace_source_of(const void *caller); /* a new string each time */

#endif
