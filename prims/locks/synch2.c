/* docs/synch2.md gives the protocol and its reasons.
 *
 * `active` and `sleep_request` are written only by their own side, and `let_through` is private to it, but
 * for debug/marks.h's bit. A side raises its own `wait` and the waker clears it. `sleep_grant` is written
 * only by the other side: a side may be asleep while its request and grant differ.
 *
 * Every shared store is a release followed by a full fence, and every load acquires, so the protocol runs
 * sequentially consistently. Each fence pairs with the one after the other side's latest store. */
#include "synch2.h"

#include "../../kernel_if/futex.h"
#include "../../kernel_if/report.h"
#include "../park/watch.h"

typedef struct lull_impl_synch2_side side_state;

struct view {
    lull_synch2 *synch;
    side_state *mine;
    side_state *other;
    uint32_t side;
    bool is_waker;
};

static uint32_t get(const uint32_t *word)
{
    return lull_arch_load32(word, LULL_ORDER_ACQUIRE);
}

static void put(uint32_t *word, uint32_t value)
{
    lull_arch_store32(word, value, LULL_ORDER_RELEASE);
    lull_arch_fence(LULL_ORDER_SEQ_CST);
}

/* For every store that the other side may be waiting to see. */
static void put_and_wake(const struct view *view, uint32_t *word, uint32_t value)
{
    put(word, value);
    uint32_t request = get(&view->other->impl_sleep_request);
    if (LULL_IMPL_UNLIKELY(request != get(&view->other->impl_sleep_grant))) {
        put(&view->other->impl_sleep_grant, request);
        lull_futex_wake(&view->other->impl_sleep_grant, 1, LULL_FUTEX_PRIVATE);
        lull_impl_watch_notify_all(view->other);
    }
}

static bool is_granted(void *side)
{
    const side_state *mine = side;
    lull_arch_fence(LULL_ORDER_SEQ_CST);
    return get(&mine->impl_sleep_grant) == get(&mine->impl_sleep_request);
}

/* A cancellation may not write the grant, so a side with a token sleeps through watch.h. */
static int sleep_until_granted(side_state *mine, uint32_t grant, lull_deadline deadline)
{
    if (lull_token_of(deadline) == NULL)
        return lull_futex_wait(&mine->impl_sleep_grant, grant, deadline, LULL_FUTEX_PRIVATE);
    return lull_watch_sleep(mine, (lull_watch_condition){.attempt = is_granted, .is_promising = is_granted},
                            mine, deadline);
}

/* Returns false if the deadline came while `is_stuck` still held. */
static bool wait_while(bool (*is_stuck)(const struct view *view), const struct view *view,
                       lull_deadline deadline)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, view->synch, LULL_WAIT_LOCK, deadline);
    bool stuck = is_stuck(view);
    while (stuck && lull_spinner_again(&spinner))
        stuck = is_stuck(view);
    for (int result = 0; stuck && result == 0 && lull_time_left(deadline) > 0; stuck = is_stuck(view)) {
        uint32_t grant = get(&view->mine->impl_sleep_grant);
        put(&view->mine->impl_sleep_request, grant + 1);
        if (is_stuck(view))
            result = sleep_until_granted(view->mine, grant, deadline);
    }
    lull_spinner_end(&spinner, !stuck);
    return !stuck;
}

static bool must_wait(const struct view *view)
{
    return get(&view->other->impl_active) && get(&view->mine->impl_wait);
}

static bool has_nothing_to_do(const struct view *view)
{
    return must_wait(view) && !get(&view->synch->impl_waker_change) &&
           !(view->is_waker && get(&view->other->impl_wait));
}

static bool is_unacknowledged(const struct view *view)
{
    return get(&view->other->impl_active) && get(&view->synch->impl_waker_change);
}

/* Returns false at the deadline. */
static bool wait_loop(struct view *view, lull_deadline deadline)
{
    put_and_wake(view, &view->mine->impl_wait, true);
    while (must_wait(view)) {
        if (get(&view->synch->impl_waker_change)) {
            view->is_waker = false;
            put_and_wake(view, &view->synch->impl_waker_change, false);
        } else if (view->is_waker && get(&view->other->impl_wait)) {
            put_and_wake(view, &view->other->impl_wait, false);
        } else if (!wait_while(has_nothing_to_do, view, deadline)) {
            return false;
        }
        if (view->is_waker && lull_time_left(deadline) == 0)
            return !must_wait(view);
    }
    return true;
}

static void take_the_role(struct view *view)
{
    put(&view->synch->impl_waker, view->side);
    view->is_waker = true;
    put_and_wake(view, &view->synch->impl_waker_change, true);
    (void)wait_while(is_unacknowledged, view, LULL_NO_DEADLINE);
    put(&view->synch->impl_waker_change, false);
}

static bool contend(struct view *view, lull_deadline deadline)
{
    while (wait_loop(view, deadline)) {
        if (view->is_waker || get(&view->mine->impl_wait))
            return true;
        /* Woken by the waker. The first time this side goes ahead; the second time it takes the role, and so
         * gives way. */
        view->mine->impl_let_through ^= 1;
        if (view->mine->impl_let_through & 1)
            return true;
        take_the_role(view);
    }
    return false;
}

static struct view view_of(lull_synch2 *synch, int side, bool inside, const char *call)
{
    if (side != 0 && side != 1)
        lull_report_fatal(call, "the side must be 0 or 1");
    struct view view = {synch, &synch->impl_sides[side], &synch->impl_sides[!side], (uint32_t)side, false};
    if (lull_arch_load32(&view.mine->impl_active, LULL_ORDER_RELAXED) != inside)
        lull_report_fatal(call, inside ? "this side is not inside" : "this side is already inside");
    return view;
}

/* Returns false, inactive again, at the deadline; a null deadline does not wait at all. */
LULL_ARCH_INLINE bool enter(struct view view, const lull_time *deadline)
{
    put(&view.mine->impl_active, true);
    view.is_waker = get(&view.synch->impl_waker) == view.side;
    if (!get(&view.other->impl_active) || (deadline != NULL && contend(&view, lull_deadline_at(*deadline))))
        return true;
    put_and_wake(&view, &view.mine->impl_active, false);
    return false;
}

void lull_synch2_enter(lull_synch2 *synch, int side)
{
    (void)enter(view_of(synch, side, false, __func__), &(lull_time){LULL_FOREVER});
}

int lull_synch2_enter_timed(lull_synch2 *synch, int side, lull_time deadline)
{
    return enter(view_of(synch, side, false, __func__), &deadline)
               ? 0
               : lull_deadline_error(lull_deadline_at(deadline));
}

int lull_synch2_enter_try(lull_synch2 *synch, int side)
{
    return enter(view_of(synch, side, false, __func__), NULL) ? 0 : EBUSY;
}

void lull_synch2_leave(lull_synch2 *synch, int side)
{
    struct view view = view_of(synch, side, true, __func__);
    put_and_wake(&view, &view.mine->impl_active, false);
}
