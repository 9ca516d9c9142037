/* The mutex is owned_lock.h's. The condition variable takes no lock of its own, since that would inherit no
 * priority. Waiters sleep on `signals`, which the kernel raises in the same step as it wakes one, so a later
 * waiter cannot take that wake-up. `waiters` counts the threads that are inside a wait.
 *
 * Both are relaxed: a signaller that must see a waiter has taken the mutex after that one's unlock. */
#include "pi_mutex.h"

#include "../../kernel_if/report.h"
#include "../park/sleep.h"
#include "../park/span.h"
#include "owned_lock.h"

enum { SIGNAL_STEP = 2 }; /* so that it is never the -1 of lull_futex_change_and_wake */

__attribute__((cold, noreturn)) static void fail(const char *call, int error)
{
    lull_report_fatal(call, error == EDEADLK      ? "deadlock: the owner is the caller, or waits for it"
                            : error == EOWNERDEAD ? "the owner has exited without unlocking"
                                                  : "the kernel refuses priority-inheriting futexes");
}

void lull_pi_mutex_lock(lull_pi_mutex *mutex)
{
    int result = lull_owned_lock(&mutex->impl_state, &(lull_time){LULL_FOREVER}, LULL_FUTEX_PRIVATE);
    if (result != 0)
        fail(__func__, result);
}

int lull_pi_mutex_lock_timed(lull_pi_mutex *mutex, lull_time deadline)
{
    int result = lull_owned_lock(&mutex->impl_state, &deadline, LULL_FUTEX_PRIVATE);
    if (result != 0 && result != ETIMEDOUT && result != EDEADLK && result != EINVAL)
        fail(__func__, result);
    return result;
}

int lull_pi_mutex_lock_try(lull_pi_mutex *mutex)
{
    return lull_owned_lock(&mutex->impl_state, NULL, LULL_FUTEX_PRIVATE);
}

static void unlock(lull_pi_mutex *mutex, uint64_t left, const char *call)
{
    if (lull_owned_unlock(&mutex->impl_state, left, LULL_FUTEX_PRIVATE) != 0)
        lull_report_fatal(call, "the caller does not hold the mutex");
}

void lull_pi_mutex_unlock(lull_pi_mutex *mutex)
{
    unlock(mutex, 0, __func__);
}

void lull_impl_pi_mutex_unlock_and_mark(lull_pi_mutex *mutex)
{
    unlock(mutex, LULL_OWNED_MARKED, "lull_pi_mutex_unlock");
}

int lull_pi_cond_wait_timed(lull_pi_cond *cond, lull_pi_mutex *mutex, lull_time deadline)
{
    uint32_t signals = lull_arch_load32(&cond->impl_signals, LULL_ORDER_RELAXED);
    (void)lull_arch_add32(&cond->impl_waiters, 1, LULL_ORDER_RELAXED);
    unlock(mutex, 0, "lull_pi_cond_wait");
    lull_span span;
    lull_span_begin(&span, cond, LULL_WAIT_EVENT);
    int result =
        lull_sleep((lull_sleep_plan){&cond->impl_signals, signals, signals + SIGNAL_STEP, LULL_FUTEX_PRIVATE},
                   lull_deadline_at(deadline));
    lull_span_end(&span, false);
    (void)lull_arch_add32(&cond->impl_waiters, (uint32_t)-1, LULL_ORDER_RELAXED);
    lull_pi_mutex_lock(mutex);
    return result;
}

static void wake(lull_pi_cond *cond, int32_t count)
{
    if (lull_arch_load32(&cond->impl_waiters, LULL_ORDER_RELAXED) != 0)
        lull_futex_change_and_wake(&cond->impl_signals, LULL_FUTEX_ADD, SIGNAL_STEP, count,
                                   LULL_FUTEX_PRIVATE);
}

void lull_pi_cond_signal(lull_pi_cond *cond)
{
    wake(cond, 1);
}

void lull_pi_cond_broadcast(lull_pi_cond *cond)
{
    wake(cond, LULL_FUTEX_ALL);
}
