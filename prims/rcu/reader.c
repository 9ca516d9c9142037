/* The reader's slow paths. A thread has a list of readers: one for the default domain, and as many others as
 * it has had sections of different domains open at once. An idle one of those is simply pointed at the next
 * domain, so a domain owns no slots and any number of domains cost nothing. */
#include "reader.h"

#include "../../kernel_if/futex.h"
#include "rcu.h"

static lull_impl_rcu_slot placeholder = {.word = LULL_IMPL_RCU_VERSION_STEP << 42}; /* never written */
__attribute__((used)) LULL_IMPL_THREAD_LOCAL lull_impl_rcu_thread_slots lull_impl_rcu_slots = {
    &placeholder, &placeholder, NULL, &placeholder};
_Alignas(LULL_ARCH_CACHE_LINE) lull_rcu_domain lull_impl_rcu_default;

static uintptr_t domain_of(const lull_rcu_reader *reader)
{
    return lull_arch_load64(&reader->slot.domain, LULL_ORDER_RELAXED);
}

static bool is_idle(const lull_rcu_reader *reader)
{
    return lull_arch_load64(&reader->slot.word, LULL_ORDER_RELAXED) == 0;
}

static lull_rcu_reader *own_reader_for(const void *domain)
{
    lull_rcu_reader *reader = lull_impl_rcu_slots.all;
    while (reader != NULL && domain_of(reader) != (uintptr_t)domain)
        reader = lull_rcu_next_own(reader);
    return reader;
}

lull_rcu_reader *lull_rcu_open_reader_for(const void *domain)
{
    lull_rcu_reader *reader = own_reader_for(domain);
    return reader != NULL && !is_idle(reader) ? reader : NULL;
}

static bool may_rebind(const lull_rcu_reader *reader)
{
    return is_idle(reader) && !lull_rcu_is_pinned(reader) &&
           domain_of(reader) != (uintptr_t)&lull_impl_rcu_default && domain_of(reader) != LULL_RCU_NO_DOMAIN;
}

static lull_rcu_reader *bind_reader(const lull_rcu_domain *domain)
{
    lull_rcu_reader *reader = lull_impl_rcu_slots.all;
    while (reader != NULL && !may_rebind(reader))
        reader = lull_rcu_next_own(reader);
    if (reader == NULL)
        return lull_rcu_claim_reader((uintptr_t)domain);
    /* Release: pairs with grace.c's scan, as the stores to the word do. */
    lull_arch_store64(&reader->slot.domain, (uintptr_t)domain, LULL_ORDER_RELEASE);
    return reader;
}

/* These calls stay out of line even with link-time optimisation, so each finds its thread afresh. */
__attribute__((noinline)) const lull_impl_rcu_thread_slots *lull_impl_rcu_own_slots(void)
{
    lull_arch_compiler_fence();
    return &lull_impl_rcu_slots;
}

__attribute__((noinline)) void lull_impl_rcu_lock(lull_rcu_domain *domain)
{
    lull_rcu_reader *reader = own_reader_for(domain);
    if (reader == NULL)
        reader = bind_reader(domain);
    bool fenced = lull_rcu_uses_fences();
    (void)lull_impl_rcu_enter(&reader->slot, &domain->impl_words[LULL_IMPL_RCU_VERSION_WORD]);
    if (fenced) {
        lull_arch_fence(LULL_ORDER_SEQ_CST); /* pairs with lull_rcu_heavy_fence */
        return;
    }
    lull_impl_rcu_slots.latest = &reader->slot;
    if (domain == &lull_impl_rcu_default)
        lull_impl_rcu_slots.for_default = &reader->slot;
}

void lull_impl_rcu_answer(lull_impl_rcu_slot *slot)
{
    lull_rcu_answer(slot, 0);
}

bool lull_rcu_defer_to_unlock(const void *domain)
{
    lull_rcu_reader *reader = lull_rcu_open_reader_for(domain);
    if (reader == NULL)
        return false;
    uint64_t *word = &reader->slot.word;
    lull_arch_store64(word, lull_arch_load64(word, LULL_ORDER_RELAXED) | LULL_IMPL_RCU_OWES,
                      LULL_ORDER_RELEASE);
    return true;
}

static bool pins(const lull_rcu_reader *reader, const void *domain)
{
    /* Acquire: pairs with bind_reader, which comes after the unpinning. */
    return lull_rcu_is_pinned(reader) &&
           lull_arch_load64(&reader->slot.domain, LULL_ORDER_ACQUIRE) == (uintptr_t)domain;
}

void lull_rcu_await_unlocks(const void *domain)
{
    lull_rcu_cursor cursor = {0};
    for (lull_rcu_reader *reader; (reader = lull_rcu_next_reader(&cursor)) != NULL;) {
        while (pins(reader, domain)) {
            uint32_t attention = lull_rcu_ask(&reader->slot);
            if (pins(reader, domain))
                (void)lull_futex_wait(&reader->slot.attention, attention, LULL_NO_DEADLINE,
                                      LULL_FUTEX_PRIVATE);
        }
    }
}
