/* `mode` goes from UNDECIDED to MEMBARRIER or FENCES once, before the first reader or updater acts on it. It
 * orders no memory. */
#include "fences.h"

#include "../../kernel_if/environment.h"
#include "../../kernel_if/membarrier.h"
#include "../../kernel_if/report.h"
#include "../../kernel_if/thread_id.h"
#include "rcu.h"

enum { UNDECIDED, MEMBARRIER, FENCES };

LULL_API uint32_t
    lull_impl_rcu_mode; /* exported, as is all of RCU's state, so that copies of the library share it */
uint32_t lull_impl_rcu_mode;

static uint32_t decide(uint32_t wish)
{
    uint32_t mode = lull_arch_cas32(&lull_impl_rcu_mode, UNDECIDED, wish, LULL_ORDER_RELAXED);
    return mode == UNDECIDED ? wish : mode;
}

int lull_rcu_enable_fences(void)
{
    return decide(FENCES) == FENCES ? 0 : EBUSY;
}

/* Registers now if there is one thread, since it is then quick. First use asks again, in case a filter has
 * come since. */
__attribute__((constructor(101))) static void read_fences_variable(void)
{
    const char *value = lull_environment_get("LULL_RCU_FENCES");
    bool is_valid = value != NULL && (*value == '0' || *value == '1') && value[1] == '\0';
    if (value != NULL && !is_valid)
        lull_report("LULL_RCU_FENCES", "expected 0 or 1; using 0");
    if (is_valid && *value == '1')
        (void)lull_rcu_enable_fences();
    else if (!lull_thread_is_known_to_have_company())
        (void)lull_membarrier_register();
}

bool lull_rcu_uses_fences(void)
{
    uint32_t mode = lull_arch_load32(&lull_impl_rcu_mode, LULL_ORDER_RELAXED);
    if (LULL_IMPL_UNLIKELY(mode == UNDECIDED))
        mode = decide(lull_membarrier_register() ? MEMBARRIER : FENCES);
    return mode == FENCES;
}

bool lull_rcu_heavy_fence(void)
{
    static uint32_t has_warned;
    if (lull_rcu_uses_fences()) {
        lull_arch_fence(LULL_ORDER_SEQ_CST); /* pairs with those in reader.c and slot.h */
        return true;
    }
    if (lull_membarrier())
        return true;
    if (!lull_arch_swap32(&has_warned, true, LULL_ORDER_RELAXED))
        lull_report("RCU", "membarrier has stopped working, so nothing more is reclaimed; allow it, or set "
                           "LULL_RCU_FENCES=1");
    return false;
}

void lull_rcu_fence_or_die(const char *call)
{
    if (!lull_rcu_heavy_fence())
        lull_report_fatal(call, "cannot wait for readers without membarrier");
}
