/* liburcu's hash table, at its final size from the start, with the memb flavour's inline readers. */
#include "../workloads/flavour.h"

#include <err.h>
#include <stdlib.h>
#include <urcu/rculfhash.h>

extern const struct rcu_flavor_struct urcu_memb_flavor;

static struct cds_lfht *table;

struct record {
    struct cds_lfht_node node;
    uint64_t key;
    uint64_t value;
    int64_t expiry;
    struct rcu_head head;
};

static int has_key(struct cds_lfht_node *node, const void *key)
{
    return ((struct record *)node)->key == *(const uint64_t *)key;
}

static void free_record(struct rcu_head *head)
{
    free((char *)head - offsetof(struct record, head));
}

static void init(size_t keys)
{
    unsigned long buckets = 1;
    while (buckets < keys)
        buckets *= 2;
    table = cds_lfht_new_flavor(buckets, buckets, buckets, 0, &urcu_memb_flavor, NULL);
    if (table == NULL)
        errx(EXIT_FAILURE, "out of memory");
}

static void put(uint64_t key, uint64_t value, int64_t expiry)
{
    struct record *record = malloc(sizeof *record);
    if (record == NULL)
        errx(EXIT_FAILURE, "out of memory");
    *record = (struct record){.key = key, .value = value, .expiry = expiry};
    urcu_memb_read_lock();
    struct record *old =
        (struct record *)cds_lfht_add_replace(table, quick_hash(key), has_key, &key, &record->node);
    urcu_memb_read_unlock();
    if (old != NULL)
        urcu_memb_call_rcu(&old->head, free_record);
}

static uint64_t get(uint64_t key)
{
    struct cds_lfht_iter place;
    urcu_memb_read_lock();
    cds_lfht_lookup(table, quick_hash(key), has_key, &key, &place);
    const struct record *record = (struct record *)cds_lfht_iter_get_node(&place);
    uint64_t value = record != NULL && is_in_the_future(record->expiry) ? record->value : 0;
    urcu_memb_read_unlock();
    return value;
}

const struct map_calls urcu_table = {init, put, get, urcu_memb_register_thread, urcu_memb_unregister_thread};
