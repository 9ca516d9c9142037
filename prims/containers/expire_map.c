/* Each key is one allocation in a hash table, and in the schedule's heap while it has an expiry. The
 * schedule's mutex guards both, so a timer and its key leave in one step and a stale timer cannot remove a
 * newer value. An entry is reported and freed after it has been unlinked and the mutex given up. Nothing is
 * swept from inside `on_leave`, which would recurse once for each expired key. */
#include "expire_map.h"

#include "../../kernel_if/random.h"
#include "../base/callout.h"
#include "../park/fork.h"
#include "hash_table.h"
#include "schedule.h"
#include "siphash.h"

enum { SWEPT_PER_PUT = 2 };

struct entry {
    lull_hash_node link;
    lull_heap_timer timer;
    void *value;
    size_t key_size;
    unsigned char key[];
};

typedef struct lull_impl_expiries {
    lull_schedule schedule;
    lull_hash_table table;
    uint64_t seed[2];
    uint32_t worker; /* the fork generation of the lent thread, or 0; a closed schedule asks it to stop */
    lull_expire_map_callback *on_leave;
    void *context;
} expiries;

/* A call's hold on the mutex, with what it found. */
struct lookup {
    expiries *self;
    uint64_t hash;
    struct entry *entry; /* perhaps expired */
    bool is_live;
};

int lull_expire_map_init_with(lull_expire_map *map, lull_expire_map_callback *on_leave, void *context,
                              const lull_allocator *allocator)
{
    if (!lull_allocator_is_valid(allocator))
        return EINVAL;
    expiries *self = lull_allocate(allocator, sizeof *self);
    if (self == NULL)
        return ENOMEM;
    *self = (expiries){.schedule.allocator = *allocator, .on_leave = on_leave, .context = context};
    lull_random_seed(self->seed);
    map->impl_expiries = self;
    return 0;
}

static bool has_passed(lull_time expiry)
{
    return expiry != LULL_FOREVER && expiry <= lull_now();
}

/* Returns false, without the mutex, if the arguments are invalid. */
static bool lock_and_find(struct lookup *lookup, const lull_expire_map *map, const void *key, size_t key_size)
{
    expiries *self = map->impl_expiries;
    if (self == NULL || key_size > LULL_MAX_BYTES || (key == NULL && key_size > 0))
        return false;
    *lookup = (struct lookup){.self = self, .hash = lull_siphash(self->seed, key, key_size)};
    lull_mutex_lock(&self->schedule.mutex);
    struct entry *entry = NULL;
    do
        entry = (struct entry *)lull_hash_table_find(&self->table, lookup->hash, (lull_hash_node *)entry);
    while (entry != NULL &&
           (entry->key_size != key_size || (key_size > 0 && memcmp(entry->key, key, key_size) != 0)));
    lookup->entry = entry;
    lookup->is_live = entry != NULL && !has_passed(lull_timer_heap_due(&self->schedule.heap, &entry->timer));
    return true;
}

static struct entry *unlink_entry(expiries *self, struct entry *entry)
{
    lull_timer_heap_disarm(&self->schedule.heap, &entry->timer, &self->schedule.allocator);
    lull_hash_table_remove(&self->table, &entry->link, &self->schedule.allocator);
    return entry;
}

/* Null if no key has expired. */
static struct entry *unlink_expired(expiries *self)
{
    if (!has_passed(lull_timer_heap_first_due(&self->schedule.heap)))
        return NULL;
    return unlink_entry(self, (struct entry *)((char *)lull_timer_heap_first(&self->schedule.heap) -
                                               offsetof(struct entry, timer)));
}

static void report(const expiries *self, const void *key, size_t key_size, void *value,
                   lull_expire_map_reason reason)
{
    if (self->on_leave == NULL)
        return;
    lull_callout callout;
    lull_callout_begin(&callout, self);
    self->on_leave(key, key_size, value, reason, self->context);
    lull_callout_end(&callout);
}

/* `entry` may be null. */
static void report_and_free(const expiries *self, struct entry *entry, lull_expire_map_reason reason)
{
    if (entry == NULL)
        return;
    report(self, entry->key, entry->key_size, entry->value, reason);
    lull_free(&self->schedule.allocator, entry, sizeof *entry + entry->key_size);
}

static bool reserve_timer(expiries *self, const struct entry *entry, lull_time expiry)
{
    bool needed = expiry != LULL_FOREVER && (entry == NULL || entry->timer.place == 0);
    return !needed || lull_timer_heap_reserve(&self->schedule.heap, &self->schedule.allocator);
}

static void set_expiry(expiries *self, struct entry *entry, lull_time expiry)
{
    if (expiry == LULL_FOREVER)
        lull_timer_heap_disarm(&self->schedule.heap, &entry->timer, &self->schedule.allocator);
    else
        lull_timer_heap_arm(&self->schedule.heap, &entry->timer, expiry);
}

static struct entry *add_entry(const struct lookup *lookup, const void *key, size_t key_size)
{
    expiries *self = lookup->self;
    bool has_room = lull_hash_table_reserve(&self->table, &self->schedule.allocator);
    struct entry *entry =
        has_room ? lull_allocate(&self->schedule.allocator, sizeof *entry + key_size) : NULL;
    if (entry == NULL)
        return NULL;
    *entry = (struct entry){.link.hash = lookup->hash, .key_size = key_size};
    if (key_size > 0)
        memcpy(entry->key, key, key_size);
    lull_hash_table_insert(&self->table, &entry->link);
    return entry;
}

int lull_expire_map_put_until(lull_expire_map *map, const void *key, size_t key_size, void *value,
                              lull_time expiry)
{
    struct lookup lookup;
    if (!lock_and_find(&lookup, map, key, key_size))
        return EINVAL;
    expiries *self = lookup.self;
    struct entry *entry = NULL;
    if (reserve_timer(self, lookup.entry, expiry))
        entry = lookup.entry != NULL ? lookup.entry : add_entry(&lookup, key, key_size);
    void *old = entry != NULL ? entry->value : NULL;
    if (entry != NULL) {
        entry->value = value;
        set_expiry(self, entry, expiry);
    }
    struct entry *swept[SWEPT_PER_PUT];
    for (size_t i = 0; i < SWEPT_PER_PUT; i++)
        swept[i] = lull_callout_is_open(self) ? NULL : unlink_expired(self);
    lull_schedule_unlock(&self->schedule);

    if (entry != NULL && lookup.entry != NULL)
        report(self, key, key_size, old, lookup.is_live ? LULL_EXPIRE_MAP_REPLACED : LULL_EXPIRE_MAP_EXPIRED);
    for (size_t i = 0; i < SWEPT_PER_PUT; i++)
        report_and_free(self, swept[i], LULL_EXPIRE_MAP_EXPIRED);
    return entry != NULL ? 0 : ENOMEM;
}

int lull_expire_map_put(lull_expire_map *map, const void *key, size_t key_size, void *value)
{
    return lull_expire_map_put_until(map, key, key_size, value, LULL_FOREVER);
}

int lull_expire_map_visit(lull_expire_map *map, const void *key, size_t key_size,
                          void (*visit)(void *value, void *arg), void *arg)
{
    struct lookup lookup;
    if (visit == NULL || !lock_and_find(&lookup, map, key, key_size))
        return EINVAL;
    if (lookup.is_live)
        visit(lookup.entry->value, arg);
    lull_schedule_unlock(&lookup.self->schedule);
    return lookup.is_live ? 0 : ENOENT;
}

static void copy_pointer(void *value, void *to)
{
    if (to != NULL)
        *(void **)to = value;
}

int lull_expire_map_get(lull_expire_map *map, const void *key, size_t key_size, void **value)
{
    return lull_expire_map_visit(map, key, key_size, copy_pointer, value);
}

bool lull_expire_map_contains(lull_expire_map *map, const void *key, size_t key_size)
{
    return lull_expire_map_get(map, key, key_size, NULL) == 0;
}

int lull_expire_map_remove(lull_expire_map *map, const void *key, size_t key_size)
{
    struct lookup lookup;
    if (!lock_and_find(&lookup, map, key, key_size))
        return EINVAL;
    struct entry *entry = lookup.is_live ? unlink_entry(lookup.self, lookup.entry) : NULL;
    lull_schedule_unlock(&lookup.self->schedule);
    report_and_free(lookup.self, entry, LULL_EXPIRE_MAP_REMOVED);
    return lookup.is_live ? 0 : ENOENT;
}

int lull_expire_map_remove_at(lull_expire_map *map, const void *key, size_t key_size, lull_time expiry)
{
    struct lookup lookup;
    if (!lock_and_find(&lookup, map, key, key_size))
        return EINVAL;
    int result = !lookup.is_live ? ENOENT : reserve_timer(lookup.self, lookup.entry, expiry) ? 0 : ENOMEM;
    if (result == 0)
        set_expiry(lookup.self, lookup.entry, expiry);
    lull_schedule_unlock(&lookup.self->schedule);
    return result;
}

static size_t sweep(expiries *self, bool waits)
{
    size_t count = 0;
    uint32_t generation = lull_fork_generation(); /* a child of `on_leave` has no lent thread */
    for (; self != NULL && !lull_callout_is_open(self) && (!waits || generation == lull_fork_generation());
         count++) {
        lull_mutex_lock(&self->schedule.mutex);
        bool goes_on = !waits || (lull_schedule_await(&self->schedule, &(lull_time){LULL_FOREVER}) == 0 &&
                                  self->schedule.phase == LULL_SCHEDULE_OPEN);
        struct entry *entry = goes_on ? unlink_expired(self) : NULL;
        lull_schedule_unlock(&self->schedule);
        if (entry == NULL)
            break;
        report_and_free(self, entry, LULL_EXPIRE_MAP_EXPIRED);
    }
    return count;
}

size_t lull_expire_map_sweep(lull_expire_map *map)
{
    return sweep(map->impl_expiries, false);
}

static void dismiss_worker(expiries *self)
{
    self->worker = 0;
    self->schedule.phase = LULL_SCHEDULE_OPEN;
}

/* A fork child has neither its parent's lent thread nor the stop that was meant for it. */
static void lock_for_worker(expiries *self)
{
    lull_mutex_lock(&self->schedule.mutex);
    if (self->worker != 0 && self->worker != lull_fork_generation())
        dismiss_worker(self);
}

int lull_expire_map_run(lull_expire_map *map)
{
    expiries *self = map->impl_expiries;
    if (self == NULL)
        return EINVAL;
    uint32_t generation = lull_fork_generation();
    lock_for_worker(self);
    bool is_refused = self->worker != 0 || lull_callout_is_open(self);
    if (!is_refused)
        self->worker = generation;
    lull_schedule_unlock(&self->schedule);
    if (is_refused)
        return EBUSY;
    (void)sweep(self, true);
    lull_mutex_lock(&self->schedule.mutex);
    if (self->worker == generation)
        dismiss_worker(self);
    lull_schedule_unlock(&self->schedule);
    return 0;
}

void lull_expire_map_stop(lull_expire_map *map)
{
    expiries *self = map->impl_expiries;
    if (self == NULL)
        return;
    lock_for_worker(self);
    self->schedule.phase = LULL_SCHEDULE_CLOSED;
    lull_schedule_unlock(&self->schedule);
}

void lull_expire_map_destroy(lull_expire_map *map)
{
    expiries *self = map->impl_expiries;
    map->impl_expiries = NULL;
    if (self == NULL)
        return;
    const lull_allocator *allocator = &self->schedule.allocator;
    for (lull_hash_node *node = lull_hash_table_dismantle(&self->table, allocator), *next; node != NULL;
         node = next) {
        struct entry *entry = (struct entry *)node;
        next = node->next;
        bool expired = has_passed(lull_timer_heap_due(&self->schedule.heap, &entry->timer));
        report_and_free(self, entry, expired ? LULL_EXPIRE_MAP_EXPIRED : LULL_EXPIRE_MAP_DESTROYED);
    }
    lull_timer_heap_destroy(&self->schedule.heap, allocator);
    lull_free(allocator, self, sizeof *self);
}
