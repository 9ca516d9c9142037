/* The process's one profile. Its members are written before `is_running` is first set, but each is read with
 * a relaxed load, and a null one is borne: an acquire in every wait would hide races from a detector. */
#include "profile.h"

#include "../../kernel_if/memory.h"
#include "../base/thread_local.h"
#include "../park/span.h"
#include "profile_own.h"

static struct {
    uint64_t table;
    uint64_t walk;
    uint64_t return_address_of;
    uint64_t demangle;
    uint32_t process;
    uint32_t is_running;
} profile;

/* The unwinder or a fake clock may wait for a lock, which comes back here. */
static LULL_IMPL_THREAD_LOCAL bool is_inside;

static uint64_t get(const uint64_t *word)
{
    return lull_arch_load64(word, LULL_ORDER_RELAXED);
}

lull_profile_table *lull_profile_own_table(void)
{
    return (lull_profile_table *)get(&profile.table);
}

lull_impl_tracer lull_profile_own_tracer(void)
{
    lull_impl_tracer tracer = {(__typeof__(tracer.walk))get(&profile.walk),
                               (__typeof__(tracer.return_address_of))get(&profile.return_address_of),
                               (__typeof__(tracer.demangle))get(&profile.demangle)};
    return tracer;
}

static void run_with(const lull_impl_tracer *tracer)
{
    lull_arch_announce_unordered(&profile, sizeof profile);
    lull_arch_store64(&profile.walk, (uintptr_t)tracer->walk, LULL_ORDER_RELAXED);
    lull_arch_store64(&profile.return_address_of, (uintptr_t)tracer->return_address_of, LULL_ORDER_RELAXED);
    lull_arch_store64(&profile.demangle, (uintptr_t)tracer->demangle, LULL_ORDER_RELAXED);
    lull_arch_store32(&profile.is_running, true, LULL_ORDER_RELAXED);
}

int lull_impl_profile_start(const lull_impl_tracer *tracer)
{
    if (lull_profile_own_table() == NULL) {
        void *table = lull_memory_map(sizeof(lull_profile_table));
        if (table == NULL)
            return ENOMEM;
        if (lull_arch_cas64(&profile.table, 0, (uintptr_t)table, LULL_ORDER_RELAXED) != 0)
            lull_memory_unmap(table, sizeof(lull_profile_table));
    }
    run_with(tracer);
    return 0;
}

void lull_profile_attach(lull_profile_table *table, const lull_impl_tracer *tracer)
{
    lull_arch_store32(&profile.process, lull_arch_add32(&table->processes, 1, LULL_ORDER_RELAXED),
                      LULL_ORDER_RELAXED);
    lull_arch_store64(&profile.table, (uintptr_t)table, LULL_ORDER_RELAXED);
    run_with(tracer);
}

void lull_profile_stop(void)
{
    lull_arch_store32(&profile.is_running, false, LULL_ORDER_RELAXED);
}

void lull_profile_reset(void)
{
    lull_profile_table *table = lull_profile_own_table();
    for (size_t i = 0; table != NULL && i < LULL_PROFILE_SITES; i++) {
        lull_profile_counts *counts = &table->sites[i].counts;
        if (get(&counts->waits) == 0)
            continue;
        lull_arch_store64(&counts->waits, 0, LULL_ORDER_RELAXED);
        lull_arch_store64(&counts->spun, 0, LULL_ORDER_RELAXED);
        lull_arch_store64(&counts->total_ns, 0, LULL_ORDER_RELAXED);
        lull_arch_store64(&counts->longest_ns, 0, LULL_ORDER_RELAXED);
    }
}

/* The stack is walked now and not at the end, when the thread may hold a lock that others are waiting for. */
__attribute__((noinline)) static void begin_counting(lull_span *span, lull_wait_kind kind,
                                                     lull_profile_table *table)
{
    is_inside = true;
    span->began = lull_now();
    lull_profile_where where = {.process = lull_arch_load32(&profile.process, LULL_ORDER_RELAXED),
                                .is_lock = kind == LULL_WAIT_LOCK,
                                .object = (uintptr_t)span->object};
    lull_impl_tracer tracer = lull_profile_own_tracer();
    lull_stack_capture(&where.stack, &tracer, LULL_STACK_FRAMES);
    span->site = lull_profile_site_for(table, &where);
    is_inside = false;
}

void lull_impl_profile_enter(lull_span *span, lull_wait_kind kind)
{
    if (LULL_IMPL_UNLIKELY(lull_arch_load32(&profile.is_running, LULL_ORDER_RELAXED)) && !is_inside &&
        lull_profile_own_table() != NULL)
        begin_counting(span, kind, lull_profile_own_table());
}

void lull_impl_profile_leave(const lull_span *span, bool has_spun)
{
    is_inside = true;
    lull_time now = lull_now();
    is_inside = false;
    uint64_t length = now > span->began ? (uint64_t)(now - span->began) : 0;
    lull_profile_counts *counts = &span->site->counts;
    (void)lull_arch_add64(&counts->waits, 1, LULL_ORDER_RELAXED);
    (void)lull_arch_add64(&counts->spun, has_spun, LULL_ORDER_RELAXED);
    (void)lull_arch_add64(&counts->total_ns, length, LULL_ORDER_RELAXED);
    for (uint64_t longest = get(&counts->longest_ns); longest < length;)
        longest = lull_arch_cas64(&counts->longest_ns, longest, length, LULL_ORDER_RELAXED);
}
