/* The spin settings: one word for the process, written at start-up from LULL_SPIN and later by lull_spin_set,
 * and one for each thread. */
#include "spin_setting.h"

#include "../../kernel_if/environment.h"
#include "../../kernel_if/report.h"

enum { MAX_DIGITS = 10, DECIMAL = 10, UNPARSABLE = -2 };

uint64_t lull_process_spin = (uint64_t)LULL_SPIN_ADAPTIVE;
LULL_IMPL_THREAD_LOCAL int64_t lull_thread_spin;

int lull_spin_set(int64_t budget)
{
    if (budget < LULL_SPIN_ADAPTIVE || budget > LULL_SPIN_MAX)
        return EINVAL;
    lull_arch_store64(&lull_process_spin, (uint64_t)budget, LULL_ORDER_RELAXED);
    return 0;
}

int64_t lull_spin_get(void)
{
    return (int64_t)lull_arch_load64(&lull_process_spin, LULL_ORDER_RELAXED);
}

int lull_spin_set_for_thread(int64_t budget)
{
    if (budget < LULL_SPIN_INHERIT || budget > LULL_SPIN_MAX)
        return EINVAL;
    lull_thread_spin = budget - LULL_SPIN_INHERIT;
    return 0;
}

int64_t lull_spin_get_for_thread(void)
{
    return lull_thread_spin + LULL_SPIN_INHERIT;
}

static bool same_text(const char *a, const char *b)
{
    for (; *a == *b; a++, b++) {
        if (*a == '\0')
            return true;
    }
    return false;
}

static int64_t parse_budget(const char *text)
{
    if (same_text(text, "never"))
        return LULL_SPIN_NEVER;
    if (same_text(text, "adaptive"))
        return LULL_SPIN_ADAPTIVE;
    int64_t count = 0;
    const char *unit = text;
    for (; *unit >= '0' && *unit <= '9' && unit - text < MAX_DIGITS; unit++)
        count = count * DECIMAL + (*unit - '0');
    if (unit == text)
        return UNPARSABLE;
    if (same_text(unit, "") || same_text(unit, "ns"))
        return count;
    if (same_text(unit, "us"))
        return count * LULL_MICROSECOND;
    return same_text(unit, "ms") ? count * LULL_MILLISECOND : UNPARSABLE;
}

/* Runs before the program's own constructors, so that their lull_spin_set wins. */
__attribute__((constructor(101))) static void read_spin_variable(void)
{
    const char *value = lull_environment_get("LULL_SPIN");
    if (value != NULL && lull_spin_set(parse_budget(value)) != 0)
        lull_report("LULL_SPIN",
                    "expected never, adaptive or a budget up to 1000ms, such as 20us; using adaptive");
}
