#include "../../prims/containers/siphash.h"
#include "../common/counting_allocator.h"
#include "all.h"

#include <lull_posix.h>
#include <string.h>
#include <unistd.h>

static lull_expire_map map;

/* The expected values are CPython's, whose hash of bytes is SipHash-1-3 with a zero key under
 * PYTHONHASHSEED=0. */
SCENARIO(expire_map, the_hash_is_siphash_and_depends_on_its_seed)
{
    static const uint64_t zero[2];
    CHECK_EQ(lull_siphash(zero, "a", 1), 0x407448d2b89b1813);
    CHECK_EQ(lull_siphash(zero, "12345678", 8), 0x3489982430560a87);
    CHECK_EQ(lull_siphash(zero, "0123456789abcde", 15), 0x26f4d862282d8fcb);
    CHECK_EQ(lull_siphash(zero, "The quick brown fox jumps", 25), 0x9e719c78716a132b);
    CHECK(lull_siphash((uint64_t[]){1, 0}, "a", 1) != lull_siphash(zero, "a", 1));
    CHECK(lull_siphash((uint64_t[]){0, 1}, "a", 1) != lull_siphash(zero, "a", 1));
}

/* Key n is n zero bytes, so keys differ only in length. Values are the steps that put them. */
enum { KEYS = 200, STEPS = 27000 };
static const char zeros[KEYS];
static uintptr_t model[KEYS];
static struct fate {
    size_t key;
    bool pending; /* put, and not yet reported */
    lull_expire_map_reason reason;
} fates[STEPS];

static void check_fate(const void *key, size_t key_size, void *value, lull_expire_map_reason reason,
                       void *context)
{
    struct fate *fate = &fates[(uintptr_t)value];
    CHECK(fate->pending && key_size == fate->key && memcmp(key, zeros, key_size) == 0 && context == fates);
    CHECK_EQ(reason, fate->reason);
    fate->pending = false;
}

static void put_in_both(size_t key, uintptr_t step, lull_time expiry)
{
    struct fate *old = &fates[model[key]];
    old->reason = LULL_EXPIRE_MAP_REPLACED;
    fates[step] = (struct fate){key, true, expiry == 0 ? LULL_EXPIRE_MAP_EXPIRED : LULL_EXPIRE_MAP_DESTROYED};
    int result = lull_expire_map_put_until(&map, zeros, key, (void *)step, expiry);
    CHECK(result == 0 ? !old->pending : result == ENOMEM);
    old->reason = LULL_EXPIRE_MAP_DESTROYED;
    fates[step].pending &= result == 0;
    if (result == 0)
        model[key] = expiry == 0 ? 0 : step;
}

static void take_step(uintptr_t step, uint64_t *random)
{
    static const lull_time expiries[] = {0, LULL_FOREVER - 1, LULL_FOREVER};
    size_t key = random_below(random, KEYS);
    lull_time expiry = expiries[random_below(random, COUNT_OF(expiries))];
    unsigned action = random_below(random, 16);
    bool swelling = step / 3000 % 2 == 0;
    int found = model[key] != 0 ? 0 : ENOENT;
    void *value = NULL;
    CHECK_EQ(lull_expire_map_get(&map, zeros, key, &value), found);
    CHECK_EQ((uintptr_t)value, model[key]);
    CHECK_EQ(lull_expire_map_contains(&map, zeros, key), found == 0);
    if (action < (swelling ? 12U : 1U)) {
        put_in_both(key, step, expiry);
    } else if (action % 2 == 0) {
        fates[model[key]].reason = LULL_EXPIRE_MAP_REMOVED;
        CHECK_EQ(lull_expire_map_remove(&map, zeros, key), found);
        model[key] = 0;
    } else {
        int result = lull_expire_map_remove_at(&map, zeros, key, expiry);
        CHECK(result == found || (result == ENOMEM && found == 0));
        if (result == 0 && expiry == 0) {
            fates[model[key]].reason = LULL_EXPIRE_MAP_EXPIRED;
            model[key] = 0;
        }
    }
}

SCENARIO(expire_map, matches_a_model_through_failed_allocations)
{
    struct counting_allocator allocator;
    uint64_t random = scenario_seed();
    counting_allocator_init(&allocator);
    allocator.failing_request = 1;
    CHECK_EQ(lull_expire_map_init_with(&map, check_fate, fates, &allocator.calls), ENOMEM);
    CHECK_EQ(lull_expire_map_init_with(&map, check_fate, fates, &allocator.calls), 0);
    allocator.failing_interval = 3;
    for (uintptr_t step = 1; step < STEPS; step++)
        take_step(step, &random);
    lull_expire_map_destroy(&map);
    for (size_t step = 1; step < STEPS; step++)
        CHECK(!fates[step].pending);
    CHECK_EQ(allocator.bytes, 0);
}

static void expire_keys(uint32_t count)
{
    for (uint32_t key = 0; key < count; key++)
        CHECK_EQ(lull_expire_map_put(&map, &key, sizeof key, NULL), 0);
    for (uint32_t key = 0; key < count; key++)
        CHECK_EQ(lull_expire_map_remove_at(&map, &key, sizeof key, 0), 0);
}

SCENARIO(expire_map, refuses_bad_keys_and_gives_its_memory_back)
{
    struct counting_allocator allocator;
    counting_allocator_init(&allocator);
    CHECK_EQ(lull_expire_map_put(&map, "k", 1, NULL), EINVAL);
    CHECK_EQ(lull_expire_map_init_with(&map, NULL, NULL, &allocator.calls), 0);
    CHECK_EQ(lull_expire_map_put(&map, NULL, 1, NULL), EINVAL);
    CHECK_EQ(lull_expire_map_put(&map, "k", SIZE_MAX, NULL), EINVAL);
    CHECK(lull_expire_map_put(&map, NULL, 0, NULL) == 0 && lull_expire_map_contains(&map, "", 0));
    expire_keys(100000);
    CHECK_EQ(lull_expire_map_sweep(&map), 100000);
    CHECK(allocator.bytes < 20000);
    lull_expire_map_destroy(&map);
}

static void renew(const void *key, size_t key_size, void *value, lull_expire_map_reason reason, void *context)
{
    (void)context;
    static int depth;
    CHECK_EQ(depth++, 0);
    if (reason == LULL_EXPIRE_MAP_EXPIRED)
        CHECK(lull_expire_map_put(&map, key, key_size, value) == 0 && lull_expire_map_sweep(&map) == 0);
    depth--;
}

SCENARIO(expire_map, on_leave_may_put_and_sweep_without_recursing)
{
    CHECK_EQ(lull_expire_map_init(&map, renew, NULL), 0);
    expire_keys(100);
    CHECK_EQ(lull_expire_map_sweep(&map), 100);
    for (uint32_t key = 0; key < 100; key++)
        CHECK(lull_expire_map_contains(&map, &key, sizeof key));
    lull_expire_map_destroy(&map);
}

static lull_semaphore expiries;

static void announce(const void *key, size_t key_size, void *due, lull_expire_map_reason reason,
                     void *context)
{
    (void)context;
    if (reason != LULL_EXPIRE_MAP_EXPIRED)
        return;
    CHECK(lull_now() >= *(lull_time *)due && !lull_expire_map_contains(&map, key, key_size));
    CHECK_EQ(lull_semaphore_release(&expiries), 0);
}

SCENARIO(expire_map, a_worker_expires_keys_and_a_put_cancels_the_timer)
{
    pthread_t worker;
    CHECK_EQ(lull_expire_map_init(&map, announce, NULL), 0);
    lull_time due = lull_after(5 * MILLISECOND);
    CHECK_EQ(lull_expire_map_put_until(&map, "kept", 4, &due, lull_after(3600 * SECOND)), 0);
    CHECK_EQ(lull_expire_map_start(&map, &worker), 0);
    CHECK_EQ(lull_expire_map_put(&map, "kept", 4, &due), 0);
    /* A late put_until would sweep the key itself, perhaps before the worker has begun. */
    CHECK(lull_expire_map_put(&map, "lost", 4, &due) == 0 &&
          lull_expire_map_remove_at(&map, "lost", 4, due) == 0);
    lull_semaphore_acquire(&expiries);
    CHECK_EQ(lull_expire_map_run(&map), EBUSY);
    lull_expire_map_stop(&map);
    CHECK_EQ(pthread_join(worker, NULL), 0);

    CHECK_EQ(lull_expire_map_start(&map, &worker), 0); /* the stop is used up */
    due = lull_after(MILLISECOND);
    CHECK_EQ(lull_expire_map_put_until(&map, "lost", 4, &due, due), 0);
    lull_semaphore_acquire(&expiries);
    lull_expire_map_stop(&map);
    CHECK_EQ(pthread_join(worker, NULL), 0);
    CHECK(lull_expire_map_contains(&map, "kept", 4));
    lull_expire_map_destroy(&map);
}

static pid_t child = -1;

static void fork_once(const void *key, size_t key_size, void *value, lull_expire_map_reason reason,
                      void *context)
{
    (void)key;
    (void)key_size;
    (void)value;
    (void)context;
    if (reason == LULL_EXPIRE_MAP_EXPIRED && child < 0) {
        child = fork();
        CHECK(child >= 0);
    }
}

static void work(void *unused)
{
    (void)unused;
    CHECK_EQ(lull_expire_map_run(&map), 0);
}

static void start_and_stop_a_worker(void *unused)
{
    struct thread *worker = START_BLOCKED(work, unused);
    lull_expire_map_stop(&map);
    thread_join(worker);
}

SCENARIO(expire_map, a_child_of_on_leave_finishes_a_sweep)
{
    if (!scenario_needs_real_fork())
        return;
    CHECK_EQ(lull_expire_map_init(&map, fork_once, NULL), 0);
    expire_keys(5);
    CHECK_EQ(lull_expire_map_sweep(&map), 5);
    lull_expire_map_destroy(&map);
    if (child == 0)
        _exit(0);
    child_join(child);
}

static void stop_and_start_a_child(const void *key, size_t key_size, void *value,
                                   lull_expire_map_reason reason, void *context)
{
    (void)key;
    (void)key_size;
    (void)value;
    (void)reason;
    lull_expire_map_stop(&map);
    child_join(child_start(start_and_stop_a_worker, context));
}

SCENARIO(expire_map, a_fork_child_inherits_no_worker_and_no_stop)
{
    if (!scenario_needs_real_fork())
        return;
    CHECK_EQ(lull_expire_map_init(&map, stop_and_start_a_child, NULL), 0);
    expire_keys(1);
    work(NULL);
    lull_expire_map_destroy(&map);
}

static _Atomic uint64_t freed;
static atomic_uint clients;

static void free_value(const void *key, size_t key_size, void *value, lull_expire_map_reason reason,
                       void *context)
{
    (void)reason;
    (void)context;
    CHECK(memcmp(key, value, key_size) == 0);
    *(unsigned *)value = UINT32_MAX;
    free(value);
    freed++;
}

static void check_value(void *value, void *key)
{
    CHECK_EQ(*(unsigned *)value, *(unsigned *)key);
}

static void prepare(unsigned threads)
{
    clients = threads - 1;
    freed = 0;
    CHECK_EQ(lull_expire_map_init(&map, free_value, NULL), 0);
}

static void use_or_sweep(struct stresser *self)
{
    if (self->index == 0) {
        (void)lull_expire_map_run(&map);
        return;
    }
    for (; stress_continues(); self->count++) {
        unsigned *value = malloc(sizeof *value);
        CHECK(value != NULL);
        unsigned key = *value = random_below(&self->random, 32);
        CHECK_EQ(lull_expire_map_put_until(&map, &key, sizeof key, value, stress_deadline(self)), 0);
        key = random_below(&self->random, 32);
        if (lull_expire_map_visit(&map, &key, sizeof key, check_value, &key) == 0 && key % 4 == 0)
            (void)lull_expire_map_remove(&map, &key, sizeof key);
        stress_dither(self);
    }
    if (--clients == 0)
        lull_expire_map_stop(&map);
}

static void check_freed(unsigned threads, uint64_t count)
{
    (void)threads;
    lull_expire_map_destroy(&map);
    CHECK_EQ(freed, count);
}

SCENARIO(expire_map, stress)
{
    stress_run(&(struct stress){prepare, use_or_sweep, check_freed});
}
