/* Objects that share a slot of the wait table or a set of crowds, and objects with many sleepers. */
#include "../../prims/park/crowd_pool.h"
#include "../../prims/park/watch.h"
#include "../common/colliding.h"
#include "all.h"

static unsigned depth_of(const lull_trie_node *root, const lull_trie_node *node)
{
    unsigned depth = 0;
    for (; root != node; depth++) {
        CHECK(root != NULL && root->rank <= node->rank);
        root = root->children[lull_trie_path(node->id) >> (63 - depth) & 1];
    }
    return depth;
}

SCENARIO(trie, agrees_with_an_array_and_stays_shallow)
{
    enum { NODES = 500, STEPS = 20000, PREFIX_BITS = 8, MAX_DEPTH = 24 };
    static lull_trie_node nodes[NODES];
    static bool is_in[NODES];
    lull_trie_node *root = NULL;
    uint64_t random = scenario_seed();
    for (int step = 0; step < STEPS; step++) {
        size_t i = random_below(&random, NODES);
        uint64_t id = (i + 1) << 23; /* as far apart as threads' stacks */
        CHECK(lull_trie_remove(&root, id) == (is_in[i] ? &nodes[i] : NULL));
        if ((is_in[i] = random_below(&random, 2))) {
            nodes[i] = (lull_trie_node){.id = id, .rank = random_below(&random, 100)};
            lull_trie_insert(&root, &nodes[i]);
        }
        bool has_prefix = false;
        for (size_t j = 0; j < NODES && step % 16 == 0; j++) {
            CHECK(!is_in[j] || depth_of(root, &nodes[j]) < MAX_DEPTH);
            has_prefix |=
                is_in[j] && (lull_trie_path(nodes[j].id) ^ lull_trie_path(id)) >> (64 - PREFIX_BITS) == 0;
        }
        CHECK(step % 16 != 0 || lull_trie_has_prefix(root, id, PREFIX_BITS) == has_prefix);
    }
}

static void acquire(void *semaphore)
{
    lull_semaphore_acquire(semaphore);
}

SCENARIO(wait_table, objects_of_one_slot_keep_their_own_waiters_in_order)
{
    enum { OBJECTS = 24 };
    void *semaphores[OBJECTS];
    struct thread *threads[2][OBJECTS];
    find_colliding(SAME_SLOT, semaphores, OBJECTS);
    for (size_t i = 0; i < (size_t)2 * OBJECTS; i++)
        threads[i / OBJECTS][i % OBJECTS] = START_BLOCKED(acquire, semaphores[i % OBJECTS]);
    for (size_t i = 0; i < (size_t)2 * OBJECTS; i++) {
        size_t object = i * 7 % OBJECTS;
        CHECK_EQ(lull_semaphore_acquire_timed(semaphores[i % OBJECTS], lull_after(20 * MICROSECOND)),
                 ETIMEDOUT);
        CHECK_EQ(lull_semaphore_release(semaphores[object]), 0);
        thread_join(threads[i / OBJECTS][object]);
    }
}

static void await_first_count(void *counter)
{
    lull_counter_wait_until_exceeds(counter, 0);
}

static void count_once(void *counter)
{
    CHECK_EQ(lull_counter_increment(counter, NULL), 0);
}

/* The update could not finish if it needed the slot's lock. */
SCENARIO(wait_table, an_update_stays_away_from_other_objects_watchers)
{
    for (enum likeness likeness = SAME_SLOT; likeness <= SAME_FILTER_BIT; likeness++) {
        void *counters[3];
        find_colliding(likeness, counters, COUNT_OF(counters));
        struct thread *idle[] = {START_BLOCKED(await_first_count, counters[0]),
                                 START_BLOCKED(await_first_count, counters[1])};
        lull_counter_set(counters[2], 0);
        lull_waitq *queue = lull_waitq_lock(lull_waitq_key_of(counters[0], LULL_KEY_WATCH));
        thread_join(START(count_once, counters[2]));
        lull_waitq_unlock(queue);

        lull_counter_set(counters[2], 0);
        struct thread *late = START_BLOCKED(await_first_count, counters[2]);
        for (size_t i = 0; i < COUNT_OF(counters); i++) {
            count_once(counters[i]);
            thread_join(i < COUNT_OF(idle) ? idle[i] : late);
        }
    }
}

enum { SLEEPERS = 40 };
static lull_atomic_monitor level;
static atomic_uint looks;
static bool are_ranked;

static bool is_reached(void *rank)
{
    looks++;
    return lull_atomic_monitor_load(&level) > *(uint64_t *)rank;
}

static void await_level(void *rank)
{
    const lull_watch_condition condition = {is_reached, is_reached, false, rank, are_ranked};
    CHECK_EQ(lull_watch_sleep(&level, condition, rank, LULL_NO_DEADLINE), 0);
}

static unsigned looks_for_storing(uint64_t value)
{
    unsigned before = looks;
    lull_atomic_monitor_store(&level, value);
    return looks - before;
}

SCENARIO(wait_table, an_update_looks_at_one_of_the_watchers_that_stay)
{
    for (int ranked = 0; ranked <= 1; ranked++) {
        uint64_t ranks[SLEEPERS];
        struct thread *by_rank[SLEEPERS];
        are_ranked = ranked;
        lull_atomic_monitor_store(&level, 0);
        for (uint64_t i = 0; i < SLEEPERS; i++) {
            ranks[i] = are_ranked ? i * 17 % SLEEPERS : 0;
            by_rank[i * 17 % SLEEPERS] = START_BLOCKED(await_level, &ranks[i]);
        }
        for (uint64_t i = 0; i < SLEEPERS; i++) {
            if (are_ranked || i == 0)
                CHECK_EQ(looks_for_storing(i), 1);
            lull_atomic_monitor_store(&level, i + 1);
            thread_join(by_rank[i]);
        }
    }
}

static lull_monitor monitor;
static unsigned jobs[2];

static bool has_job(void *count)
{
    looks++;
    return *(unsigned *)count > 0;
}

static void take_job(void *count)
{
    LULL_MONITOR_SCOPE(&monitor);
    lull_monitor_wait(&monitor, has_job, count);
    --*(unsigned *)count;
}

static unsigned looks_for_adding(unsigned *count, unsigned added)
{
    unsigned before = looks;
    lull_monitor_enter(&monitor);
    *count += added;
    lull_monitor_leave(&monitor);
    return looks - before;
}

SCENARIO(wait_table, a_monitor_tests_a_run_of_like_predicates_once)
{
    struct thread *threads[SLEEPERS];
    for (size_t i = 0; i < SLEEPERS; i++)
        threads[i] = START_BLOCKED(take_job, &jobs[i == SLEEPERS / 2]);
    CHECK_EQ(looks_for_adding(&jobs[0], 0), 3);
    (void)looks_for_adding(&jobs[1], 1);
    thread_join(threads[SLEEPERS / 2]);
    CHECK_EQ(looks_for_adding(&jobs[0], 0), 1);
    (void)looks_for_adding(&jobs[0], SLEEPERS - 1);
    for (size_t i = 0; i < SLEEPERS; i++) {
        if (i != SLEEPERS / 2)
            thread_join(threads[i]);
    }
}

/* There are more barriers than their set has crowds, so they keep taking them from one another, and some
 * rounds find none. A round's parties are neighbours, and each waits at one barrier after another. */
enum { BARRIERS = 3 * LULL_CROWD_WAYS };
static void *barriers[BARRIERS];
static struct pair {
    uint64_t marks[2];
    atomic_uint_fast64_t last_round;
} pairs[STRESS_MAX_THREADS / 2];

static void prepare_barriers(unsigned threads)
{
    (void)threads;
    for (size_t i = 0; i < BARRIERS; i++) {
        CHECK_EQ(lull_barrier_init(barriers[i], 2), 0);
        pairs[i].last_round = UINT64_MAX;
    }
}

static void meet_in_pairs(struct stresser *self)
{
    unsigned pair_count = self->threads / 2 < BARRIERS ? self->threads / 2 : BARRIERS;
    struct pair *pair = &pairs[self->index / 2];
    for (uint64_t round = 0; self->index / 2 < pair_count && round <= pair->last_round; round++) {
        lull_barrier *barrier = barriers[self->index / 2 + round % (BARRIERS / pair_count) * pair_count];
        if (self->index % 2 == 0 && !stress_continues() && pair->last_round == UINT64_MAX)
            pair->last_round = round + 1;
        if (self->index % 2 == 0)
            pair->marks[round % 2] = round;
        bool last = false;
        while (lull_barrier_arrive_timed(barrier, &last, stress_deadline(self)) != 0)
            continue;
        CHECK_EQ(pair->marks[round % 2], round);
        self->count += last ? 1 : UINT64_MAX;
    }
}

static void check_one_came_last(unsigned threads, uint64_t count)
{
    (void)threads;
    CHECK_EQ(count, 0);
}

SCENARIO(wait_table, barriers_outnumber_their_crowds)
{
    find_colliding(SAME_BARRIER_CROWDS, barriers, BARRIERS);
    stress_run(&(struct stress){prepare_barriers, meet_in_pairs, check_one_came_last});
}

static void await_event(void *event)
{
    lull_event_wait(event);
}

SCENARIO(wait_table, an_event_with_no_crowd_releases_everybody)
{
    void *objects[LULL_CROWD_WAYS + 1];
    find_colliding(SAME_CROWDS, objects, COUNT_OF(objects));
    for (size_t i = 0; i < COUNT_OF(objects); i++)
        CHECK_EQ(occupy_crowd(objects[i]), i < LULL_CROWD_WAYS);
    struct thread *threads[3];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = START_BLOCKED(await_event, objects[LULL_CROWD_WAYS]);
    lull_event_set(objects[LULL_CROWD_WAYS]);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        thread_join(threads[i]);
}

/* Only an ARM CPU ignores the top byte of an address. */
SCENARIO(wait_table, a_tagged_pointer_finds_its_watchers)
{
#ifdef __aarch64__
    static lull_counter counter;
    void *tagged = (void *)((uintptr_t)&counter | UINT64_C(0xb4) << 56);
    struct thread *waiter = START_BLOCKED(await_first_count, tagged);
    count_once(tagged);
    thread_join(waiter);
#else
    scenario_skip("this CPU has no tagged pointers");
#endif
}
