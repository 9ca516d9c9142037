/* Threads get random keys from a full map. A key's value is always the key plus one, and the checksum counts
 * the operations that agree with that. */
#include "workload.h"

enum { TIMED_EVERY = 16 };

struct load {
    uint64_t keys;
    bool expires;       /* in an hour */
    unsigned put_every; /* 0 for never */
};

static int64_t expiry;

static void run(struct worker *worker)
{
    const struct load *load = sample_workload->parameters;
    const struct map_calls *calls = sample_side->calls;
    if (calls->add_reader != NULL)
        calls->add_reader();
    for (uint64_t seed = worker->index, turn = 1; !stopping(); turn++) {
        uint64_t key = ((seed = compute(seed, 1)) >> 32) * load->keys >> 32;
        uint64_t start = turn % TIMED_EVERY == 1 ? lull_arch_ticks() : 0;
        bool puts = load->put_every != 0 && (uint32_t)turn % load->put_every == 0;
        if (puts)
            calls->put(key, key + 1, expiry + (int64_t)turn);
        worker->checksum += puts || calls->get(key) == key + 1;
        if (start != 0)
            record_latency(worker, lull_arch_ticks() - start);
        count_operations(worker, 1);
    }
    if (calls->remove_reader != NULL)
        calls->remove_reader();
}

static void prepare(enum library library, unsigned threads)
{
    (void)library;
    (void)threads;
    const struct load *load = sample_workload->parameters;
    const struct map_calls *calls = sample_side->calls;
    expiry = load->expires ? lull_after(3600 * LULL_SECOND) : LULL_FOREVER;
    calls->init(load->keys);
    if (calls->add_reader != NULL)
        calls->add_reader();
    for (uint64_t key = 0; key < load->keys; key++)
        calls->put(key, key + 1, expiry);
}

#define EXPIRING_MAPS                                         \
    .prepare = prepare, .check = checksums_count_operations,  \
    .sides = {{"urcu-lfht", LIB_URCU_MEMB, run, &urcu_table}, \
              {"tbb", LIB_TBB, run, &tbb_map},                \
              {"shared-mutex", LIB_STD, run, &std_map},       \
              {"lull-map", LIB_LULL, run, &own_expire_map}}

const struct workload map_get_workload = {
    .name = "map-get",
    .operation = "a get from 100,000 keys that have expiries",
    .parameters = &(struct load){100000, true, 0},
    EXPIRING_MAPS,
    .targets = {{2, 2, "lull-map", METRIC_TIME, "urcu-lfht", 1.5}},
    .headlines = {{2, 2, "lull-map", "Expire map, get"}},
};

const struct workload map_small_workload = {
    .name = "map-small",
    .operation = "a get from 1,000 keys that have expiries",
    .parameters = &(struct load){1000, true, 0},
    EXPIRING_MAPS,
    .targets = {{8, UNPINNED, "lull-map", METRIC_TIME, "tbb", 1.0},
                {8, UNPINNED, "lull-map", METRIC_TIME, "shared-mutex", 1.0}},
};

const struct workload map_mixed_workload = {
    .name = "map-mixed",
    .operation = "a get from 100,000 keys or, one time in ten, a put with a new expiry",
    .parameters = &(struct load){100000, true, 10},
    EXPIRING_MAPS,
    .targets = {{2, 2, "lull-map", METRIC_TIME, "best", 0}, {2, 2, "lull-map", METRIC_P99, "best", 0}},
};

const struct workload table_find_workload = {
    .name = "table-find",
    .operation = "a look-up in an RCU hash table of 100,000 keys",
    .parameters = &(struct load){100000, false, 0},
    .prepare = prepare,
    .check = checksums_count_operations,
    .sides = {{"urcu-lfht", LIB_URCU_MEMB, run, &urcu_table},
              {"lull-rcu-table", LIB_LULL, run, &own_rcu_table}},
    .targets = {{2, 2, "lull-rcu-table", METRIC_TIME, "urcu-lfht", 1.0}},
};
