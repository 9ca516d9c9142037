/* The reader's slow paths. A thread has a list of readers: one for the default domain, and as many others as
 * it has had sections of different domains open at once. An idle one of those is simply pointed at the next
 * domain, so a domain owns no slots and any number of domains cost nothing. */
#include "../../kernel_if/report.h"
#include "domain.h"
#include "registry.h"

static lull_impl_rcu_slot stand_in = {.word = LULL_IMPL_RCU_VERSION_STEP}; /* never written */
LULL_IMPL_THREAD_LOCAL lull_impl_rcu_thread_slots lull_impl_rcu_slots = {&stand_in, &stand_in, NULL};
_Alignas(LULL_ARCH_CACHE_LINE) lull_rcu_domain lull_impl_rcu_default;

static uintptr_t domain_of(const lull_rcu_reader *reader)
{
    return lull_arch_load64(&reader->slot.domain, LULL_ORDER_RELAXED);
}

static bool is_idle(const lull_rcu_reader *reader)
{
    return lull_arch_load64(&reader->slot.word, LULL_ORDER_RELAXED) == 0;
}

static lull_rcu_reader *next_own(const lull_rcu_reader *reader)
{
    return (lull_rcu_reader *)(uintptr_t)lull_arch_load64(&reader->next, LULL_ORDER_RELAXED);
}

static lull_rcu_reader *own_reader_for(const void *domain)
{
    lull_rcu_reader *reader = lull_impl_rcu_slots.all;
    while (reader != NULL && domain_of(reader) != (uintptr_t)domain)
        reader = next_own(reader);
    return reader;
}

static lull_rcu_reader *bind_reader(const lull_rcu_domain *domain)
{
    lull_rcu_reader *reader = lull_impl_rcu_slots.all;
    while (reader != NULL && (!is_idle(reader) || domain_of(reader) == (uintptr_t)&lull_impl_rcu_default))
        reader = next_own(reader);
    if (reader == NULL) {
        reader = lull_rcu_claim_reader();
        lull_arch_store64(&reader->next, (uintptr_t)lull_impl_rcu_slots.all, LULL_ORDER_RELAXED);
        lull_impl_rcu_slots.all = reader;
    }
    /* Release: pairs with grace.c's scan, as the stores to the word do. */
    lull_arch_store64(&reader->slot.domain, (uintptr_t)domain, LULL_ORDER_RELEASE);
    return reader;
}

void lull_impl_rcu_lock(lull_rcu_domain *domain)
{
    lull_rcu_reader *reader = own_reader_for(domain);
    if (reader == NULL)
        reader = bind_reader(domain);
    bool fenced = lull_rcu_uses_fences();
    (void)lull_impl_rcu_enter(&reader->slot, &lull_rcu_state_of(domain)->version);
    if (fenced) {
        lull_arch_fence(LULL_ORDER_SEQ_CST); /* pairs with lull_rcu_heavy_fence */
        return;
    }
    lull_impl_rcu_slots.latest = &reader->slot;
    if (domain == &lull_impl_rcu_default)
        lull_impl_rcu_slots.for_default = &reader->slot;
}

void lull_impl_rcu_unlock(lull_rcu_domain *domain)
{
    lull_rcu_reader *reader = own_reader_for(domain);
    if (reader == NULL || !lull_impl_rcu_leave(&reader->slot, lull_rcu_uses_fences()))
        lull_report_fatal("lull_rcu_read_unlock", "the thread is not inside a read section");
}

void lull_impl_rcu_attend(lull_impl_rcu_slot *slot)
{
    if (lull_rcu_answer(slot) & LULL_IMPL_RCU_RECLAIM)
        (void)lull_rcu_domain_poll(
            (lull_rcu_domain *)(uintptr_t)lull_arch_load64(&slot->domain, LULL_ORDER_RELAXED));
}

lull_impl_rcu_slot *lull_rcu_open_section(const lull_rcu_state *state)
{
    lull_rcu_reader *reader = own_reader_for(state);
    return reader != NULL && !is_idle(reader) ? &reader->slot : NULL;
}
