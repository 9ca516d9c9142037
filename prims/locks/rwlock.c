/* State word: WRITER, or a count of READERs; and two hints, which change only under the queue's lock. WAITERS
 * makes the last holder to leave visit the queue. CLOSED stops new readers while a writer is queued, except
 * under LULL_RWLOCK_PREFER_READERS.
 *
 * Invariant: while the queue has waiters, WAITERS is set, and the lock is held or a woken thread is on its
 * way to it. Woken readers ignore CLOSED, so a woken thread always takes the lock or finds it held. Each
 * visit to the queue derives the hints afresh, which corrects those that a fork child inherits. */
#include "rwlock.h"

#include "../../kernel_if/report.h"
#include "../park/contend.h"

enum {
    WRITER = LULL_IMPL_RWLOCK_WRITER,
    CLOSED = LULL_IMPL_RWLOCK_CLOSED,
    WAITERS = LULL_IMPL_RWLOCK_WAITERS,
    READER = LULL_IMPL_RWLOCK_READER,
};
enum { FIRST_DELAY_NS = 1024, MAX_DELAY_NS = 4096 };
#define HOLDERS (~(uint64_t)(CLOSED | WAITERS))

/* Who is queued. */
struct census {
    lull_waiter *first;
    lull_waiter *first_reader;
    lull_waiter *first_writer;
    uint64_t readers;
    uint64_t writers;
};

int lull_rwlock_init(lull_rwlock *lock, lull_rwlock_policy policy)
{
    if ((unsigned)policy > LULL_RWLOCK_PREFER_WRITERS)
        return EINVAL;
    *lock = (lull_rwlock){.impl_policy = policy};
    return 0;
}

static lull_waitq_key key_of(const lull_rwlock *lock)
{
    return lull_waitq_key_of(lock, LULL_KEY_OBJECT);
}

static uint64_t load_state(const lull_rwlock *lock)
{
    return lull_arch_load64(&lock->impl_state, LULL_ORDER_RELAXED);
}

/* Acquire and release: pairs with every other lock and unlock. */
static bool change_state(lull_rwlock *lock, uint64_t state, uint64_t next)
{
    return lull_arch_cas64(&lock->impl_state, state, next, LULL_ORDER_ACQ_REL) == state;
}

/* After a collision with another CPU. One may be chance. After a second it stands back, because CPUs that
 * take turns at the cache line get less done than one alone. */
bool lull_impl_rwlock_retake(lull_rwlock *lock, uint64_t hold, uint64_t obstacles)
{
    for (uint32_t delay = FIRST_DELAY_NS;; delay += delay < MAX_DELAY_NS ? delay : 0) {
        uint64_t state = load_state(lock);
        if ((state & obstacles) != 0)
            return false;
        if (change_state(lock, state, state + hold))
            return true;
        lull_pause_for(delay);
    }
}

static struct census take_census(const lull_rwlock *lock, const lull_waitq *queue)
{
    struct census census = {.first = lull_waitq_find(queue->head, key_of(lock))};
    for (lull_waiter *node = census.first; node != NULL; node = lull_waitq_find(node->next, key_of(lock))) {
        if (lull_contender_of(node)->writes && census.writers++ == 0)
            census.first_writer = node;
        if (!lull_contender_of(node)->writes && census.readers++ == 0)
            census.first_reader = node;
    }
    return census;
}

static uint64_t hints_for(const lull_rwlock *lock, uint64_t readers, uint64_t writers)
{
    bool closed = writers > 0 && lock->impl_policy != LULL_RWLOCK_PREFER_READERS;
    return (readers + writers > 0 ? WAITERS : 0U) | (closed ? CLOSED : 0U);
}

/* Under LULL_RWLOCK_PREFER_WRITERS even a woken reader gives way to a queued writer, which holders then hand
 * the lock to. */
static uint64_t reader_obstacles(const lull_rwlock *lock, uint32_t token)
{
    return token == LULL_TOKEN_NONE || lock->impl_policy == LULL_RWLOCK_PREFER_WRITERS ? WRITER | CLOSED
                                                                                       : WRITER;
}

static bool try_read(void *lock, uint32_t token)
{
    return lull_impl_rwlock_take(lock, READER, reader_obstacles(lock, token));
}

static bool try_write(void *lock, uint32_t token)
{
    (void)token;
    return lull_impl_rwlock_take(lock, WRITER, HOLDERS);
}

static bool take_or_mark(lull_rwlock *lock, struct census census, uint64_t hold, uint64_t obstacles)
{
    for (;;) {
        uint64_t state = load_state(lock);
        uint64_t current = (state & HOLDERS) | hints_for(lock, census.readers, census.writers);
        bool takes = (current & obstacles) == 0;
        uint64_t marked = current | hints_for(lock, hold == READER, hold == WRITER);
        if (change_state(lock, state, takes ? current + hold : marked))
            return takes;
    }
}

static bool read_or_mark(void *lock, lull_waitq *queue, uint32_t token)
{
    return take_or_mark(lock, take_census(lock, queue), READER, reader_obstacles(lock, token));
}

static bool write_or_mark(void *lock, lull_waitq *queue, uint32_t token)
{
    (void)token;
    return take_or_mark(lock, take_census(lock, queue), WRITER, HOLDERS);
}

static lull_waiter *remove_readers(lull_waitq *queue, lull_waitq_key key)
{
    lull_waiter_list readers = {0};
    for (lull_waiter *node = lull_waitq_find(queue->head, key); node != NULL;) {
        lull_waiter *next = lull_waitq_find(node->next, key);
        if (!lull_contender_of(node)->writes)
            lull_waitq_move(queue, node, &readers);
        node = next;
    }
    return readers.first;
}

/* The readers that were waiting only for the departed writer may now go. */
static lull_waiter *after_writers_timeout(void *object, lull_waitq *queue)
{
    lull_rwlock *lock = object;
    struct census census = take_census(lock, queue);
    for (;;) {
        uint64_t state = load_state(lock);
        bool admits = (state & WRITER) == 0 && census.writers == 0;
        if (change_state(lock, state,
                         (state & HOLDERS) | hints_for(lock, admits ? 0 : census.readers, census.writers)))
            return admits ? remove_readers(queue, key_of(lock)) : NULL;
    }
}

/* What the last holder does as it leaves. */
struct succession {
    lull_waiter *next; /* a writer; or a reader, and so all readers; or null */
    bool handed_over;
    uint64_t state;
};

static struct succession plan_succession(const lull_rwlock *lock, struct census census)
{
    lull_waiter *next = census.first;
    if (lock->impl_policy == LULL_RWLOCK_PREFER_READERS && census.readers > 0)
        next = census.first_reader;
    if (lock->impl_policy == LULL_RWLOCK_PREFER_WRITERS && census.writers > 0)
        next = census.first_writer;
    if (next == NULL)
        return (struct succession){0};
    bool handed_over = lull_contender_of(next)->starving;
    if (!lull_contender_of(next)->writes)
        return (struct succession){next, handed_over,
                                   (handed_over ? census.readers * READER : 0) |
                                       hints_for(lock, 0, census.writers)};
    handed_over |= lock->impl_policy == LULL_RWLOCK_PREFER_WRITERS;
    return (struct succession){
        next, handed_over, (handed_over ? WRITER : 0U) | hints_for(lock, census.readers, census.writers - 1)};
}

static void unlock_and_wake(lull_rwlock *lock, uint64_t hold)
{
    lull_waitq_key key = key_of(lock);
    lull_waitq *queue = lull_waitq_lock(key);
    struct succession succession = plan_succession(lock, take_census(lock, queue));
    uint64_t state;
    do /* Other readers may have come in since the caller looked. The change is the last touch of the lock. */
        state = load_state(lock);
    while (!change_state(lock, state, (state & HOLDERS) == hold ? succession.state : state - hold));

    lull_waiter *woken = (state & HOLDERS) == hold ? succession.next : NULL;
    if (woken != NULL && lull_contender_of(woken)->writes)
        lull_waitq_remove(queue, woken);
    else if (woken != NULL)
        woken = remove_readers(queue, key);
    lull_waitq_unlock(queue);
    lull_waitq_unpark_all(woken, succession.handed_over ? LULL_TOKEN_OWNER : LULL_TOKEN_RETRY);
}

int lull_impl_rwlock_read_lock(lull_rwlock *lock, lull_time deadline)
{
    static const lull_contest contest = {
        .try_take = try_read, .take_or_mark = read_or_mark, .kind = LULL_WAIT_LOCK};
    return lull_contend(&contest, lock, LULL_TOKEN_NONE, lull_deadline_at(deadline));
}

int lull_impl_rwlock_write_lock(lull_rwlock *lock, lull_time deadline)
{
    lull_contest contest = {
        try_write,      write_or_mark,  after_writers_timeout,
        LULL_WAIT_LOCK, .writes = true, .queues_at_once = lock->impl_policy == LULL_RWLOCK_PREFER_WRITERS};
    return lull_contend(&contest, lock, LULL_TOKEN_NONE, lull_deadline_at(deadline));
}

void lull_impl_rwlock_read_unlock(lull_rwlock *lock)
{
    uint64_t state = load_state(lock);
    if (state < READER)
        lull_report_fatal("lull_rwlock_read_unlock", "no read lock is held");
    unlock_and_wake(lock, READER);
}

void lull_impl_rwlock_write_unlock(lull_rwlock *lock)
{
    if ((load_state(lock) & WRITER) == 0)
        lull_report_fatal("lull_rwlock_write_unlock", "the write lock is not held");
    unlock_and_wake(lock, WRITER);
}
