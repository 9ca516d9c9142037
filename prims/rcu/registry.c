/* The registry is a list of chunks of readers. The first chunks are static, so that they go when a plugin is
 * unloaded, and any others are mapped. Owners are guarded by a wait queue's lock, which no fork child
 * inherits and which is never held across a grace period.
 *
 * A reader is in use while its bit in its chunk is set, and scans visit no other. The bit is set after the
 * owner is written, and cleared after the slot is emptied. So wherever a fork comes, a reader in use has an
 * owner, and a free one is outside any section and unpinned.
 *
 * A reader belongs to a thread, its owner. Threads exit without telling lull, so the registry must ask the
 * kernel whether an owner still exists, at a system call each. It asks in two places:
 *
 * - When a thread claims a reader, and twice as many are in use as after the last such sweep, it asks about
 *   all of them. Since the number has to double, that costs a constant amount for each thread.
 * - Every few scans, an updater asks about the next couple of readers in turn. If their owners have gone,
 *   many others probably have too, so it goes on through a batch, and the next scan does the same. Scans
 *   are thus soon as quick as before a burst of threads, even if no new thread comes.
 *
 * In a fork child only the thread that forked is left, under a new id, and the other readers must be freed.
 * That thread knows which are its own. Another thread can tell by the owner's mark, an address that a fork
 * does not change; see kernel_if/thread_id.h. Where the system gives no mark, it has to keep them all until
 * the thread that forked comes here itself. A matching mark is no proof either: if the parent was itself a
 * fork child, the thread may have got the stack, and so the mark, of one that vanished then. So while such a
 * reader holds anyone up, the thread that forked may still overrule the mark. */
#include "registry.h"

#include "../../kernel_if/memory.h"
#include "../../kernel_if/report.h"
#include "../../kernel_if/thread_id.h"
#include "../base/fork.h"
#include "../park/waitq.h"

enum { SWEEP_SLACK = 8, STATIC_CHUNKS = 64, SCANS_PER_CHECK = 16, CHECKS_PER_SCAN = 256, LIVE_PER_SCAN = 2 };

struct lull_impl_rcu_registry {
    uint32_t settled; /* the fork generation whose readers are all known */
    uint32_t scans;   /* a hint: since the last check of owners */
    uint64_t in_use;  /* a hint, read without the lock; a fork can leave it too high, but never too low */
    size_t after_sweep;
    lull_rcu_cursor next_to_check;
    lull_rcu_chunk chunks[STATIC_CHUNKS];
};

LULL_API struct lull_impl_rcu_registry lull_impl_rcu_registry;
struct lull_impl_rcu_registry lull_impl_rcu_registry;
static struct lull_impl_rcu_registry *const registry = &lull_impl_rcu_registry;

/* Acquire: pairs with the release in next_or_new_chunk. */
static lull_rcu_chunk *next_chunk(const lull_rcu_chunk *chunk)
{
    return (lull_rcu_chunk *)(uintptr_t)lull_arch_load64(&chunk->next, LULL_ORDER_ACQUIRE);
}

static uint64_t *word_for(lull_rcu_chunk *chunk, uint32_t index)
{
    return &chunk->used[index / LULL_RCU_READERS_PER_WORD];
}

static uint64_t bit_for(uint32_t index)
{
    return UINT64_C(1) << index % LULL_RCU_READERS_PER_WORD;
}

lull_rcu_reader *lull_rcu_next_reader(lull_rcu_cursor *cursor)
{
    lull_rcu_chunk *chunk = cursor->chunk != NULL ? cursor->chunk : registry->chunks;
    for (uint32_t index = cursor->index; chunk != NULL; chunk = next_chunk(chunk), index = 0) {
        for (; index < LULL_RCU_CHUNK_READERS; index = (index | (LULL_RCU_READERS_PER_WORD - 1)) + 1) {
            /* Acquire: pairs with set_in_use, so that a reader that is skipped has finished its reads. */
            uint64_t ahead = lull_arch_load64(word_for(chunk, index), LULL_ORDER_ACQUIRE) >>
                             index % LULL_RCU_READERS_PER_WORD;
            if (ahead == 0)
                continue;
            index += (uint32_t)__builtin_ctzll(ahead);
            *cursor = (lull_rcu_cursor){chunk, index + 1};
            return &chunk->readers[index];
        }
    }
    *cursor = (lull_rcu_cursor){0};
    return NULL;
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

static uint64_t readers_in_use(void)
{
    return lull_arch_load64(&registry->in_use, LULL_ORDER_RELAXED);
}

static void count_in_use(uint64_t count)
{
    lull_arch_announce_unordered(registry, sizeof *registry);
    lull_arch_store64(&registry->in_use, count, LULL_ORDER_RELAXED);
}

/* Needs the lock. */
static void set_in_use(lull_rcu_chunk *chunk, uint32_t index, bool is_in_use)
{
    uint64_t others = lull_arch_load64(word_for(chunk, index), LULL_ORDER_RELAXED) & ~bit_for(index);
    /* Release: pairs with lull_rcu_next_reader. */
    lull_arch_store64(word_for(chunk, index), is_in_use ? others | bit_for(index) : others,
                      LULL_ORDER_RELEASE);
}

/* Frees the reader that the cursor has just passed. */
static void free_reader_at(const lull_rcu_cursor *cursor)
{
    set_in_use(cursor->chunk, cursor->index - 1, false);
    count_in_use(readers_in_use() - 1);
}

static bool is_own(const lull_rcu_reader *reader)
{
    const lull_rcu_reader *own = lull_impl_rcu_slots.all;
    while (own != NULL && own != reader)
        own = lull_rcu_next_own(own);
    return own != NULL;
}

static void warn_of_unknown_section(void)
{
    static bool has_warned; /* guarded by the registry's lock */
    if (!has_warned)
        lull_report("RCU", "this fork child cannot tell whose read section it has inherited, so updaters may "
                           "wait until the thread that forked calls lull_rcu_poll");
    has_warned = true;
}

static bool holds_anyone_up(const lull_rcu_reader *reader)
{
    return lull_arch_load64(&reader->slot.word, LULL_ORDER_RELAXED) != 0 || lull_rcu_is_pinned(reader);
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
        if (reader->generation == generation)
            continue;
        bool is_sure = is_survivor || (mark != 0 && reader->owner_mark != 0);
        bool survives = !is_sure || (is_survivor ? is_own(reader) : reader->owner_mark == mark);
        reader->owner = survivor;
        is_known &= is_survivor || !survives || (is_sure && !holds_anyone_up(reader));
        if (!is_sure && holds_anyone_up(reader))
            warn_of_unknown_section();
        if (!survives) {
            lull_arch_store64(&reader->slot.word, 0, LULL_ORDER_RELEASE);
            lull_rcu_answer(&reader->slot, LULL_IMPL_RCU_PINNED);
            free_reader_at(&cursor);
        }
    }
    if (is_known) /* Release: pairs with lull_rcu_prepare_scan. */
        lull_arch_store32(&registry->settled, generation, LULL_ORDER_RELEASE);
}

static lull_waitq *lock_registry(void)
{
    lull_waitq *lock = lull_waitq_lock_object(registry);
    settle_fork();
    return lock;
}

static bool has_owner_exited(lull_rcu_reader *reader, uint32_t process)
{
    if (!lull_thread_has_exited(process, reader->owner))
        return false;
    /* The acquires pair with the owner's last unpinning and unlock, so that the freeing carries them on. The
     * kernel's answer orders nothing, and a load could see a value from before them. */
    (void)lull_arch_add32(&reader->slot.attention, 0, LULL_ORDER_ACQUIRE);
    return lull_arch_add64(&reader->slot.word, 0, LULL_ORDER_ACQUIRE) == 0;
}

static void check_all_owners(void)
{
    uint32_t process = lull_first_thread_id();
    lull_rcu_cursor cursor = {0};
    for (lull_rcu_reader *reader; (reader = lull_rcu_next_reader(&cursor)) != NULL;) {
        if (has_owner_exited(reader, process))
            free_reader_at(&cursor);
    }
    registry->after_sweep = readers_in_use();
}

/* Returns whether any had exited. */
static bool check_some_owners(void)
{
    uint32_t process = lull_first_thread_id();
    uint64_t freed = 0;
    uint64_t live = 0;
    for (lull_rcu_reader *reader; freed < CHECKS_PER_SCAN && live < LIVE_PER_SCAN + freed &&
                                  (reader = lull_rcu_next_reader(&registry->next_to_check)) != NULL;) {
        if (has_owner_exited(reader, process)) {
            free_reader_at(&registry->next_to_check);
            freed++;
        } else {
            live++;
        }
    }
    registry->after_sweep =
        registry->after_sweep < readers_in_use() ? registry->after_sweep : readers_in_use();
    return freed > 0;
}

void lull_rcu_prepare_scan(void)
{
    /* Acquire: pairs with settle_fork. */
    if (LULL_IMPL_UNLIKELY(lull_arch_load32(&registry->settled, LULL_ORDER_ACQUIRE) !=
                           lull_fork_generation()))
        lull_waitq_unlock(lock_registry());
    if (readers_in_use() <= (uint64_t)2 * SWEEP_SLACK ||
        lull_arch_add32(&registry->scans, 1, LULL_ORDER_RELAXED) < SCANS_PER_CHECK)
        return;
    lull_waitq *lock = lock_registry();
    lull_arch_store32(&registry->scans, check_some_owners() ? SCANS_PER_CHECK : 0, LULL_ORDER_RELAXED);
    lull_waitq_unlock(lock);
}

/* Returns LULL_RCU_CHUNK_READERS if the chunk is full. */
static uint32_t first_free_in(lull_rcu_chunk *chunk)
{
    uint32_t index = 0;
    while (index < LULL_RCU_CHUNK_READERS &&
           (lull_arch_load64(word_for(chunk, index), LULL_ORDER_RELAXED) & bit_for(index)) != 0)
        index++;
    return index;
}

static lull_rcu_chunk *next_or_new_chunk(lull_rcu_chunk *chunk)
{
    if (next_chunk(chunk) == NULL) {
        bool is_static = (uintptr_t)chunk - (uintptr_t)registry->chunks < (STATIC_CHUNKS - 1) * sizeof *chunk;
        void *pages = is_static ? chunk + 1 : lull_memory_map(sizeof *chunk);
        if (pages == NULL)
            lull_report_fatal("lull_rcu_read_lock", "no memory for another reader");
        lull_arch_store64(&chunk->next, (uintptr_t)pages, LULL_ORDER_RELEASE);
    }
    return next_chunk(chunk);
}

lull_rcu_reader *lull_rcu_claim_reader(uintptr_t domain)
{
    uint32_t thread = lull_thread_id();
    uintptr_t mark = lull_thread_mark(thread);
    lull_waitq *lock = lock_registry();
    if (readers_in_use() >= 2 * registry->after_sweep + SWEEP_SLACK)
        check_all_owners();
    lull_rcu_chunk *chunk = registry->chunks;
    uint32_t index;
    while ((index = first_free_in(chunk)) == LULL_RCU_CHUNK_READERS)
        chunk = next_or_new_chunk(chunk);
    lull_rcu_reader *reader = &chunk->readers[index];
    reader->owner_mark = mark;
    reader->generation = lull_fork_generation();
    reader->owner = thread;
    count_in_use(readers_in_use() + 1);
    set_in_use(chunk, index, true);
    lull_waitq_unlock(lock);
    lull_arch_store64(&reader->next, (uintptr_t)lull_impl_rcu_slots.all, LULL_ORDER_RELAXED);
    lull_impl_rcu_slots.all = reader;
    /* Release: pairs with the scans, as the stores to the word do. */
    lull_arch_store64(&reader->slot.domain, domain, LULL_ORDER_RELEASE);
    return reader;
}
