/* The slow path of a read unlock, which may owe the reclaiming that its section put off. It stands above both
 * reader.c and reclaim.c, so that those need not call each other. */
#include "../../kernel_if/report.h"
#include "../base/callout.h"
#include "domain.h"
#include "reader.h"

struct debt {
    lull_rcu_reader *reader;
    lull_rcu_domain *domain;
    bool has_pinned;
};

static void reclaim(void *debt)
{
    lull_rcu_reclaim(lull_rcu_adopt(((struct debt *)debt)->domain));
}

static void unpin(void *debt)
{
    if (((struct debt *)debt)->has_pinned)
        lull_rcu_answer(&((struct debt *)debt)->reader->slot, LULL_IMPL_RCU_PINNED);
}

/* An updater may finish its grace period and destroy the domain as soon as the section ends, so the pin comes
 * first. Inside a callback of an outer such unlock, that one's pin serves. */
static void end_and_reclaim(lull_rcu_reader *reader, lull_rcu_domain *domain)
{
    struct debt debt = {reader, domain, !lull_rcu_is_pinned(reader)};
    if (debt.has_pinned) /* published by the end of the section */
        (void)lull_arch_add32(&reader->slot.attention, LULL_IMPL_RCU_PINNED, LULL_ORDER_RELAXED);
    lull_impl_rcu_end_section(&reader->slot, lull_rcu_uses_fences());
    lull_callout_run(NULL, reclaim, unpin, &debt);
    unpin(&debt);
}

__attribute__((noinline)) void lull_impl_rcu_unlock(lull_rcu_domain *domain)
{
    lull_rcu_reader *reader = lull_rcu_open_reader_for(domain);
    if (reader == NULL)
        lull_report_fatal("lull_rcu_read_unlock", "the thread is not inside a read section");
    if (!lull_impl_rcu_leave(&reader->slot, lull_rcu_uses_fences()))
        end_and_reclaim(reader, domain);
}
