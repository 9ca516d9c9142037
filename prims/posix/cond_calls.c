/* Turns the pthread interface into a foreign wait. The state is in private_cond.h. */
#include "cond_calls.h"

#include "mutex_calls.h"
#include "stats.h"
#include "thread_fields.h"

lull_private_cond lull_posix_cond_from(const pthread_condattr_t *attributes)
{
    clockid_t clock = CLOCK_REALTIME;
    int sharing = PTHREAD_PROCESS_PRIVATE;
    if (attributes != NULL) {
        (void)pthread_condattr_getclock(attributes, &clock);
        (void)pthread_condattr_getpshared(attributes, &sharing);
    }
    /* No clock has an id as high as the limit, so waits fail on it as they would on the true one. */
    return (lull_private_cond){.clock = clock < UINT16_MAX ? (uint16_t)clock : UINT16_MAX,
                               .shared = sharing != PTHREAD_PROCESS_PRIVATE};
}

int lull_posix_wait_private(pthread_cond_t *cond, const lull_foreign_wait *wait)
{
    lull_private_wait_hints hints = {.may_nap =
                                         lull_posix_replaces_all() &&
                                         (lull_impl_pthread_traits(wait->lock) & LULL_IMPL_LOCK_MAY_PASS),
                                     .cancel_word = lull_posix_cancel_word()};
    return lull_private_cond_wait(lull_posix_cond_of(cond), wait, hints);
}

static void sleep_cancellably(void (*block)(void *wait), void (*on_cancel)(void *wait), void *wait)
{
    lull_impl_pthread_sleep_watching(block, on_cancel, wait, lull_posix_cancel_word());
}

/* glibc counts a waiter among its mutex's users, so that pthread_mutex_destroy refuses. Only the owner may
 * change the count. */
static void count_as_user(void *mutex, int change)
{
#ifdef __GLIBC__
    struct __pthread_mutex_s *data = &((pthread_mutex_t *)mutex)->__data;
    const int *id = lull_posix_id_word();
    if (id != NULL && __atomic_load_n(&data->__owner, __ATOMIC_RELAXED) == *id &&
        (change > 0 || data->__nusers > 1))
        data->__nusers += (unsigned)change;
#else
    (void)mutex;
    (void)change;
#endif
}

static int unlock_but_stay_a_user(void *mutex)
{
    count_as_user(mutex, 1);
    return pthread_mutex_unlock(mutex);
}

static int lock_as_a_user(void *mutex)
{
    int result = pthread_mutex_lock(mutex);
    count_as_user(mutex, -1);
    return result;
}

static unsigned no_traits(void *mutex)
{
    (void)mutex;
    return 0;
}

static const lull_impl_foreign_lock libcs_mutex = {lull_impl_pthread_unlock, lull_impl_pthread_lock,
                                                   lull_impl_pthread_try_lock, lull_impl_pthread_traits,
                                                   sleep_cancellably};

/* Where the lock call is lull's own, it polls by itself. */
static const lull_impl_foreign_lock replaced_mutex = {unlock_but_stay_a_user, lock_as_a_user, NULL, no_traits,
                                                      sleep_cancellably};

/* Negative if there is no such clock. */
static int64_t time_left(clockid_t clock, int64_t at)
{
    struct timespec now;
    int saved = errno;
    bool known = clock_gettime(clock, &now) == 0;
    errno = saved;
    if (!known)
        return -1;
    return at > lull_posix_nanoseconds(&now) ? at - lull_posix_nanoseconds(&now) : 0;
}

/* musl accepts clocks that futexes lack. The wait is timed on the monotonic clock, and is spurious if that
 * ran ahead. */
static int wait_on_other_clock(lull_posix_wait_function *algorithm, pthread_cond_t *cond,
                               lull_foreign_wait *wait, clockid_t clock)
{
    int64_t at = wait->deadline.at;
    int64_t left = time_left(clock, at);
    if (left < 0)
        return EINVAL;
    wait->deadline = lull_deadline_at(lull_after(left));
    int result = algorithm(cond, wait);
    return result == ETIMEDOUT && time_left(clock, at) > 0 ? 0 : result;
}

static int wait_on_clock(lull_posix_wait_function *algorithm, pthread_cond_t *cond, pthread_mutex_t *mutex,
                         clockid_t clock, const struct timespec *at)
{
    lull_foreign_wait wait = {lull_posix_replaces_all() ? &replaced_mutex : &libcs_mutex, mutex,
                              at != NULL ? lull_posix_deadline(clock, at) : LULL_NO_DEADLINE,
                              lull_posix_tally(LULL_POSIX_COND)};
    return at == NULL || lull_posix_is_wait_clock(clock) ? algorithm(cond, &wait)
                                                         : wait_on_other_clock(algorithm, cond, &wait, clock);
}

/* POSIX forbids waiting while cancellation is asynchronous, but old programs do it. */
int lull_posix_wait(lull_posix_wait_function *algorithm, pthread_cond_t *cond, pthread_mutex_t *mutex,
                    clockid_t clock, const struct timespec *at)
{
    if (at != NULL && !lull_posix_is_valid_time(at))
        return EINVAL;
    int type;
    (void)pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &type);
    pthread_testcancel();
    int result = wait_on_clock(algorithm, cond, mutex, clock, at);
    if (type != PTHREAD_CANCEL_DEFERRED)
        (void)pthread_setcanceltype(type, &type);
    return result;
}
