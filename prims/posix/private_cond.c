/* `lock` is a word lock. It is 0 while the object has no users, and otherwise carries the fork generation as
 * its tag, so a child finds the object free and empty.
 *
 * The lock guards a roll of the users. The object has no room for that, so between holds it stays in the
 * record of one of them, the `keeper`. A user on the roll is one of these:
 *
 * - Blocked. A signal takes the oldest, so a later waiter cannot steal it.
 * - Chosen: signalled while others were still blocked. If it is cancelled it must pass the signal on to them.
 * - Awaited, or a bystander; see below.
 *
 * A waiter takes itself off the roll. But once none is blocked the program may free the object, so whoever
 * brings that about dismisses the others, who then never touch it again. A waiter's `tie` settles the race:
 * it changes once, to LEAVING by the waiter or to DISMISSED by the other. A waiter that was already leaving
 * is counted as awaited, and until none is left, each thread that finds nobody blocked stays as a bystander.
 *
 * POSIX forbids destroying the object under a waiter, but glibc waits for one that is about to time out or be
 * cancelled. Here such a waiter is ORPHANED, which is a dismissal without a signal.
 *
 * A signalled waiter gets one token, after the signaller's last touch, and stays until it has come. */
#include "private_cond.h"

#include "../base/fork.h"
#include "../park/this_cpu.h"
#include "../park/waiter.h"
#include "../park/word_lock.h"
#include "late_wakes.h"

enum { TIED, LEAVING, DISMISSED, ORPHANED };
enum { GLIBC_CANCEL_REQUESTED = 4 | 8 };
/* For a waiter that went to sleep on its waker's CPU. The rest get LULL_TOKEN_WOKEN. */
enum { TOKEN_NEARBY = LULL_TOKEN_WOKEN + 1, TOKEN_NEARBY_AMONG_OTHERS };

struct roll {
    lull_waiter *blocked;
    lull_waiter *chosen;     /* empty unless somebody is blocked */
    lull_waiter *bystanders; /* empty unless somebody is awaited */
    uint32_t awaited;
    uint32_t number; /* tells it from a roll that the program has wiped by initialising the object again */
};

/* A bystander uses only `node` and `kept`. */
struct user {
    _Alignas(2 * LULL_ARCH_CACHE_LINE) lull_waiter node;
    uint32_t tie;
    bool is_signalled; /* the lock guards this and the next two */
    bool is_awaited;
    struct roll kept;
    const void *mutex;
    lull_private_cond *cond;
    lull_deadline deadline;
    lull_nap nap;
    uint32_t tag;
    uint32_t roll_number;
    lull_private_wait_hints hints;
};

static struct user *user_of(lull_waiter *node)
{
    return (struct user *)node;
}

static uint32_t current_tag(void)
{
    return lull_fork_generation() * LULL_WORD_TAG_STEP;
}

bool lull_private_cond_is_in_use(const lull_private_cond *cond)
{
    return (lull_arch_load32(&cond->lock, LULL_ORDER_ACQUIRE) & ~(uint32_t)LULL_WORD_STATE) == current_tag();
}

static struct roll lock(lull_private_cond *cond, uint32_t tag, uint32_t guess)
{
    if (lull_word_lock(&cond->lock, tag, guess) != tag)
        return (struct roll){0};
    struct user *keeper = (struct user *)lull_arch_load64(&cond->keeper, LULL_ORDER_RELAXED);
    lull_arch_prefetch_write(keeper);
    return keeper->kept;
}

static void unlock(lull_private_cond *cond, uint32_t tag, const struct roll *roll)
{
    struct user *keeper = user_of(roll->blocked != NULL ? roll->blocked : roll->bystanders);
    if (keeper != NULL)
        keeper->kept = *roll;
    lull_arch_store64(&cond->keeper, (uintptr_t)keeper, LULL_ORDER_RELAXED);
    lull_word_unlock(&cond->lock, keeper != NULL ? tag : 0);
}

/* The waiter may be gone at once, unless it has a token to wait for. */
static void untie(struct roll *roll, lull_waiter *node, uint32_t tie)
{
    /* Release: pairs with start_leaving, so that the record outlives what has been done to it. */
    if (lull_arch_cas32(&user_of(node)->tie, TIED, tie, LULL_ORDER_RELEASE) != TIED) {
        user_of(node)->is_awaited = true;
        roll->awaited++;
    }
}

static void dismiss_all(struct roll *roll, lull_waiter *list)
{
    for (lull_waiter *next; list != NULL; list = next) {
        next = list->next;
        untie(roll, list, DISMISSED);
    }
}

/* Returns the former tie. The acquires pair with untie. */
static uint32_t start_leaving(struct user *user)
{
    uint32_t tie = lull_arch_load32(&user->tie, LULL_ORDER_ACQUIRE);
    return tie == TIED ? lull_arch_cas32(&user->tie, TIED, LEAVING, LULL_ORDER_ACQUIRE) : tie;
}

__attribute__((noinline)) static void unlock_and_stand_by(lull_private_cond *cond, uint32_t tag,
                                                          struct roll *roll)
{
    struct user bystander = {0};
    lull_line_push_back(&roll->bystanders, &bystander.node);
    unlock(cond, tag, roll);
    lull_spinner spinner;
    lull_spinner_begin_part(&spinner, cond, LULL_WAIT_LOCK, LULL_NO_DEADLINE);
    (void)lull_park(&bystander.node.parker, &spinner, LULL_NO_DEADLINE);
    lull_spinner_end(&spinner, true);
}

/* If nobody is blocked, returns only when no waiter will touch the object again. */
static void unlock_and_settle(lull_private_cond *cond, uint32_t tag, struct roll *roll)
{
    if (roll->blocked == NULL) {
        dismiss_all(roll, roll->chosen);
        roll->chosen = NULL;
    }
    if (roll->awaited > 0 && roll->blocked == NULL) {
        unlock_and_stand_by(cond, tag, roll);
        return;
    }
    /* If a newcomer is blocked, whoever ends that will stand by in their place. */
    lull_waiter *free_to_go = roll->bystanders;
    roll->bystanders = NULL;
    unlock(cond, tag, roll);
    lull_unpark_all(free_to_go, LULL_TOKEN_WOKEN);
}

/* Returns the oldest blocked waiter, or null. */
static lull_waiter *choose_one(struct roll *roll)
{
    lull_waiter *node = roll->blocked;
    if (node != NULL) {
        user_of(node)->is_signalled = true;
        lull_line_remove(&roll->blocked, node);
        lull_line_push_back(&roll->chosen, node);
    }
    return node;
}

/* Returns them as a list. */
static lull_waiter *choose_all(struct roll *roll)
{
    lull_waiter *list = roll->blocked;
    roll->blocked = NULL;
    for (lull_waiter *node = list; node != NULL; node = node->next)
        user_of(node)->is_signalled = true;
    dismiss_all(roll, list);
    return list;
}

static void deliver(lull_waiter *node, uint32_t token_if_nearby)
{
    if (node == NULL)
        return;
    bool is_nearby =
        lull_parker_is_asleep(&node->parker) && lull_parker_cpu(&node->parker) == lull_this_cpu();
    lull_late_unpark(&node->parker, is_nearby ? token_if_nearby : LULL_TOKEN_WOKEN, user_of(node)->mutex);
}

void lull_private_cond_notify_slowly(lull_private_cond *cond, bool all)
{
    uint32_t tag = current_tag();
    struct roll roll = lock(cond, tag, tag);
    lull_waiter *woken = all ? choose_all(&roll) : choose_one(&roll);
    unlock_and_settle(cond, tag, &roll);
    if (all && woken != NULL && woken->next != NULL)
        lull_unpark_each(woken, TOKEN_NEARBY_AMONG_OTHERS, deliver);
    else
        deliver(woken, TOKEN_NEARBY);
}

static bool will_leave_unsignalled(const struct user *user)
{
    return user->deadline.at != INT64_MAX ||
           (user->hints.cancel_word != NULL &&
            (lull_arch_load32((const uint32_t *)user->hints.cancel_word, LULL_ORDER_RELAXED) &
             GLIBC_CANCEL_REQUESTED));
}

void lull_private_cond_destroy(lull_private_cond *cond)
{
    if (lull_private_cond_is_idle(cond))
        return;
    uint32_t tag = current_tag();
    struct roll roll = lock(cond, tag, tag);
    for (lull_waiter *node = roll.blocked, *next; node != NULL; node = next) {
        next = node->next;
        if (will_leave_unsignalled(user_of(node))) {
            lull_line_remove(&roll.blocked, node);
            untie(&roll, node, ORPHANED);
        }
    }
    unlock_and_settle(cond, tag, &roll);
}

static void enlist(void *arg)
{
    struct user *user = arg;
    struct roll roll = lock(user->cond, user->tag, 0);
    if (roll.number == 0)
        roll.number = (uint32_t)lull_arch_ticks() | 1;
    user->roll_number = roll.number;
    lull_line_push_back(&roll.blocked, &user->node);
    unlock(user->cond, user->tag, &roll);
}

static bool spin(void *arg, lull_spinner *spinner)
{
    struct user *user = arg;
    if (lull_park_spin(&user->node.parker, spinner) != LULL_TOKEN_NONE)
        return true;
    lull_park_note_cpu(&user->node.parker);
    if (user->hints.may_nap && !spinner->expired)
        user->nap = lull_nap_plan(user->deadline);
    return false;
}

static void block(void *arg)
{
    struct user *user = arg;
    lull_nap_and_sleep(&user->nap, &user->node.parker, user->deadline);
}

/* Returns whether the waiter has been signalled. */
static bool strike_off(struct user *user, bool gives_up)
{
    struct roll roll = lock(user->cond, user->tag, user->tag);
    bool is_signalled = user->is_signalled;
    lull_waiter *heir = NULL;
    if (roll.number == user->roll_number && user->is_awaited) {
        roll.awaited--;
    } else if (roll.number == user->roll_number) {
        lull_line_remove(is_signalled ? &roll.chosen : &roll.blocked, &user->node);
        heir = is_signalled && gives_up ? choose_one(&roll) : NULL;
    }
    unlock_and_settle(user->cond, user->tag, &roll);
    deliver(heir, TOKEN_NEARBY);
    return is_signalled;
}

static lull_wait_outcome leave(void *arg, bool gives_up)
{
    struct user *user = arg;
    if (user->tag != current_tag()) /* a signal handler has forked, and the roll is the parent's */
        return LULL_SIGNALLED;
    uint32_t tie = start_leaving(user);
    bool is_signalled = tie == TIED ? strike_off(user, gives_up) : tie == DISMISSED;
    uint32_t token = is_signalled ? lull_park_for_token(&user->node.parker) : LULL_TOKEN_NONE;
    lull_nap_learn(&user->nap, token >= TOKEN_NEARBY);
    if (token == TOKEN_NEARBY_AMONG_OTHERS)
        return LULL_SIGNALLED_AMID_BROADCAST;
    return is_signalled ? LULL_SIGNALLED : LULL_UNSIGNALLED;
}

int lull_private_cond_wait(lull_private_cond *cond, const lull_foreign_wait *wait,
                           lull_private_wait_hints hints)
{
    static const lull_foreign_steps steps = {enlist, spin, block, leave};
    struct user user = {
        .mutex = wait->lock, .cond = cond, .deadline = wait->deadline, .tag = current_tag(), .hints = hints};
    return lull_foreign_wait_run(&steps, &user, cond, wait);
}
