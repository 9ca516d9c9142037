/* Each key is one allocation in a hash table, and in the schedule's heap while it has an expiry. The
 * schedule's mutex guards both, so a timer and its key leave in one step and a stale timer cannot remove a
 * newer value. An entry is reported and freed after it has been unlinked and the mutex given up. Nothing is
 * swept from inside `on_leave`, which would recurse once for each expired key. */
#include "expire_map.h"

#include "../../kernel_if/random.h"
#include "../base/callout.h"
#include "../base/fork.h"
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

/* A value that has left. */
struct departure {
    const expiries *self;
    const void *key;
    size_t key_size;
    void *value;
    lull_expire_map_reason reason;
    struct entry *entry; /* null if the key stays */
};

static void call_on_leave(void *arg)
{
    const struct departure *gone = arg;
    gone->self->on_leave(gone->key, gone->key_size, gone->value, gone->reason, gone->self->context);
}

static void free_entry(void *arg)
{
    const struct departure *gone = arg;
    lull_free(&gone->self->schedule.allocator, gone->entry, sizeof *gone->entry + gone->key_size);
}

/* A thread has only one unreported value at a time, so none is lost if `on_leave` throws. */
static void report(struct departure gone)
{
    if (gone.self->on_leave != NULL)
        lull_callout_run(gone.self, call_on_leave, free_entry, &gone);
    free_entry(&gone);
}

/* `entry` may be null. */
static void report_and_free(const expiries *self, struct entry *entry, lull_expire_map_reason reason)
{
    if (entry != NULL)
        report((struct departure){self, entry->key, entry->key_size, entry->value, reason, entry});
}

static size_t sweep(expiries *self, size_t limit, bool waits)
{
    size_t count = 0;
    uint32_t generation = waits ? lull_fork_generation() : 0; /* a child of `on_leave` has no lent thread */
    for (; count < limit && !lull_callout_is_open(self) && (!waits || generation == lull_fork_generation());
         count++) {
        lull_mutex_lock(&self->schedule.mutex);
        bool goes_on = !waits || (lull_schedule_await(&self->schedule, &(lull_time){LULL_FOREVER}) == 0 &&
                                  self->schedule.phase == LULL_SCHEDULE_OPEN);
        struct entry *entry = goes_on ? unlink_expired(self) : NULL;
        lull_schedule_unlock(&self->schedule);
        if (entry == NULL &&
            !(waits && goes_on)) /* under a clock that stands still, a worker wakes for nothing */
            break;
        report_and_free(self, entry, LULL_EXPIRE_MAP_EXPIRED);
    }
    return count;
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
    bool has_expired = has_passed(lull_timer_heap_first_due(&self->schedule.heap));
    lull_schedule_unlock(&self->schedule);

    if (entry != NULL && lookup.entry != NULL)
        report((struct departure){self, key, key_size, old,
                                  lookup.is_live ? LULL_EXPIRE_MAP_REPLACED : LULL_EXPIRE_MAP_EXPIRED, NULL});
    if (has_expired)
        (void)sweep(self, SWEPT_PER_PUT, false);
    return entry != NULL ? 0 : ENOMEM;
}

int lull_expire_map_put(lull_expire_map *map, const void *key, size_t key_size, void *value)
{
    return lull_expire_map_put_until(map, key, key_size, value, LULL_FOREVER);
}

struct visit {
    struct lookup lookup;
    void (*function)(void *value, void *arg);
    void *arg;
};

static void call_visitor(void *arg)
{
    const struct visit *visit = arg;
    visit->function(visit->lookup.entry->value, visit->arg);
}

static void end_visit(void *visit)
{
    lull_schedule_unlock(&((struct visit *)visit)->lookup.self->schedule);
}

int lull_expire_map_visit(lull_expire_map *map, const void *key, size_t key_size,
                          void (*visit)(void *value, void *arg), void *arg)
{
    struct visit call = {.function = visit, .arg = arg};
    if (visit == NULL || !lock_and_find(&call.lookup, map, key, key_size))
        return EINVAL;
    if (call.lookup.is_live)
        lull_callout_run(NULL, call_visitor, end_visit, &call);
    end_visit(&call);
    return call.lookup.is_live ? 0 : ENOENT;
}

int lull_expire_map_get(lull_expire_map *map, const void *key, size_t key_size, void **value)
{
    struct lookup lookup;
    if (!lock_and_find(&lookup, map, key, key_size))
        return EINVAL;
    if (lookup.is_live && value != NULL)
        *value = lookup.entry->value;
    lull_schedule_unlock(&lookup.self->schedule);
    return lookup.is_live ? 0 : ENOENT;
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

size_t lull_expire_map_sweep(lull_expire_map *map)
{
    return map->impl_expiries != NULL ? sweep(map->impl_expiries, SIZE_MAX, false) : 0;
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

struct loan {
    expiries *self;
    uint32_t generation;
};

static void sweep_until_stopped(void *loan)
{
    (void)sweep(((struct loan *)loan)->self, SIZE_MAX, true);
}

/* An unwinding cannot report a stop, and so leaves it for the next run. */
static void end_loan(const struct loan *loan, bool has_stopped)
{
    lull_mutex_lock(&loan->self->schedule.mutex);
    if (loan->self->worker == loan->generation && has_stopped)
        dismiss_worker(loan->self);
    else if (loan->self->worker == loan->generation)
        loan->self->worker = 0;
    lull_schedule_unlock(&loan->self->schedule);
}

static void abandon_loan(void *loan)
{
    end_loan(loan, false);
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
    struct loan loan = {self, generation};
    lull_callout_run(NULL, sweep_until_stopped, abandon_loan, &loan);
    end_loan(&loan, true);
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

static void dismantle(void *arg)
{
    expiries *self = arg;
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

void lull_expire_map_destroy(lull_expire_map *map)
{
    expiries *self = map->impl_expiries;
    map->impl_expiries = NULL;
    if (self != NULL)
        lull_callout_run_or_abort("on_leave, in lull_expire_map_destroy", dismantle, self);
}
