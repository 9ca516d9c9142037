/* The objects for shared memory, with real processes. ipc_layouts.c has what is in the memory. */
#include "../../kernel_if/futex.h"
#include "all.h"

#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { REGION_BYTES = 65536, CAPACITY = 5, KILLS = 60 };

static struct region {
    lull_ipc_flag ready;
    lull_ipc_semaphore units[2];
    lull_ipc_mutex mutex;
    volatile uint64_t halves[2]; /* equal, outside the mutex */
    _Alignas(LULL_IPC_CHANNEL_ALIGNMENT) char channel[REGION_BYTES / 2];
} * region;

static int file;
static uint64_t random_state;

/* Maps the region afresh, at another address. */
static void map_region(void)
{
    struct region *old = region;
    region = mmap(NULL, REGION_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    CHECK(region != MAP_FAILED);
    if (old != NULL)
        pages_unmap(old, REGION_BYTES);
}

static void make_region(void)
{
    file = memfd_create("region", 0);
    CHECK_EQ(ftruncate(file, REGION_BYTES), 0);
    map_region();
    CHECK(lull_ipc_flag_init(&region->ready) == 0 && lull_ipc_mutex_init(&region->mutex) == 0);
    CHECK(lull_ipc_semaphore_init(&region->units[0], 0) == 0 &&
          lull_ipc_semaphore_init(&region->units[1], 0) == 0);
    random_state = scenario_seed();
}

static void attach_region(void)
{
    map_region();
    CHECK_EQ(lull_ipc_flag_attach(&region->ready, sizeof region->ready), 0);
    CHECK_EQ(lull_ipc_semaphore_attach(&region->units[0], sizeof region->units), 0);
    CHECK_EQ(lull_ipc_mutex_attach(&region->mutex, sizeof region->mutex), 0);
}

static pid_t start_peer(void (*body)(void *arg), void *arg)
{
    lull_ipc_flag_set(&region->ready, false);
    pid_t peer = child_start(body, arg);
    lull_ipc_flag_wait_until(&region->ready, true);
    return peer;
}

static void kill_soon(pid_t peer)
{
    sleep_ns((int64_t)random_below(&random_state, 300 * MICROSECOND));
    child_kill(peer);
}

enum { ROUNDS = 2000 };

static void echo_units(void *unused)
{
    (void)unused;
    attach_region();
    for (int round = 0; round < ROUNDS; round++) {
        lull_ipc_semaphore_acquire(&region->units[0]);
        lull_ipc_flag_set(&region->ready, round % 2 == 0);
    }
}

SCENARIO(ipc, the_flag_and_the_semaphore_work_at_any_address)
{
    const int64_t spins[] = {LULL_SPIN_NEVER, LULL_SPIN_ADAPTIVE};
    make_region();
    for (size_t i = 0; i < COUNT_OF(spins); i++) {
        CHECK_EQ(lull_spin_set(spins[i]), 0);
        pid_t peer = child_start(echo_units, NULL);
        for (int round = 0; round < ROUNDS; round++) {
            CHECK_EQ(lull_ipc_flag_wait_until_try(&region->ready, round % 2 == 0), EBUSY);
            CHECK_EQ(lull_ipc_semaphore_release(&region->units[0]), 0);
            lull_ipc_flag_wait_until(&region->ready, round % 2 == 0);
        }
        child_join(peer);
    }
    CHECK_EQ(lull_ipc_semaphore_init(&region->units[0], LULL_IPC_SEMAPHORE_MAX + 1), EINVAL);
    CHECK_EQ(lull_ipc_semaphore_init(&region->units[0], LULL_IPC_SEMAPHORE_MAX), 0);
    CHECK_EQ(lull_ipc_semaphore_release(&region->units[0]), EOVERFLOW);
    CHECK_EQ(lull_ipc_semaphore_get(&region->units[0]), LULL_IPC_SEMAPHORE_MAX);
}

static void pass_units(void *unused)
{
    (void)unused;
    attach_region();
    for (lull_ipc_flag_set(&region->ready, true);; lull_ipc_semaphore_acquire(&region->units[0]))
        CHECK_EQ(lull_ipc_semaphore_release(&region->units[1]), 0);
}

static void return_units(void *stop)
{
    while (lull_ipc_semaphore_acquire_timed(&region->units[1], lull_until(stop)) == 0)
        CHECK_EQ(lull_ipc_semaphore_release(&region->units[0]), 0);
}

SCENARIO(ipc, a_killed_peer_leaves_nobody_asleep_beside_a_unit)
{
    if (!scenario_needs_real_fork())
        return;
    make_region();
    CHECK_EQ(lull_spin_set(LULL_SPIN_NEVER), 0);
    lull_cancel_token stop = {0};
    struct thread *survivor = START(return_units, &stop);
    for (int round = 0; round < KILLS; round++) {
        kill_soon(start_peer(pass_units, NULL));
        (void)thread_await_sleep(survivor);
        CHECK_EQ(lull_ipc_semaphore_get(&region->units[1]), 0);
        while (lull_ipc_semaphore_acquire_try(&region->units[0]) == 0)
            continue;
    }
    lull_cancel_token_cancel(&stop);
    thread_join(survivor);
}

static void hold_for_good(void *unused)
{
    (void)unused;
    attach_region();
    CHECK_EQ(lull_ipc_mutex_lock(&region->mutex), 0);
    lull_ipc_flag_set(&region->ready, true);
    pause();
}

static void check_recovers(int result)
{
    CHECK_EQ(result, EOWNERDEAD);
    CHECK_EQ(region->mutex.impl_state & LULL_FUTEX_OWNER_DIED, 0); /* or the kernel may refuse the unlock */
    CHECK_EQ(lull_ipc_mutex_lock(&region->mutex), EDEADLK);
    CHECK_EQ(lull_ipc_mutex_unlock(&region->mutex), 0);
    CHECK_EQ(lull_ipc_mutex_lock_try(&region->mutex), 0);
    CHECK_EQ(lull_ipc_mutex_unlock(&region->mutex), 0);
    CHECK_EQ(lull_ipc_mutex_unlock(&region->mutex), EPERM);
}

static void inherit_mutex(void *unused)
{
    (void)unused;
    check_recovers(lull_ipc_mutex_lock(&region->mutex));
}

SCENARIO(ipc, the_mutex_reports_a_dead_owner)
{
    make_region();
    pid_t owner = start_peer(hold_for_good, NULL);
    lull_time deadline = lull_after(3 * MILLISECOND);
    CHECK(lull_ipc_mutex_lock_try(&region->mutex) == EBUSY && lull_ipc_mutex_unlock(&region->mutex) == EPERM);
    CHECK(lull_ipc_mutex_lock_timed(&region->mutex, deadline) == ETIMEDOUT && lull_now() >= deadline);
    child_kill(owner);
    check_recovers(lull_ipc_mutex_lock_try(&region->mutex));

    scenario_case("a sleeper");
    owner = start_peer(hold_for_good, NULL);
    struct thread *heir = START_BLOCKED(inherit_mutex, NULL);
    child_kill(owner);
    thread_join(heir);

    scenario_case("a zombie");
    owner = start_peer(hold_for_good, NULL);
    CHECK(kill(owner, SIGKILL) == 0 && waitid(P_PID, (id_t)owner, &(siginfo_t){0}, WEXITED | WNOWAIT) == 0);
    check_recovers(lull_ipc_mutex_lock_timed(&region->mutex, 0));
    child_kill(owner);
}

/* A live owner's stamp is made to show another birth, as it would if the id had been reused. */
SCENARIO(ipc, the_mutex_is_not_fooled_by_a_reused_id)
{
    enum { BIRTH_SHIFT = 32, BIRTH_MASK = 1023 };
    make_region();
    pid_t stranger = start_peer(hold_for_good, NULL);
    uint64_t birth = region->mutex.impl_state >> BIRTH_SHIFT & BIRTH_MASK;
    region->mutex.impl_state ^= (birth ^ (birth % BIRTH_MASK + 1)) << BIRTH_SHIFT;
    if (birth != 0)
        check_recovers(lull_ipc_mutex_lock(&region->mutex));
    else
        scenario_skip("/proc does not show when a thread began");
    child_kill(stranger);
}

static void update_halves(void)
{
    int result = lull_ipc_mutex_lock(&region->mutex);
    if (result == EOWNERDEAD)
        region->halves[0] = region->halves[1];
    CHECK((result == 0 || result == EOWNERDEAD) && region->halves[0] == region->halves[1]);
    region->halves[0]++;
    (void)lull_now();
    region->halves[1]++;
    CHECK_EQ(lull_ipc_mutex_unlock(&region->mutex), 0);
}

static void update_for_good(void *unused)
{
    (void)unused;
    attach_region();
    for (lull_ipc_flag_set(&region->ready, true);;)
        update_halves();
}

SCENARIO(ipc, the_mutex_outlives_peers_that_are_killed_anywhere)
{
    make_region();
    for (int round = 0; round < KILLS; round++) {
        CHECK_EQ(lull_spin_set(round % 2 == 0 ? LULL_SPIN_NEVER : LULL_SPIN_ADAPTIVE), 0);
        pid_t peers[] = {start_peer(update_for_good, NULL), start_peer(update_for_good, NULL)};
        for (size_t i = 0; i < COUNT_OF(peers); i++) {
            kill_soon(peers[i]);
            update_halves();
        }
    }
}

/* Every word of an item is its number. */
enum { LARGE_WORDS = 300 };
static size_t words;
static uint64_t next_number;

static lull_channel attach_channel(void)
{
    lull_channel channel;
    CHECK_EQ(
        lull_ipc_channel_attach(&channel, region->channel, sizeof region->channel, words * sizeof(uint64_t)),
        0);
    return channel;
}

static int send_number(lull_channel *channel, lull_time deadline)
{
    uint64_t item[LARGE_WORDS];
    for (size_t i = 0; i < words; i++)
        item[i] = next_number;
    int result = lull_channel_push_timed(channel, item, deadline);
    next_number += result == 0;
    return result;
}

static int receive_number(lull_channel *channel, lull_time deadline)
{
    uint64_t item[LARGE_WORDS];
    int result = lull_channel_pop_timed(channel, item, deadline);
    for (size_t i = 0; i < words && result == 0; i++)
        CHECK_EQ(item[i], next_number);
    next_number += result == 0;
    return result;
}

static void use_channel_for_good(void *sends)
{
    attach_region();
    lull_channel channel = attach_channel();
    for (lull_ipc_flag_set(&region->ready, true);;)
        CHECK_EQ((sends != NULL ? send_number : receive_number)(&channel, LULL_FOREVER), 0);
}

/* Each new peer carries on from the number at which the survivor found that the last had stopped. */
static void outlive_peers(bool peers_send)
{
    CHECK_EQ(
        lull_ipc_channel_init(region->channel, sizeof region->channel, CAPACITY, words * sizeof(uint64_t)),
        0);
    lull_channel channel = attach_channel();
    int (*move)(lull_channel *, lull_time) = peers_send ? receive_number : send_number;
    for (int round = 0; round < KILLS / 2; round++) {
        uint64_t in_channel = lull_channel_length(&channel);
        next_number -= in_channel;
        pid_t peer = start_peer(use_channel_for_good, peers_send ? &channel : NULL);
        next_number += in_channel;
        for (uint64_t count = random_below(&random_state, 500); count > 0; count--)
            CHECK_EQ(move(&channel, LULL_FOREVER), 0);
        child_kill(peer);
        while (move(&channel, 0) == 0)
            continue;
        CHECK_EQ(move(&channel, lull_after(100 * MICROSECOND)), ETIMEDOUT);
    }
    lull_channel_destroy(&channel);
}

SCENARIO(ipc, a_killed_peer_tears_and_repeats_no_item)
{
    const size_t sizes[] = {4, LARGE_WORDS};
    make_region();
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        words = sizes[i];
        outlive_peers(true);
        outlive_peers(false);
    }
}
