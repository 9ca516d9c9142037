/* A scenario is a plain function that runs on real threads in a process of its own. Criterion calls it when
 * WITH_CRITERION is defined, and plain.c otherwise.
 *
 * LULL_TEST_SEED seeds the random choices (default 1), and LULL_TEST_MS is the length of one stress run
 * (default 25). */
#ifndef TESTS_SCENARIO_H
#define TESTS_SCENARIO_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#define MICROSECOND INT64_C(1000)
#define MILLISECOND INT64_C(1000000)
#define SECOND INT64_C(1000000000)

/* Runs `body` under the watchdog. Returns why it was skipped, or null. */
const char *scenario_run(const char *name, void (*body)(void));

#ifdef WITH_CRITERION
#include <criterion/criterion.h>
#define SCENARIO(suite, name)                                                 \
    static void suite##_##name(void);                                         \
    Test(suite, name)                                                         \
    {                                                                         \
        const char *skipped = scenario_run(#suite "/" #name, suite##_##name); \
        if (skipped != NULL)                                                  \
            cr_skip_test("%s", skipped);                                      \
    }                                                                         \
    static void suite##_##name(void)
#else
void scenario_register(const char *name, void (*body)(void));
#define SCENARIO(suite, name)                                                \
    static void suite##_##name(void);                                        \
    __attribute__((constructor)) static void register_##suite##_##name(void) \
    {                                                                        \
        scenario_register(#suite "/" #name, suite##_##name);                 \
    }                                                                        \
    static void suite##_##name(void)
#endif

/* Checks end the process, and so work on any thread. */
__attribute__((noreturn, format(printf, 3, 4))) void scenario_fail(const char *file, int line,
                                                                   const char *format, ...);
#define CHECK(condition) ((condition) ? (void)0 : scenario_fail(__FILE__, __LINE__, "%s", #condition))
#define CHECK_EQ(actual, expected) \
    scenario_check_equal(__FILE__, __LINE__, #actual, (int64_t)(actual), (int64_t)(expected))

static inline void scenario_check_equal(const char *file, int line, const char *text, int64_t actual,
                                        int64_t expected)
{
    if (actual != expected)
        scenario_fail(file, line, "%s is %lld, not %lld", text, (long long)actual, (long long)expected);
}

/* Records that this machine cannot run the scenario, which must then return. */
void scenario_skip(const char *reason);

/* Names the case in hand, for failure reports, and restarts the watchdog. */
__attribute__((format(printf, 1, 2))) void scenario_case(const char *format, ...);

uint64_t scenario_seed(void);
int64_t scenario_stress_ns(void);

/* Whether a fork child may start threads, which ThreadSanitizer forbids. Skips the scenario if not. */
bool scenario_needs_real_fork(void);

/* Whether locks may be misused or taken apart, which ThreadSanitizer would report. Skips the scenario if not.
 */
bool scenario_needs_unobserved_locks(void);

#endif
