/* The simulated kernel, under the real kernel_if/futex.c.
 *
 * Time is virtual. It creeps on with each pause and clock reading, and jumps to a deadline when no thread can
 * run, or as a deviation at any step. A futex orders no memory, and wakes its sleepers in any order. */
#include "engine.h"

#include "../../../kernel_if/clock.h"
#include "../../../kernel_if/report.h"

#include <errno.h>
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <time.h>

enum { DEADLINE_NS = 10000000, MAX_WIPED = 4, EVENTFD = 3 };
#define START_NS (1000 * LULL_NS_PER_SECOND)
#define WALL_START_NS (1700000000 * LULL_NS_PER_SECOND)

static struct sleeper {
    const uint32_t *word; /* null once woken */
    long scope;
    long channels;
    lull_deadline deadline;
    const void *caller;
} sleepers[MAX_THREADS];

static struct {
    void *pages;
    size_t size;
} wiped_on_fork[MAX_WIPED]; /* by the library's constructors */
static size_t wiped_count;

static int64_t now;
static int64_t wall_offset;
static int64_t promised_deadline; /* the latest from sim_deadline */
static int64_t yield_ns;
static int64_t tick_offset;
static unsigned giving_way_pause;
static struct refusal {
    long number;
    int error;
    unsigned times;
} refusal;
static bool are_warnings_allowed;
static bool have_threads_marks;
static bool is_eventfd_open;
static uint32_t is_eventfd_readable;
struct sim_counts counts;

void kernel_reset(void)
{
    memset(sleepers, 0, sizeof sleepers);
    counts = (struct sim_counts){0};
    yield_ns = tick_offset = 0;
    giving_way_pause = refusal.times = 0;
    are_warnings_allowed = have_threads_marks = is_eventfd_open = false;
    is_eventfd_readable = false;
    owners_reset();
    now = promised_deadline = START_NS;
    wall_offset = WALL_START_NS - START_NS;
}

void kernel_fork(void)
{
    memset(sleepers, 0, sizeof sleepers);
    for (size_t i = 0; i < wiped_count; i++)
        shadow_wipe(wiped_on_fork[i].pages, wiped_on_fork[i].size);
}

struct sim_counts sim_counts(void)
{
    return counts;
}

int64_t sim_deadline(void)
{
    promised_deadline = now + DEADLINE_NS;
    return promised_deadline;
}

void sim_advance(int64_t nanoseconds)
{
    trace(NULL, NULL, "time moves on by %ld ns", (uint64_t)nanoseconds, 0);
    now += nanoseconds;
}

void sim_set_ticks_back(int64_t nanoseconds)
{
    tick_offset -= nanoseconds;
}

void sim_set_yield_length(int64_t nanoseconds)
{
    yield_ns = nanoseconds;
}

void sim_set_wall_clock_forward(int64_t nanoseconds)
{
    wall_offset += nanoseconds;
}

int64_t lull_clock_read(lull_clock clock)
{
    if (running && now < promised_deadline && choose(1, 2) == 1)
        sim_advance(promised_deadline - now);
    return ++now + (clock == LULL_CLOCK_REALTIME ? wall_offset : 0);
}

void sim_give_way_after_pauses(unsigned pauses)
{
    giving_way_pause = counts.pauses + pauses;
}

void lull_arch_pause(void)
{
    now += PAUSE_NS;
    if (++counts.pauses == giving_way_pause)
        sim_give_way();
}

void lull_port_prefetch_write(const void *address)
{
    (void)address;
}

uint64_t lull_arch_ticks(void)
{
    return (uint64_t)(now + tick_offset);
}

uint64_t lull_arch_tick_rate(void)
{
    return LULL_NS_PER_SECOND;
}

uint32_t lull_port_cpu_number(void)
{
    return self % 2;
}

int64_t lull_clock_skew(lull_clock clock)
{
    (void)clock;
    return 0;
}

bool lull_clock_is_faked(void)
{
    return false;
}

void sim_allow_warnings(void)
{
    are_warnings_allowed = true;
}

void lull_report(const char *subject, const char *text)
{
    counts.warnings++;
    if (!are_warnings_allowed)
        sim_fail("lull reports: %s: %s", subject, text);
}

void lull_report_fatal(const char *subject, const char *text)
{
    sim_fail("lull aborts: %s: %s", subject, text);
}

/* On the monotonic clock; INT64_MAX for never. */
static int64_t wake_time(const struct sleeper *sleeper)
{
    bool on_wall = sleeper->deadline.clock == LULL_CLOCK_REALTIME && sleeper->deadline.at != INT64_MAX;
    return sleeper->deadline.at - (on_wall ? wall_offset : 0);
}

bool kernel_can_run(unsigned thread)
{
    return sleepers[thread].word == NULL || wake_time(&sleepers[thread]) <= now;
}

const void *kernel_sleep_site(unsigned thread)
{
    return sleepers[thread].caller;
}

bool kernel_fire_next_timer(void)
{
    int64_t next = INT64_MAX;
    for (const struct sleeper *sleeper = sleepers; sleeper < sleepers + MAX_THREADS; sleeper++) {
        if (sleeper->word != NULL && wake_time(sleeper) < next)
            next = wake_time(sleeper);
    }
    if (next == INT64_MAX)
        return false;
    counts.idle_timeouts++;
    sim_advance(next - now);
    return true;
}

/* The scheduler has run a sleeper that nobody woke. */
static long rouse(struct sleeper *sleeper)
{
    const uint32_t *word = sleeper->word;
    sleeper->word = NULL;
    if (wake_time(sleeper) > now && wake_time(sleeper) != INT64_MAX && sim_choose(2) == 0)
        sim_advance(wake_time(sleeper) - now);
    if (wake_time(sleeper) <= now) {
        trace(sleeper->caller, word, "times out", 0, 0);
        return -ETIMEDOUT;
    }
    bool interrupted = (counts.futex_waits + counts.deviations) % 2 == 0;
    trace(sleeper->caller, word, interrupted ? "gets EINTR" : "gets a stray wake", 0, 0);
    return interrupted ? -EINTR : 0;
}

long kernel_sleep(const uint32_t *word, long op, const struct timespec *at, long channels, const void *caller)
{
    lull_deadline deadline = {at != NULL ? at->tv_sec * LULL_NS_PER_SECOND + at->tv_nsec : INT64_MAX,
                              op & FUTEX_CLOCK_REALTIME ? LULL_CLOCK_REALTIME : LULL_CLOCK_MONOTONIC};
    trace(caller, word, "sleeps on %#lx", *word, 0);
    sleepers[self] = (struct sleeper){word, op & FUTEX_PRIVATE_FLAG, channels, deadline, caller};
    threads_sleep();
    return sleepers[self].word != NULL ? rouse(&sleepers[self]) : 0;
}

static long futex_wait(const uint32_t *word, long op, uint32_t expected, const struct timespec *at,
                       long channels, const void *caller)
{
    if (at != NULL && (at->tv_sec < 0 || at->tv_nsec < 0 || at->tv_nsec >= LULL_NS_PER_SECOND))
        return -EINVAL;
    counts.futex_waits++;
    if (atomics_latest32(word, caller) != expected) {
        trace(caller, word, "would sleep on %#lx, finds %#lx", expected, *word);
        return -EAGAIN;
    }
    return kernel_sleep(word, op, at, channels, caller);
}

static unsigned find_sleepers(const uint32_t *word, long op, long channels, unsigned found[MAX_THREADS])
{
    unsigned count = 0;
    for (unsigned id = 0; id < MAX_THREADS; id++) {
        if (sleepers[id].word == word && sleepers[id].scope == (op & FUTEX_PRIVATE_FLAG) &&
            (sleepers[id].channels & channels) != 0 && !sim_has_finished(id))
            found[count++] = id;
    }
    return count;
}

unsigned kernel_count_sleepers(const uint32_t *word)
{
    unsigned found[MAX_THREADS];
    return find_sleepers(word, 0, -1, found) + find_sleepers(word, FUTEX_PRIVATE_FLAG, -1, found);
}

static unsigned wake_thread(unsigned thread, const void *caller)
{
    trace(caller, sleepers[thread].word, "wakes T%lu", thread, 0);
    sleepers[thread].word = NULL;
    return thread;
}

unsigned kernel_wake_one(const uint32_t *word, long op, const void *caller)
{
    unsigned found[MAX_THREADS];
    unsigned count = find_sleepers(word, op, -1, found);
    return count > 0 ? wake_thread(found[sim_choose(count)], caller) : MAX_THREADS;
}

static long futex_wake(const uint32_t *word, long op, long limit, long channels, const void *caller)
{
    unsigned found[MAX_THREADS];
    unsigned count = find_sleepers(word, op, channels, found);
    counts.futex_wakes++;
    if (count == 0)
        trace(caller, word, "wakes nobody", 0, 0);
    long woken = 0;
    for (; count > 0 && (woken == 0 || woken < limit); woken++) { /* a limit of 0 wakes one, as in Linux */
        unsigned pick = limit - woken < count ? sim_choose(count) : 0;
        (void)wake_thread(found[pick], caller);
        found[pick] = found[--count];
    }
    return woken;
}

static long futex_wake_op(uint32_t *word, long op, long limit, uint32_t encoded, const void *caller)
{
    uint32_t base = encoded >> 28 == FUTEX_OP_ADD ? atomics_latest32(word, caller) : 0;
    atomics_replace32(word, base + (encoded >> 12 & 0xfff), caller);
    return futex_wake(word, op, limit, -1, caller);
}

static long futex(uint32_t *word, long op, long value, const struct timespec *at, long last,
                  const void *caller)
{
    long command = op & FUTEX_CMD_MASK;
    if (command == FUTEX_WAIT_BITSET && last != 0)
        return futex_wait(word, op, (uint32_t)value, at, last, caller);
    if (command == FUTEX_WAKE_BITSET && last != 0)
        return futex_wake(word, op, value, last, caller);
    if (command == FUTEX_WAKE_OP)
        return futex_wake_op(word, op, value, (uint32_t)last, caller);
    if (command == FUTEX_LOCK_PI || command == FUTEX_LOCK_PI2 || command == FUTEX_TRYLOCK_PI)
        return owners_lock(word, op, at, caller);
    if (command == FUTEX_UNLOCK_PI)
        return owners_unlock(word, op, caller);
    sim_fail("futex operation %ld is not simulated", command);
}

/* There is one eventfd. It orders no memory. */
static long eventfd(long number, const void *caller)
{
    if (number == SYS_eventfd2 || number == SYS_close) {
        is_eventfd_open = number == SYS_eventfd2;
        return is_eventfd_open ? EVENTFD : 0;
    }
    SIM_CHECK(is_eventfd_open);
    bool was_readable = is_eventfd_readable;
    is_eventfd_readable = number == SYS_write;
    counts.eventfd_writes += is_eventfd_readable;
    trace(caller, NULL, is_eventfd_readable ? "writes the eventfd" : "reads the eventfd", 0, 0);
    while (is_eventfd_readable && kernel_wake_one(&is_eventfd_readable, 0, caller) != MAX_THREADS)
        continue;
    return is_eventfd_readable || was_readable ? (long)sizeof(uint64_t) : -EAGAIN;
}

void sim_poll(int fd)
{
    threads_step();
    SIM_CHECK(fd == EVENTFD);
    while (!is_eventfd_readable)
        (void)kernel_sleep(&is_eventfd_readable, 0, NULL, -1, CALLER);
}

void sim_refuse(long number, int error, unsigned times)
{
    refusal = (struct refusal){number, error, times};
}

void sim_give_threads_marks(void)
{
    have_threads_marks = true;
}

long lull_arch_syscall(long number, long a, long b, long c, long d, long e, long f)
{
    (void)e;
    counts.system_calls++;
    if (number == refusal.number && refusal.times > 0) {
        refusal.times--;
        return -refusal.error;
    }
    if (number == SYS_madvise && (a == 0 || running)) /* so a scenario's own pages are not wiped */
        return a == 0 ? -ENOMEM : -EINVAL;
    if (number == SYS_madvise && c == MADV_WIPEONFORK && wiped_count < MAX_WIPED) {
        wiped_on_fork[wiped_count].pages = (void *)a;
        wiped_on_fork[wiped_count++].size = (size_t)b;
        return 0;
    }
    if (running && number == SYS_get_robust_list && have_threads_marks) {
        *(uintptr_t *)b = (uintptr_t)a; /* the id, which a simulated fork does not change */
        return 0;
    }
    if (!running || number == SYS_get_robust_list || number == SYS_readlinkat)
        return -ENOSYS;
    if (number == SYS_gettid || number == SYS_getpid)
        return 1 + (number == SYS_gettid ? self : 0);
    threads_step();
    if (number == SYS_futex)
        return futex((uint32_t *)a, b, c, (const struct timespec *)d, f, CALLER);
    if (number == SYS_eventfd2 || number == SYS_write || number == SYS_read || number == SYS_close)
        return eventfd(number, CALLER);
    if (number == SYS_sched_yield) {
        counts.yields++;
        now += yield_ns;
        return 0;
    }
    if (number == SYS_membarrier && a == MEMBARRIER_CMD_PRIVATE_EXPEDITED) {
        trace(CALLER, NULL, "fences every thread", 0, 0);
        counts.membarriers++;
        atomics_fence_every_thread();
    }
    if (number == SYS_membarrier)
        return 0;
    if (number == SYS_tgkill)
        return sim_has_finished((unsigned)b - 1) ? -ESRCH : 0;
    if (number == SYS_getrandom)
        return -ENOSYS;
    sim_fail("system call %ld is not simulated", number);
}
