/* The priority-inheriting mutex and its condition variable, and the objects whose users may be killed. */
#include "../sim.h"

#include <lull.h>
#include <sys/syscall.h>

static lull_pi_mutex *mutex;
static lull_pi_cond cond;
static int guarded;

static void count_and_free_if_last(void *is_timed)
{
    if (is_timed == NULL || lull_pi_mutex_lock_timed(mutex, sim_deadline()) != 0)
        lull_pi_mutex_lock(mutex);
    bool is_last = ++guarded == 3;
    lull_pi_mutex_unlock(mutex);
    if (is_last)
        sim_free(mutex);
}

SIM_SCENARIO(owned, the_mutex_excludes_and_may_be_freed, 2)
{
    mutex = sim_alloc(sizeof *mutex);
    sim_spawn(count_and_free_if_last, NULL);
    sim_spawn(count_and_free_if_last, &cond);
    count_and_free_if_last(NULL);
}

static void count_as_checked(void *unused)
{
    (void)unused;
    lull_pi_mutex_lock(mutex);
    guarded++;
    lull_impl_pi_mutex_unlock_and_mark(mutex);
}

SIM_SCENARIO(owned, a_marked_mutex_is_free, 2)
{
    mutex = sim_alloc(sizeof *mutex);
    sim_spawn(count_as_checked, NULL);
    sim_spawn(count_as_checked, NULL);
    count_as_checked(NULL);
    sim_join_all();
    SIM_CHECK(guarded == 3 && lull_pi_mutex_lock_try(mutex) == 0);
}

static lull_cancel_token token;

static void take_one(void *cancellable)
{
    lull_pi_mutex_lock(mutex);
    int result = 0;
    while (guarded == 0 && result == 0)
        result = lull_pi_cond_wait_timed(&cond, mutex, lull_until(cancellable));
    guarded -= result == 0;
    lull_pi_mutex_unlock(mutex);
}

static void give_one(void)
{
    lull_pi_mutex_lock(mutex);
    guarded++;
    lull_pi_mutex_unlock(mutex);
    lull_pi_cond_signal(&cond);
}

SIM_SCENARIO(owned, each_signal_reaches_a_waiter, 2)
{
    mutex = sim_alloc(sizeof *mutex);
    sim_spawn(take_one, NULL);
    sim_spawn(take_one, NULL);
    give_one();
    give_one();
}

static void cancel(void *unused)
{
    (void)unused;
    lull_cancel_token_cancel(&token);
}

SIM_SCENARIO(owned, a_cancelled_waiter_uses_up_no_signal, 1)
{
    mutex = sim_alloc(sizeof *mutex);
    unsigned cancelled = sim_spawn(take_one, &token);
    unsigned other = sim_spawn(take_one, NULL);
    sim_settle();
    sim_spawn(cancel, NULL);
    give_one();
    sim_join(cancelled);
    sim_settle();
    SIM_CHECK(guarded == 0);
    if (!sim_has_finished(other))
        give_one();
}

static lull_ipc_mutex shared;
static uint32_t is_torn;
static uint32_t inside;

/* The data are atomics, because a killed thread's last writes are ordered by nothing but its death. */
static void update(void *unused)
{
    (void)unused;
    int result = lull_ipc_mutex_lock(&shared);
    SIM_CHECK(result == 0 || result == EOWNERDEAD);
    SIM_CHECK(lull_arch_swap32(&is_torn, true, LULL_ORDER_RELAXED) == 0 || result == EOWNERDEAD);
    uint32_t number = lull_arch_add32(&inside, 1, LULL_ORDER_RELAXED);
    SIM_CHECK(lull_arch_add32(&inside, 0, LULL_ORDER_RELAXED) == number + 1);
    (void)lull_arch_swap32(&is_torn, false, LULL_ORDER_RELAXED);
    SIM_CHECK(lull_ipc_mutex_unlock(&shared) == 0);
}

SIM_SCENARIO(owned, a_mutex_outlives_an_owner_that_is_killed_anywhere, 2)
{
    SIM_CHECK(lull_ipc_mutex_init(&shared) == 0);
    unsigned victim = sim_spawn(update, NULL);
    sim_spawn(update, NULL);
    sim_kill(victim);
    update(NULL);
}

static lull_event never;

static void lock_for_good(void *unused)
{
    (void)unused;
    SIM_CHECK(lull_ipc_mutex_lock(&shared) == 0);
    (void)lull_arch_swap32(&is_torn, true, LULL_ORDER_RELAXED);
    lull_event_wait(&never);
}

SIM_SCENARIO(owned, newcomers_race_a_dead_owners_heir, 2)
{
    SIM_CHECK(lull_ipc_mutex_init(&shared) == 0);
    unsigned victim = sim_spawn(lock_for_good, NULL);
    sim_settle();
    sim_spawn(update, NULL);
    if (sim_choose(2) == 1)
        sim_settle();
    sim_kill(victim);
    sim_spawn(update, NULL);
    update(NULL);
}

static lull_ipc_flag flag;
static lull_ipc_semaphore semaphore;

static void await_both(void *unused)
{
    (void)unused;
    lull_ipc_flag_wait_until(&flag, true);
    lull_ipc_semaphore_acquire(&semaphore);
}

static void release_both(void *unused)
{
    (void)unused;
    lull_ipc_flag_set(&flag, true);
    SIM_CHECK(lull_ipc_semaphore_release(&semaphore) == 0);
}

SIM_SCENARIO(owned, a_killed_waker_or_waiter_strands_no_sleeper, 2)
{
    SIM_CHECK(lull_ipc_flag_init(&flag) == 0 && lull_ipc_semaphore_init(&semaphore, 0) == 0);
    unsigned survivor = sim_spawn(await_both, NULL);
    unsigned waiter = sim_spawn(await_both, NULL);
    if (sim_choose(2) == 1) { /* both are asleep on the semaphore by the time that the waker starts */
        lull_ipc_flag_set(&flag, true);
        sim_settle();
    }
    unsigned waker = sim_spawn(release_both, NULL);
    if (sim_choose(2) == 1) {
        sim_kill(waker);
    } else {
        sim_join(waker);
    }
    sim_kill(waiter);
    sim_settle();
    SIM_CHECK(sim_has_finished(survivor) || lull_ipc_semaphore_get(&semaphore) == 0);
    release_both(NULL);
}

static lull_channel ends[3];

static void send_one(void *channel)
{
    SIM_CHECK(lull_channel_push(channel, &(uint64_t){1}) == 0);
}

static void receive_one(void *unused)
{
    (void)unused;
    uint64_t item = 0;
    int result = lull_channel_pop(&ends[0], &item);
    SIM_CHECK(result == EPIPE || (result == 0 && item == 1));
}

static void *region;

static void attach(lull_channel *end)
{
    size_t size = lull_ipc_channel_size(2, sizeof(uint64_t));
    if (region == NULL) {
        region = sim_alloc(size + LULL_IPC_CHANNEL_ALIGNMENT);
        region = (char *)region + -(uintptr_t)region % LULL_IPC_CHANNEL_ALIGNMENT;
        SIM_CHECK(lull_ipc_channel_init(region, size, 2, sizeof(uint64_t)) == 0);
    }
    SIM_CHECK(lull_ipc_channel_attach_with(end, region, size, sizeof(uint64_t), &sim_allocator) == 0);
}

SIM_SCENARIO(owned, a_channel_wakes_its_receiver_after_the_sender_is_killed, 2)
{
    attach(&ends[0]);
    attach(&ends[1]);
    sim_spawn(receive_one, NULL);
    sim_settle();
    unsigned sender = sim_spawn(send_one, &ends[1]);
    sim_kill(sender);
    sim_join(sender);
    if (sim_choose(2) == 1) {
        lull_channel_close(&ends[0]);
    } else {
        attach(&ends[2]);
        send_one(&ends[2]);
    }
}

SIM_SCENARIO(owned, a_channel_wakes_its_sender_after_the_receiver_is_killed, 2)
{
    attach(&ends[0]);
    attach(&ends[1]);
    send_one(&ends[1]);
    send_one(&ends[1]);
    sim_spawn(send_one, &ends[1]);
    sim_settle();
    unsigned receiver = sim_spawn(receive_one, NULL);
    sim_kill(receiver);
    sim_join(receiver);
    attach(&ends[0]);
    receive_one(NULL);
}

static uint32_t taken;

static void try_for_a_unit(void *unused)
{
    (void)unused;
    if (lull_ipc_semaphore_acquire_try(&semaphore) == 0)
        (void)lull_arch_add32(&taken, 1, LULL_ORDER_RELAXED);
}

SIM_SCENARIO(owned, one_unit_goes_to_one_of_two_threads, 2)
{
    SIM_CHECK(lull_ipc_semaphore_init(&semaphore, 1) == 0);
    sim_spawn(try_for_a_unit, NULL);
    try_for_a_unit(NULL);
    sim_join_all();
    SIM_CHECK(taken == 1);
}

static void hold_until_the_others_block(void *unused)
{
    (void)unused;
    SIM_CHECK(lull_ipc_mutex_lock(&shared) == 0);
    sim_settle();
    SIM_CHECK(lull_ipc_mutex_unlock(&shared) == 0);
}

/* The kernel is asked whether the owner lives after each refusal, so two calls make one round. */
SIM_SCENARIO(owned, a_lock_outlasts_some_refusals_and_reports_one_that_persists, SIM_CALM)
{
    static const int errors[] = {EINVAL, EAGAIN, ENOMEM};
    int error = errors[sim_choose(3)];
    unsigned rounds = sim_choose(2) == 0 ? 3 : 150;
    SIM_CHECK(lull_ipc_mutex_init(&shared) == 0);
    sim_spawn(hold_until_the_others_block, NULL);
    sim_settle();
    sim_refuse(SYS_futex, error, error == ENOMEM ? 1 : 2 * rounds);
    bool is_reported = error == ENOMEM || (error == EINVAL && rounds > 100);
    SIM_CHECK(lull_ipc_mutex_lock(&shared) == (is_reported ? error : 0));
}

static void lock_and_unlock_both(void *unused)
{
    lull_pi_mutex_lock(mutex);
    lull_pi_mutex_unlock(mutex);
    update(unused);
}

SIM_SCENARIO(owned, only_a_waiter_for_a_shared_mutex_yields_and_only_so_often, SIM_CALM)
{
    mutex = sim_alloc(sizeof *mutex);
    SIM_CHECK(lull_ipc_mutex_init(&shared) == 0 && lull_ipc_mutex_lock(&shared) == 0);
    lull_pi_mutex_lock(mutex);
    sim_spawn(lock_and_unlock_both, NULL);
    sim_settle();
    SIM_CHECK(sim_counts().yields == 0);
    lull_pi_mutex_unlock(mutex);
    sim_settle();
    SIM_CHECK(sim_counts().yields == (lull_spin_get() == LULL_SPIN_ADAPTIVE ? 64 : 0));
    SIM_CHECK(lull_ipc_mutex_unlock(&shared) == 0);
}
