/* Failure reports and the watchdog. */
#include "scenario.h"

#include "../../arch/sanitizer.h"
#include "threads.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { HANG_SECONDS = 60, DEFAULT_STRESS_MS = 25 };

static const char *scenario_name;
static const char *skip_reason;
static pthread_mutex_t case_lock = PTHREAD_MUTEX_INITIALIZER;
static char case_name[160];
static _Atomic int64_t case_started;

static uint64_t number_from(const char *variable, uint64_t fallback)
{
    const char *text = getenv(variable);
    if (text == NULL)
        return fallback;
    char *end = NULL;
    uint64_t value = strtoull(text, &end, 10);
    if (*text < '0' || *text > '9' || *end != '\0') {
        (void)fprintf(stderr, "%s must be a whole number, not '%s'\n", variable, text);
        _exit(EXIT_FAILURE);
    }
    return value;
}

uint64_t scenario_seed(void)
{
    return number_from("LULL_TEST_SEED", 1);
}

int64_t scenario_stress_ns(void)
{
    return (int64_t)number_from("LULL_TEST_MS", DEFAULT_STRESS_MS) * MILLISECOND;
}

void scenario_case(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    pthread_mutex_lock(&case_lock);
    (void)vsnprintf(case_name, sizeof case_name, format, arguments);
    pthread_mutex_unlock(&case_lock);
    va_end(arguments);
    case_started = clock_ns(CLOCK_MONOTONIC);
}

void scenario_fail(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    pthread_mutex_lock(&case_lock);
    (void)fprintf(stderr, "FAILED %s [%s], LULL_TEST_SEED=%" PRIu64 "\n  %s:%d: ", scenario_name, case_name,
                  scenario_seed(), file, line);
    (void)vfprintf(stderr, format, arguments);
    (void)fputc('\n', stderr);
    va_end(arguments);
    threads_describe();
    abort();
}

void scenario_skip(const char *reason)
{
    skip_reason = reason;
}

bool scenario_needs_real_fork(void)
{
#ifdef LULL_ARCH_TSAN
    scenario_skip("ThreadSanitizer cannot follow a threaded fork");
#endif
    return skip_reason == NULL;
}

bool scenario_needs_unobserved_locks(void)
{
#if defined(LULL_ARCH_TSAN) && !defined(LULL_NO_TSAN_LOCKS)
    scenario_skip("ThreadSanitizer is watching the locks");
#endif
    return skip_reason == NULL;
}

static atomic_bool is_watching;

static void *watch(void *unused)
{
    (void)unused;
    is_watching = true;
    int64_t limit =
        (int64_t)number_from("LULL_TEST_HANG_SECONDS", HANG_SECONDS) * SECOND + 2 * scenario_stress_ns();
    while (clock_ns(CLOCK_MONOTONIC) - case_started < limit)
        sleep_ns(SECOND);
    scenario_fail(__FILE__, __LINE__, "hung for %" PRId64 " s", limit / SECOND);
}

static void *pass_through(void *lock)
{
    pthread_mutex_lock(lock);
    pthread_mutex_unlock(lock);
    return (void *)syscall(SYS_gettid);
}

static void start_watchdog(void)
{
    pthread_t watchdog;
    CHECK_EQ(pthread_create(&watchdog, NULL, watch, NULL), 0);
    CHECK_EQ(pthread_detach(watchdog), 0);
    while (!is_watching) /* for the reason in thread_start */
        sleep_ns(50 * MICROSECOND);
}

/* qemu-user 7 numbers a thread one above the highest, and crashes if a fork child's gets the number of one
 * that the parent had at the fork. So the lowest numbers are kept free for children. */
static void start_watchdog_above_a_gap(void)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_t placeholders[8];
    pthread_mutex_lock(&lock);
    for (size_t i = 0; i < COUNT_OF(placeholders); i++)
        CHECK_EQ(pthread_create(&placeholders[i], NULL, pass_through, &lock), 0);
    start_watchdog();
    pthread_mutex_unlock(&lock);
    for (size_t i = 0; i < COUNT_OF(placeholders); i++) {
        void *id = NULL;
        CHECK_EQ(pthread_join(placeholders[i], &id), 0);
        while (syscall(SYS_tgkill, getpid(), id, 0) == 0) /* the number is freed after the join returns */
            sleep_ns(MILLISECOND);
    }
}

const char *scenario_run(const char *name, void (*body)(void))
{
    scenario_name = name;
    case_started = clock_ns(CLOCK_MONOTONIC);
    (getenv("LULL_TEST_EMULATED") != NULL ? start_watchdog_above_a_gap : start_watchdog)();
    body();
    return skip_reason;
}
