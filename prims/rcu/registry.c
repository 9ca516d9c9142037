/* A list of chunks, the first static and the others mapped. Owners are guarded by a wait queue's lock, which
 * no fork child inherits and which is never held across a grace period.
 *
 * A claim takes the lowest free reader. Each time that the number in use has doubled, it first asks the
 * kernel which owners have exited, so the cost per thread is constant and the readers in use stay within
 * about twice the live ones.
 *
 * In a fork child only the thread that forked is left, under a new id. It knows its own readers, and another
 * thread finds them by its mark. Where there is no mark, all are kept as its own until it comes here itself.
 */
#include "registry.h"

#include "../../kernel_if/memory.h"
#include "../../kernel_if/report.h"
#include "../../kernel_if/thread_id.h"
#include "../park/fork.h"
#include "../park/waitq.h"

enum { SWEEP_SLACK = 8 };

struct lull_impl_rcu_registry {
    uint32_t settled; /* the fork generation whose readers are all known */
    size_t in_use;
    size_t after_sweep;
    lull_rcu_chunk first;
};

LULL_API struct lull_impl_rcu_registry lull_impl_rcu_registry;
struct lull_impl_rcu_registry lull_impl_rcu_registry;
static struct lull_impl_rcu_registry *const registry = &lull_impl_rcu_registry;

/* Acquire: pairs with the release in free_reader_in. */
static lull_rcu_chunk *next_chunk(const lull_rcu_chunk *chunk)
{
    return (lull_rcu_chunk *)(uintptr_t)lull_arch_load64(&chunk->next, LULL_ORDER_ACQUIRE);
}

lull_rcu_reader *lull_rcu_next_reader(lull_rcu_cursor *cursor)
{
    if (cursor->chunk == NULL)
        cursor->chunk = &registry->first;
    /* Acquire: pairs with set_limit, so that a reader that is skipped has finished its reads. */
    while (cursor->index >= lull_arch_load32(&cursor->chunk->limit, LULL_ORDER_ACQUIRE)) {
        *cursor = (lull_rcu_cursor){next_chunk(cursor->chunk), 0};
        if (cursor->chunk == NULL)
            return NULL;
    }
    return &cursor->chunk->readers[cursor->index++];
}

static void set_limit(lull_rcu_chunk *chunk, uint32_t limit)
{
    lull_arch_store32(&chunk->limit, limit, LULL_ORDER_RELEASE);
}

static void trim_limit(lull_rcu_chunk *chunk)
{
    uint32_t limit = lull_arch_load32(&chunk->limit, LULL_ORDER_RELAXED);
    while (limit > 0 && chunk->readers[limit - 1].owner == 0)
        limit--;
    set_limit(chunk, limit);
}

/* Returns the old value. It acquires and releases, so a request that follows an answer sees that section
 * over. */
static uint32_t change_attention(lull_impl_rcu_slot *slot, uint32_t set, uint32_t clear, uint32_t add)
{
    for (;;) {
        uint32_t old = lull_arch_load32(&slot->attention, LULL_ORDER_RELAXED);
        if (lull_arch_cas32(&slot->attention, old, ((old | set) & ~clear) + add, LULL_ORDER_ACQ_REL) == old)
            return old;
    }
}

uint32_t lull_rcu_ask(lull_impl_rcu_slot *slot)
{
    return change_attention(slot, LULL_IMPL_RCU_WAKE, 0, 0) | LULL_IMPL_RCU_WAKE;
}

void lull_rcu_answer(lull_impl_rcu_slot *slot, uint32_t clear)
{
    if (change_attention(slot, 0, clear | LULL_IMPL_RCU_WAKE, LULL_IMPL_RCU_ANSWER) & LULL_IMPL_RCU_WAKE)
        lull_futex_wake(&slot->attention, LULL_FUTEX_ALL, LULL_FUTEX_PRIVATE);
}

static bool is_own(const lull_rcu_reader *reader)
{
    const lull_rcu_reader *own = lull_impl_rcu_slots.all;
    while (own != NULL && own != reader)
        own = lull_rcu_next_own(own);
    return own != NULL;
}

static void settle_fork(void)
{
    uint32_t generation = lull_fork_generation();
    if (lull_arch_load32(&registry->settled, LULL_ORDER_RELAXED) == generation)
        return;
    uint32_t survivor = lull_first_thread_id();
    bool is_survivor = lull_thread_id() == survivor;
    uintptr_t mark = is_survivor ? 0 : lull_thread_mark(survivor);
    bool is_known = true;
    lull_rcu_cursor cursor = {0};
    for (lull_rcu_reader *reader; (reader = lull_rcu_next_reader(&cursor)) != NULL;) {
        if (reader->owner == 0 || reader->generation == generation)
            continue;
        bool is_sure = is_survivor || (mark != 0 && reader->owner_mark != 0);
        bool survives = !is_sure || (is_survivor ? is_own(reader) : reader->owner_mark == mark);
        reader->owner = survives ? survivor : 0;
        is_known &= is_sure;
        if (!survives) {
            lull_arch_store64(&reader->slot.word, 0, LULL_ORDER_RELEASE);
            lull_rcu_answer(&reader->slot, LULL_IMPL_RCU_PINNED);
        }
    }
    if (is_known) /* Release: pairs with lull_rcu_settle_fork. */
        lull_arch_store32(&registry->settled, generation, LULL_ORDER_RELEASE);
}

static lull_waitq *lock_registry(void)
{
    lull_waitq *lock = lull_waitq_lock(lull_waitq_key_of(registry, LULL_KEY_OBJECT));
    settle_fork();
    return lock;
}

void lull_rcu_settle_fork(void)
{
    if (LULL_IMPL_UNLIKELY(lull_arch_load32(&registry->settled, LULL_ORDER_ACQUIRE) !=
                           lull_fork_generation()))
        lull_waitq_unlock(lock_registry());
}

static void free_readers_of_exited_threads(void)
{
    uint32_t process = lull_first_thread_id();
    lull_rcu_cursor cursor = {0};
    registry->in_use = 0;
    for (lull_rcu_reader *reader; (reader = lull_rcu_next_reader(&cursor)) != NULL;) {
        /* Acquire: pairs with the owner's last unlock, so that the next owner's stores carry it on. */
        if (reader->owner != 0 && lull_thread_has_exited(process, reader->owner) &&
            lull_arch_load64(&reader->slot.word, LULL_ORDER_ACQUIRE) == 0)
            reader->owner = 0;
        registry->in_use += reader->owner != 0;
    }
    registry->after_sweep = registry->in_use;
    for (lull_rcu_chunk *chunk = &registry->first; chunk != NULL; chunk = next_chunk(chunk))
        trim_limit(chunk);
}

/* Returns null, having made sure of a next chunk, if this one is full. */
static lull_rcu_reader *free_reader_in(lull_rcu_chunk *chunk)
{
    for (lull_rcu_reader *reader = chunk->readers; reader < chunk->readers + LULL_RCU_CHUNK_READERS;
         reader++) {
        if (reader->owner == 0)
            return reader;
    }
    if (next_chunk(chunk) == NULL) {
        void *pages = lull_memory_map(sizeof *chunk);
        if (pages == NULL)
            lull_report_fatal("lull_rcu_read_lock", "no memory for another reader");
        lull_arch_store64(&chunk->next, (uintptr_t)pages, LULL_ORDER_RELEASE);
    }
    return NULL;
}

lull_rcu_reader *lull_rcu_claim_reader(uintptr_t domain)
{
    uint32_t thread = lull_thread_id();
    uintptr_t mark = lull_thread_mark(thread);
    lull_waitq *lock = lock_registry();
    if (registry->in_use >= 2 * registry->after_sweep + SWEEP_SLACK)
        free_readers_of_exited_threads();
    lull_rcu_chunk *chunk = &registry->first;
    lull_rcu_reader *reader;
    while ((reader = free_reader_in(chunk)) == NULL)
        chunk = next_chunk(chunk);
    uint32_t limit = (uint32_t)(reader - chunk->readers) + 1;
    if (limit > lull_arch_load32(&chunk->limit, LULL_ORDER_RELAXED))
        set_limit(chunk, limit); /* first, so that a fork child sees every reader that has an owner */
    lull_arch_compiler_fence();
    reader->owner_mark = mark;
    reader->generation = lull_fork_generation();
    reader->owner = thread;
    registry->in_use++;
    lull_waitq_unlock(lock);
    lull_arch_store64(&reader->next, (uintptr_t)lull_impl_rcu_slots.all, LULL_ORDER_RELAXED);
    lull_impl_rcu_slots.all = reader;
    /* Release: pairs with the scans, as the stores to the word do. */
    lull_arch_store64(&reader->slot.domain, domain, LULL_ORDER_RELEASE);
    return reader;
}
