/* Each wait queue has room for one object's crowd, which needs no list: it waits for `round` to move on. A
 * waiter that finds the room taken by another object stands in the queue instead, and is woken on its own.
 *
 * `key`, `size`, `round` and `has_slept` change under the queue's lock. `bell` is twice the round, modulo
 * 2^32, plus SLEEPERS if a thread may be asleep on it. The acquires of `round` and `bell` pair with the
 * releases in end_round.
 *
 * The rest is for speed alone, in a crowd that `has_slept` in its last round, and so may outnumber the CPUs.
 * Only the last waiter on each CPU spins. As a deputy it wakes that CPU's sleepers, which costs far less
 * there than from another CPU. `deputies` counts those that are spinning; the releaser gives them a start,
 * and then wakes whoever is left. */
#include "crowd.h"

#include "locals.h"
#include "whereabouts.h"

enum { SLEEPERS = 1, STALLED_ROUND_NS = 2000000 };

static uint32_t bell_of(uint64_t round)
{
    return (uint32_t)round * 2;
}

static uint64_t round_of(const lull_crowd *crowd)
{
    return lull_arch_load64(&crowd->round, LULL_ORDER_ACQUIRE);
}

static void spin_through(lull_crowd *crowd, uint64_t round, lull_spinner *spinner, lull_locals locals)
{
    if (locals.are_due)
        lull_spinner_forgo(spinner);
    bool is_deputy = locals.are_here && spinner->budget > 0;
    if (is_deputy)
        (void)lull_arch_add32(&crowd->deputies, 1, LULL_ORDER_RELAXED);
    while (round_of(crowd) == round && lull_spinner_again(spinner))
        continue;
    if (is_deputy)
        (void)lull_arch_add32(&crowd->deputies, (uint32_t)-1, LULL_ORDER_RELAXED);
    if (is_deputy && !spinner->exhausted)
        lull_futex_wake_on(&crowd->bell, LULL_FUTEX_ALL, LULL_FUTEX_PRIVATE, locals.channel);
}

static void sleep_through(lull_crowd *crowd, uint64_t round, lull_deadline deadline, uint32_t channel)
{
    uint32_t bell = bell_of(round);
    for (int result = 0; result == 0 && round_of(crowd) == round;) {
        if ((lull_arch_cas32(&crowd->bell, bell, bell | SLEEPERS, LULL_ORDER_ACQUIRE) | SLEEPERS) ==
            (bell | SLEEPERS))
            result = lull_futex_wait_on(&crowd->bell, bell | SLEEPERS, deadline, LULL_FUTEX_PRIVATE, channel);
    }
}

/* Both waits unlock the queue, and return false with it locked again if they time out. */
static bool wait_in_crowd(lull_waitq *queue, lull_waitq_key key, const void *object, lull_deadline deadline)
{
    lull_crowd *crowd = &queue->crowd;
    uint64_t round = round_of(crowd);
    bool has_slept = crowd->has_slept &= crowd->key == key;
    crowd->key = key;
    crowd->size++;
    lull_waitq_unlock(queue);

    lull_locals locals =
        has_slept ? lull_locals_arrive(key, round) : (lull_locals){.channel = LULL_FUTEX_ANY_CHANNEL};
    lull_spinner spinner;
    lull_spinner_begin(&spinner, object, LULL_WAIT_EVENT, deadline);
    spin_through(crowd, round, &spinner, locals);
    if (!spinner.expired)
        sleep_through(crowd, round, deadline, locals.channel);
    bool is_released = round_of(crowd) != round;
    lull_spinner_end(&spinner, is_released);
    /* So long a round suggests that a party has lost its CPU to other work, as a spinning one is more apt to.
     */
    if (has_slept && lull_spinner_elapsed(&spinner) >= STALLED_ROUND_NS && !lull_was_recently_pinned())
        lull_spinner_expect_company();
    if (is_released)
        return true;
    (void)lull_waitq_lock(key);
    if (round_of(crowd) == round) {
        crowd->size--;
        return false;
    }
    lull_waitq_unlock(queue);
    return true;
}

static bool wait_in_line(lull_waitq *queue, lull_waitq_key key, const void *object, lull_deadline deadline)
{
    lull_waiter waiter = {0};
    lull_waitq_push_back(queue, &waiter, key);
    lull_waitq_unlock(queue);

    lull_spinner spinner;
    lull_spinner_begin(&spinner, object, LULL_WAIT_EVENT, deadline);
    uint32_t token = lull_park(&waiter.parker, &spinner, deadline);
    lull_spinner_end(&spinner, token != LULL_TOKEN_NONE);
    if (token == LULL_TOKEN_NONE && lull_waitq_withdraw(&waiter, key) == NULL)
        token = lull_park_now(&waiter.parker, LULL_NO_DEADLINE);
    return token != LULL_TOKEN_NONE;
}

int lull_crowd_wait(lull_waitq *queue, void *object, lull_deadline deadline, lull_crowd_timeout *on_timeout)
{
    lull_waitq_key key = lull_waitq_key_of(object, LULL_KEY_OBJECT);
    bool has_room = queue->crowd.size == 0 || queue->crowd.key == key;
    if (has_room ? wait_in_crowd(queue, key, object, deadline) : wait_in_line(queue, key, object, deadline))
        return 0;
    if (on_timeout != NULL)
        on_timeout(object);
    lull_waitq_unlock(queue);
    return ETIMEDOUT;
}

/* Unlocks the queue. */
static void end_round(lull_waitq *queue)
{
    lull_crowd *crowd = &queue->crowd;
    lull_waitq_key key = crowd->key;
    uint64_t round = round_of(crowd);
    bool has_deputies = lull_arch_load32(&crowd->deputies, LULL_ORDER_RELAXED) > 0;
    crowd->size = 0;
    lull_arch_store64(&crowd->round, round + 1, LULL_ORDER_RELEASE);
    bool has_slept = crowd->has_slept =
        lull_arch_swap32(&crowd->bell, bell_of(round + 1), LULL_ORDER_RELEASE) & SLEEPERS;
    lull_waitq_unlock(queue);
    if (!has_slept)
        return;
    (void)lull_locals_arrive(key, round);
    if (has_deputies)
        lull_give_a_head_start();
    lull_futex_wake(&crowd->bell, LULL_FUTEX_ALL, LULL_FUTEX_PRIVATE);
}

void lull_crowd_release(lull_waitq *queue, const void *object)
{
    lull_waitq_key key = lull_waitq_key_of(object, LULL_KEY_OBJECT);
    lull_waiter *line = lull_waitq_remove_all(queue, key);
    if (queue->crowd.size > 0 && queue->crowd.key == key)
        end_round(queue);
    else
        lull_waitq_unlock(queue);
    lull_waitq_unpark_all(line, LULL_TOKEN_WOKEN);
}
