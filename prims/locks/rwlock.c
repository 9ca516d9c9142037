/* State word: WRITER, or a count of READERs; and two hints.
 *
 * WAITERS makes the last holder to leave visit the wait queue, where writers and readers have a list each. It
 * changes only under the queue's lock, and is set whenever a list has waiters.
 *
 * CLOSED turns new readers away. A writer sets it as soon as it finds readers in its way, except under
 * LULL_RWLOCK_PREFER_READERS, and it stays set while the writer spins, sleeps and wakes. It is cleared by a
 * write unlock or a writer's timeout, unless a queued writer needs it; a spinning one sets it again.
 *
 * Invariants: CLOSED is set only while some writer holds the lock or is waiting for it. While a list has
 * waiters, the lock is held, or a thread that is awake will take it or find it held. Readers that were woken
 * ignore CLOSED, so that holds for them too.
 *
 * A fork child has none of the waiting writers. So the policy word also has the fork generation that last set
 * CLOSED, and in any other generation the bit means nothing. */
#include "rwlock.h"

#include "../../kernel_if/report.h"
#include "../base/fork.h"
#include "../park/contend.h"

enum {
    WRITER = LULL_IMPL_RWLOCK_WRITER,
    CLOSED = LULL_IMPL_RWLOCK_CLOSED,
    WAITERS = LULL_IMPL_RWLOCK_WAITERS,
    READER = LULL_IMPL_RWLOCK_READER,
};
/* The policy word is the policy, debug/marks.h's bit, and the generation times the step. */
enum { POLICIES = 4, GENERATION_STEP = 2 * LULL_IMPL_RWLOCK_MARK };
#define HOLDERS (~(uint64_t)(CLOSED | WAITERS))

int lull_rwlock_init(lull_rwlock *lock, lull_rwlock_policy policy)
{
    if ((unsigned)policy > LULL_RWLOCK_PREFER_WRITERS)
        return EINVAL;
    *lock = (lull_rwlock){.impl_policy = policy};
    return 0;
}

static lull_rwlock_policy policy_of(const lull_rwlock *lock)
{
    return (lull_rwlock_policy)(lull_arch_load32(&lock->impl_policy, LULL_ORDER_RELAXED) % POLICIES);
}

/* Not an acquire: ThreadSanitizer takes a lock for each one, and readers that poll would starve the unlock.
 */
static uint64_t load_state(const lull_rwlock *lock)
{
    return lull_arch_load64(&lock->impl_state, LULL_ORDER_RELAXED);
}

/* Acquire and release: pairs with every other lock and unlock. */
static bool change_state(lull_rwlock *lock, uint64_t state, uint64_t next)
{
    return lull_arch_cas64(&lock->impl_state, state, next, LULL_ORDER_ACQ_REL) == state;
}

static uint32_t in_this_generation(uint32_t policy_word)
{
    return lull_fork_generation() * GENERATION_STEP + policy_word % GENERATION_STEP;
}

static bool is_closed(const lull_rwlock *lock, uint64_t state)
{
    if ((state & CLOSED) == 0)
        return false;
    /* Pairs with the change that set CLOSED, which comes after the store of the generation. */
    lull_arch_fence(LULL_ORDER_ACQUIRE);
    uint32_t word = lull_arch_load32(&lock->impl_policy, LULL_ORDER_RELAXED);
    return word == in_this_generation(word);
}

/* Returns the bit that a waiting writer should set. */
static uint64_t prepare_to_close(lull_rwlock *lock)
{
    if (policy_of(lock) == LULL_RWLOCK_PREFER_READERS)
        return 0;
    uint32_t word = lull_arch_load32(&lock->impl_policy, LULL_ORDER_RELAXED);
    if (word != in_this_generation(word))
        lull_arch_store32(&lock->impl_policy, in_this_generation(word), LULL_ORDER_RELAXED);
    return CLOSED;
}

/* Under LULL_RWLOCK_PREFER_WRITERS even a woken reader gives way. */
static bool admits_reader(const lull_rwlock *lock, uint64_t state, uint32_t token)
{
    bool obeys = token == LULL_TOKEN_NONE || policy_of(lock) == LULL_RWLOCK_PREFER_WRITERS;
    return (state & WRITER) == 0 && !(obeys && is_closed(lock, state));
}

/* change_state for a loop that many readers may be in at once. If it fails it updates `*state`. */
static bool change_or_collide(lull_rwlock *lock, uint64_t *state, uint64_t next, uint32_t *collisions)
{
    uint64_t expected = *state;
    if ((*state = lull_arch_cas64(&lock->impl_state, expected, next, LULL_ORDER_ACQ_REL)) == expected)
        return true;
    if (lull_pause_after_collision(collisions))
        *state = load_state(lock);
    return false;
}

static lull_poll poll_to_read(void *lock, uint32_t token)
{
    uint32_t collisions = 0;
    for (uint64_t state = load_state(lock); admits_reader(lock, state, token);) {
        if (change_or_collide(lock, &state, state + READER, &collisions))
            return LULL_POLL_TAKEN;
    }
    return LULL_POLL_BUSY;
}

static lull_poll poll_to_write(void *lock, uint32_t token)
{
    (void)token;
    for (bool was_free = false;;) {
        uint64_t state = load_state(lock);
        if ((state & HOLDERS) == 0) {
            /* With nobody queued it drops CLOSED, so that the unlock can take its fast path. */
            if (change_state(lock, state, state & WAITERS ? state | WRITER : WRITER))
                return LULL_POLL_TAKEN;
            was_free = true;
        } else if (state & WRITER) {
            return was_free ? LULL_POLL_LOST : LULL_POLL_BUSY;
        } else if (prepare_to_close(lock) == 0 || (state & CLOSED) ||
                   change_state(lock, state, state | CLOSED)) {
            return LULL_POLL_BUSY;
        }
    }
}

static bool read_or_mark(void *lock, lull_waitq *queue, uint32_t token)
{
    (void)queue;
    for (;;) {
        uint64_t state = load_state(lock);
        bool takes = admits_reader(lock, state, token);
        if (change_state(lock, state, takes ? state + READER : state | WAITERS))
            return takes;
    }
}

static bool write_or_mark(void *lock, lull_waitq *queue, uint32_t token)
{
    (void)queue;
    (void)token;
    for (;;) {
        uint64_t state = load_state(lock);
        bool takes = (state & HOLDERS) == 0;
        if (change_state(lock, state, state | (takes ? WRITER : WAITERS | prepare_to_close(lock))))
            return takes;
    }
}

/* The first waiter of each kind, or null. */
struct queued {
    lull_contender *reader;
    lull_contender *writer;
};

static lull_waiter *open_list(const lull_rwlock *lock, lull_waitq *queue, lull_key_kind kind)
{
    return lull_waitq_open(queue, lull_waitq_key_of(lock, kind));
}

static struct queued find_queued(const lull_rwlock *lock, lull_waitq *queue)
{
    lull_contender *writer = lull_contender_of(open_list(lock, queue, LULL_KEY_OBJECT));
    return (struct queued){lull_contender_of(open_list(lock, queue, LULL_KEY_READERS)), writer};
}

static bool do_readers_go_first(const lull_rwlock *lock, struct queued queued)
{
    if (queued.reader == NULL || queued.writer == NULL)
        return queued.reader != NULL;
    return policy_of(lock) == LULL_RWLOCK_FAIR ? queued.reader->arrival < queued.writer->arrival
                                               : policy_of(lock) == LULL_RWLOCK_PREFER_READERS;
}

static lull_waiter *remove_readers(const lull_rwlock *lock, lull_waitq *queue)
{
    (void)open_list(lock, queue, LULL_KEY_READERS);
    return lull_waitq_remove_all(queue);
}

/* The hints for the writers that are queued, if there are any. */
static uint64_t hints_for_writers(lull_rwlock *lock, struct queued queued)
{
    return queued.writer != NULL ? WAITERS | prepare_to_close(lock) : 0;
}

/* The readers that were behind the departed writer, and are not behind another, may now go. */
static lull_waiter *after_writers_timeout(void *object, lull_waitq *queue)
{
    lull_rwlock *lock = object;
    struct queued queued = find_queued(lock, queue);
    for (;;) {
        uint64_t state = load_state(lock);
        bool admits = (state & WRITER) == 0 && do_readers_go_first(lock, queued);
        uint64_t hints = hints_for_writers(lock, queued) | (queued.reader != NULL && !admits ? WAITERS : 0U);
        if (change_state(lock, state, (state & HOLDERS) | hints))
            return admits ? remove_readers(lock, queue) : NULL;
    }
}

/* What the last holder does as it leaves. */
struct succession {
    enum { NOBODY, ALL_READERS, ONE_WRITER } next;
    bool handed_over;
    uint64_t state;
};

static uint64_t count_from(const lull_waiter *waiter)
{
    uint64_t count = 0;
    for (; waiter != NULL; waiter = waiter->next)
        count++;
    return count;
}

/* After readers comes a writer, for whom any queued readers have been waiting. It may still be spinning. */
static struct succession plan_succession(lull_rwlock *lock, struct queued queued, uint64_t state)
{
    bool is_writers_turn = (state & WRITER) == 0 && is_closed(lock, state);
    if (!is_writers_turn && do_readers_go_first(lock, queued)) {
        bool hands_over = queued.reader->starving;
        uint64_t readers = hands_over ? count_from(&queued.reader->node) * READER : 0;
        return (struct succession){ALL_READERS, hands_over, readers | hints_for_writers(lock, queued)};
    }
    uint64_t for_readers = queued.reader != NULL ? WAITERS : 0;
    if (queued.writer == NULL)
        return (struct succession){NOBODY, false, for_readers | (is_writers_turn ? CLOSED : 0U)};
    bool hands_over = queued.writer->starving || policy_of(lock) == LULL_RWLOCK_PREFER_WRITERS;
    bool has_more = queued.writer->node.next != NULL;
    uint64_t for_writers =
        (has_more ? WAITERS : 0U) | (has_more || !hands_over ? prepare_to_close(lock) : 0U);
    return (struct succession){ONE_WRITER, hands_over,
                               (hands_over ? WRITER : 0U) | for_readers | for_writers};
}

static void unlock_and_wake(lull_rwlock *lock, uint64_t hold)
{
    lull_waitq *queue = lull_waitq_lock_object(lock);
    struct queued queued = find_queued(lock, queue);
    struct succession succession;
    uint64_t state;
    do { /* Other readers may have come in since the caller looked. The change is the last touch of the lock.
          */
        state = load_state(lock);
        succession = (state & HOLDERS) == hold ? plan_succession(lock, queued, state)
                                               : (struct succession){NOBODY, false, state - hold};
    } while (!change_state(lock, state, succession.state));

    lull_waiter *woken = succession.next == ALL_READERS ? remove_readers(lock, queue) : NULL;
    if (succession.next == ONE_WRITER && open_list(lock, queue, LULL_KEY_OBJECT) != NULL)
        woken = lull_waitq_remove_first(queue);
    lull_waitq_unlock(queue);
    lull_unpark_all(woken, succession.handed_over ? LULL_TOKEN_OWNER : LULL_TOKEN_RETRY);
}

bool lull_impl_rwlock_retake(lull_rwlock *lock, uint64_t hold, uint64_t obstacles)
{
    uint32_t collisions = 0;
    for (uint64_t state = load_state(lock); (state & obstacles) == 0;) {
        if (change_or_collide(lock, &state, state + hold, &collisions))
            return true;
    }
    return false;
}

int lull_impl_rwlock_read_lock_try(lull_rwlock *lock)
{
    return poll_to_read(lock, LULL_TOKEN_NONE) == LULL_POLL_TAKEN ? 0 : EBUSY;
}

int lull_impl_rwlock_read_lock(lull_rwlock *lock, lull_time deadline)
{
    static const lull_contend_rules rules = {.poll = poll_to_read,
                                             .take_or_mark = read_or_mark,
                                             .wait_kind = LULL_WAIT_LOCK,
                                             .key_kind = LULL_KEY_READERS,
                                             .may_give_way = true};
    return lull_impl_rwlock_read_lock_try(lock) == 0
               ? 0
               : lull_contend(&rules, lock, LULL_TOKEN_NONE, lull_deadline_at(deadline));
}

static lull_poll queue_at_once(void *lock, uint32_t token)
{
    (void)lock;
    (void)token;
    return LULL_POLL_QUEUE;
}

int lull_impl_rwlock_write_lock(lull_rwlock *lock, lull_time deadline)
{
    /* Preferred writers take turns in order. */
    const lull_contend_rules rules = {.poll = policy_of(lock) == LULL_RWLOCK_PREFER_WRITERS ? queue_at_once
                                                                                            : poll_to_write,
                                      .take_or_mark = write_or_mark,
                                      .after_timeout = after_writers_timeout,
                                      .wait_kind = LULL_WAIT_LOCK};
    return lull_contend(&rules, lock, LULL_TOKEN_NONE, lull_deadline_at(deadline));
}

/* Only the last reader does, and not for a writer that is spinning. A visit also clears what a fork child
 * inherits. */
static bool needs_queue(const lull_rwlock *lock, uint64_t state)
{
    return (state & HOLDERS) == READER && state != READER && ((state & WAITERS) || !is_closed(lock, state));
}

void lull_impl_rwlock_read_unlock(lull_rwlock *lock)
{
    uint32_t collisions = 0;
    for (uint64_t state = load_state(lock); !needs_queue(lock, state);) {
        if (state < READER)
            lull_report_fatal("lull_rwlock_read_unlock", "no read lock is held");
        if (change_or_collide(lock, &state, state - READER, &collisions))
            return;
    }
    unlock_and_wake(lock, READER);
}

void lull_impl_rwlock_write_unlock(lull_rwlock *lock)
{
    if ((load_state(lock) & WRITER) == 0)
        lull_report_fatal("lull_rwlock_write_unlock", "the write lock is not held");
    unlock_and_wake(lock, WRITER);
}
