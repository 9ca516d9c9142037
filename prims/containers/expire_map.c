/* Each key is an entry, and has a timer in the schedule while it has an expiry. The timer's payload is the
 * entry's address, and the entry's `timer` is the low half of its name. The schedule's mutex guards changes
 * to both, so a timer and its key leave in one step, and a stale timer cannot remove a newer value. An entry
 * is reported after it has been unlinked and the mutex given up. Nothing is swept from inside `on_leave`,
 * which would recurse once for each expired key. */
#include "../../kernel_if/random.h"
#include "../base/callout.h"
#include "../base/fork.h"
#include "expiries.h"

enum { SWEPT_PER_PUT = 2 };

int lull_expire_map_init_with(lull_expire_map *map, lull_expire_map_callback *on_leave, void *context,
                              const lull_allocator *allocator)
{
    if (!lull_allocator_is_valid(allocator))
        return EINVAL;
    lull_expiries *self = lull_allocate(allocator, sizeof *self);
    if (self == NULL)
        return ENOMEM;
    *self = (lull_expiries){.on_leave = on_leave,
                            .context = context,
                            .entries.table = lull_hash_table_make(),
                            .schedule.timers = lull_timer_tree_make(sizeof(uint64_t)),
                            .schedule.allocator = *allocator};
    lull_random_seed(self->entries.seed);
    map->impl_expiries = self;
    return 0;
}

int lull_expire_map_reserve(lull_expire_map *map, size_t count, size_t key_size)
{
    lull_expiries *self = map->impl_expiries;
    if (self == NULL)
        return EINVAL;
    lull_stock_order orders[LULL_TIMER_STOCKS + LULL_ENTRY_STOCKS];
    int result = EINVAL;
    lull_mutex_lock(&self->schedule.mutex);
    if (lull_timer_tree_order(&self->schedule.timers, count, orders))
        result = lull_entries_reserve(&self->entries, count, key_size, orders, LULL_TIMER_STOCKS,
                                      &self->schedule.allocator);
    lull_schedule_unlock(&self->schedule);
    return result;
}

static void *value_of(const lull_entry *entry)
{
    return (void *)(uintptr_t)entry->value;
}

static lull_time expiry_of(const lull_entry *entry)
{
    return (lull_time)entry->expiry;
}

/* One call's key, and what it found under the mutex. */
struct lookup {
    lull_expiries *self;
    lull_key key;
    lull_entry *entry; /* perhaps expired */
    bool is_live;
};

/* Returns false if the arguments are invalid. */
LULL_ARCH_INLINE bool begin(struct lookup *lookup, const lull_expire_map *map, const void *key,
                            size_t key_size)
{
    lookup->self = map->impl_expiries;
    if (lookup->self == NULL || key_size > LULL_MAX_BYTES || (key == NULL && key_size > 0))
        return false;
    lookup->key = lull_entries_key(&lookup->self->entries, key, key_size);
    return true;
}

/* If it `shuts` the entry, the caller must open or unlink it. */
LULL_ARCH_INLINE void lock_and_find(struct lookup *lookup, bool shuts)
{
    lull_mutex_lock(&lookup->self->schedule.mutex);
    lookup->entry = lull_entries_find(&lookup->self->entries, &lookup->key);
    if (lookup->entry != NULL && shuts)
        lull_entry_shut(lookup->entry);
    lookup->is_live = lookup->entry != NULL && !lull_expiry_has_passed(expiry_of(lookup->entry));
}

/* Ends a call that has shut its entry and changes nothing. */
static int give_up(const struct lookup *lookup, int result)
{
    if (lookup->entry != NULL)
        lull_entry_open(lookup->entry, value_of(lookup->entry), expiry_of(lookup->entry));
    lull_schedule_unlock(&lookup->self->schedule);
    return result;
}

/* Makes the entry's timer fit a new expiry. Returns false if there is no memory. */
static bool set_timer(lull_expiries *self, lull_entry *entry, lull_time expiry)
{
    lull_timer_tree *timers = &self->schedule.timers;
    if (expiry_of(entry) != LULL_FOREVER && expiry != LULL_FOREVER) {
        lull_timer_tree_move(timers, lull_timer_tree_at(timers, entry->timer), expiry);
    } else if (expiry_of(entry) != LULL_FOREVER) {
        lull_timer_tree_remove(timers, lull_timer_tree_at(timers, entry->timer), &self->schedule.allocator);
    } else if (expiry != LULL_FOREVER) {
        uint64_t name = 0;
        lull_timer timer = lull_timer_tree_add(timers, expiry, &name, &self->schedule.allocator);
        if (timer.leaf == NULL)
            return false;
        *lull_timer_payload(timers, timer) = (uintptr_t)entry;
        entry->timer = (uint32_t)name;
    }
    return true;
}

static void unlink_entry(lull_expiries *self, lull_entry *entry)
{
    (void)set_timer(self, entry, LULL_FOREVER);
    lull_entries_unlink(&self->entries, entry);
}

/* A value that has left. */
struct departure {
    lull_expiries *self;
    const void *key;
    size_t key_size;
    void *value;
    lull_expire_map_reason reason;
    lull_entry *entry; /* null if the key stays */
};

static void call_on_leave(void *arg)
{
    const struct departure *gone = arg;
    gone->self->on_leave(gone->key, gone->key_size, gone->value, gone->reason, gone->self->context);
}

static void release_entry(void *arg)
{
    const struct departure *gone = arg;
    if (gone->entry == NULL)
        return;
    lull_mutex_lock(&gone->self->schedule.mutex);
    lull_entries_release(&gone->self->entries, gone->entry, &gone->self->schedule.allocator);
    lull_mutex_unlock(&gone->self->schedule.mutex);
}

/* A thread has only one unreported value at a time, so none is lost if `on_leave` throws. */
static void report(struct departure gone)
{
    lull_callout_run(gone.self, call_on_leave, release_entry, &gone);
    release_entry(&gone);
}

static void remove_and_unlock(lull_expiries *self, lull_entry *entry, lull_expire_map_reason reason)
{
    unlink_entry(self, entry);
    bool reports = self->on_leave != NULL;
    if (!reports)
        lull_entries_release(&self->entries, entry, &self->schedule.allocator);
    lull_schedule_unlock(&self->schedule);
    if (reports)
        report(
            (struct departure){self, entry->key, lull_entry_key_size(entry), value_of(entry), reason, entry});
}

static bool has_expired_key(const lull_expiries *self)
{
    return lull_expiry_has_passed(lull_timer_tree_first_due(&self->schedule.timers));
}

static lull_entry *first_to_expire(const lull_expiries *self)
{
    const lull_timer_tree *timers = &self->schedule.timers;
    return (lull_entry *)(uintptr_t)*lull_timer_payload(timers, lull_timer_tree_first(timers));
}

size_t lull_expiries_sweep(lull_expiries *self, size_t limit, bool waits)
{
    size_t count = 0;
    uint32_t generation = waits ? lull_fork_generation() : 0; /* a child of `on_leave` has no lent thread */
    while (count < limit && !lull_callout_is_open(self) && (!waits || generation == lull_fork_generation())) {
        lull_mutex_lock(&self->schedule.mutex);
        bool goes_on = !waits || (lull_schedule_await(&self->schedule, &(lull_time){LULL_FOREVER}) == 0 &&
                                  self->schedule.phase == LULL_SCHEDULE_OPEN);
        if (goes_on && has_expired_key(self)) {
            remove_and_unlock(self, first_to_expire(self), LULL_EXPIRE_MAP_EXPIRED);
            count++;
            continue;
        }
        lull_schedule_unlock(&self->schedule);
        if (!waits || !goes_on) /* under a clock that stands still, a worker wakes for nothing */
            break;
    }
    return count;
}

size_t lull_expire_map_sweep(lull_expire_map *map)
{
    lull_expiries *self = map->impl_expiries;
    if (self == NULL)
        return 0;
    size_t count = lull_expiries_sweep(self, SIZE_MAX, false);
    for (bool has_freed = true; has_freed;) {
        lull_mutex_lock(&self->schedule.mutex);
        has_freed = lull_entries_upkeep(&self->entries, true, &self->schedule.allocator);
        lull_mutex_unlock(&self->schedule.mutex);
    }
    return count;
}

/* Returns false, having changed nothing, if there is no memory. */
static bool add_entry(const struct lookup *lookup, void *value, lull_time expiry)
{
    lull_expiries *self = lookup->self;
    lull_entry *entry = lull_entries_add(&self->entries, &lookup->key, &self->schedule.allocator);
    if (entry == NULL)
        return false;
    if (expiry != LULL_FOREVER && !set_timer(self, entry, expiry)) {
        unlink_entry(self, entry);
        lull_entries_release(&self->entries, entry, &self->schedule.allocator);
        return false;
    }
    lull_entry_open(entry, value, expiry);
    return true;
}

/* Returns false, having changed nothing, if there is no memory. */
LULL_ARCH_INLINE bool update_entry(const struct lookup *lookup, void *value, lull_time expiry)
{
    lull_entry *entry = lookup->entry;
    bool has_room = (expiry == LULL_FOREVER && expiry_of(entry) == LULL_FOREVER) ||
                    set_timer(lookup->self, entry, expiry);
    lull_entry_open(entry, has_room ? value : value_of(entry), has_room ? expiry : expiry_of(entry));
    return has_room;
}

LULL_ARCH_INLINE int put(struct lookup *lookup, void *value, lull_time expiry, bool replaces)
{
    lull_expiries *self = lookup->self;
    lock_and_find(lookup, true);
    if (lookup->is_live && !replaces)
        return give_up(lookup, EEXIST);
    void *old = lookup->entry != NULL ? value_of(lookup->entry) : NULL;
    bool is_put =
        lookup->entry != NULL ? update_entry(lookup, value, expiry) : add_entry(lookup, value, expiry);
    if (!lull_quarantine_is_empty(&self->entries.quarantine))
        (void)lull_entries_upkeep(&self->entries, false, &self->schedule.allocator);
    bool sweeps = has_expired_key(self);
    bool reports = is_put && lookup->entry != NULL && self->on_leave != NULL;
    lull_schedule_unlock(&self->schedule);

    if (reports)
        report((struct departure){self, lookup->key.bytes, lookup->key.size, old,
                                  lookup->is_live ? LULL_EXPIRE_MAP_REPLACED : LULL_EXPIRE_MAP_EXPIRED,
                                  NULL});
    if (sweeps)
        (void)lull_expiries_sweep(self, SWEPT_PER_PUT, false);
    return is_put ? 0 : ENOMEM;
}

int lull_expire_map_put_until(lull_expire_map *map, const void *key, size_t key_size, void *value,
                              lull_time expiry)
{
    struct lookup lookup;
    return begin(&lookup, map, key, key_size) ? put(&lookup, value, expiry, true) : EINVAL;
}

int lull_expire_map_put(lull_expire_map *map, const void *key, size_t key_size, void *value)
{
    return lull_expire_map_put_until(map, key, key_size, value, LULL_FOREVER);
}

int lull_expire_map_put_if_absent(lull_expire_map *map, const void *key, size_t key_size, void *value,
                                  lull_time expiry)
{
    struct lookup lookup;
    return begin(&lookup, map, key, key_size) ? put(&lookup, value, expiry, false) : EINVAL;
}

struct visit {
    struct lookup lookup;
    void (*function)(void *value, void *arg);
    void *arg;
};

static void call_visitor(void *arg)
{
    const struct visit *visit = arg;
    visit->function(value_of(visit->lookup.entry), visit->arg);
}

static void end_visit(void *visit)
{
    lull_schedule_unlock(&((struct visit *)visit)->lookup.self->schedule);
}

int lull_expire_map_visit(lull_expire_map *map, const void *key, size_t key_size,
                          void (*visit)(void *value, void *arg), void *arg)
{
    struct visit call = {.function = visit, .arg = arg};
    if (visit == NULL || !begin(&call.lookup, map, key, key_size))
        return EINVAL;
    lock_and_find(&call.lookup, false);
    if (call.lookup.is_live)
        lull_callout_run(NULL, call_visitor, end_visit, &call);
    end_visit(&call);
    return call.lookup.is_live ? 0 : ENOENT;
}

static int get_under_mutex(struct lookup *lookup, void **value)
{
    lock_and_find(lookup, false);
    if (lookup->is_live)
        *value = value_of(lookup->entry);
    lull_schedule_unlock(&lookup->self->schedule);
    return lookup->is_live ? 0 : ENOENT;
}

int lull_expire_map_get(lull_expire_map *map, const void *key, size_t key_size, void **value)
{
    struct lookup lookup;
    if (!begin(&lookup, map, key, key_size))
        return EINVAL;
    void *ignored;
    void **to = value != NULL ? value : &ignored;
    int result = lull_entries_get(&lookup.self->entries, &lookup.key, to);
    return LULL_IMPL_LIKELY(result != EAGAIN) ? result : get_under_mutex(&lookup, to);
}

bool lull_expire_map_contains(lull_expire_map *map, const void *key, size_t key_size)
{
    return lull_expire_map_get(map, key, key_size, NULL) == 0;
}

int lull_expire_map_remove(lull_expire_map *map, const void *key, size_t key_size)
{
    struct lookup lookup;
    if (!begin(&lookup, map, key, key_size))
        return EINVAL;
    lock_and_find(&lookup, true);
    if (!lookup.is_live)
        return give_up(&lookup, ENOENT);
    remove_and_unlock(lookup.self, lookup.entry, LULL_EXPIRE_MAP_REMOVED);
    return 0;
}

int lull_expire_map_remove_at(lull_expire_map *map, const void *key, size_t key_size, lull_time expiry)
{
    struct lookup lookup;
    if (!begin(&lookup, map, key, key_size))
        return EINVAL;
    lock_and_find(&lookup, true);
    if (!lookup.is_live)
        return give_up(&lookup, ENOENT);
    bool is_set = update_entry(&lookup, value_of(lookup.entry), expiry);
    lull_schedule_unlock(&lookup.self->schedule);
    return is_set ? 0 : ENOMEM;
}

static void dismantle(void *arg)
{
    lull_expiries *self = arg;
    const lull_allocator *allocator = &self->schedule.allocator;
    self->schedule.mutex = (lull_mutex){0}; /* in a fork child, a thread of the parent's may have held it */
    for (lull_hash_node *node = lull_hash_table_next(&self->entries.table, NULL), *next; node != NULL;
         node = next) {
        lull_entry *entry = (lull_entry *)node;
        next = lull_hash_table_next(&self->entries.table, node);
        lull_expire_map_reason reason =
            lull_expiry_has_passed(expiry_of(entry)) ? LULL_EXPIRE_MAP_EXPIRED : LULL_EXPIRE_MAP_DESTROYED;
        lull_mutex_lock(&self->schedule.mutex);
        remove_and_unlock(self, entry, reason);
    }
    lull_entries_destroy(&self->entries, allocator);
    lull_timer_tree_destroy(&self->schedule.timers, allocator);
    lull_free(allocator, self, sizeof *self);
}

void lull_expire_map_destroy(lull_expire_map *map)
{
    lull_expiries *self = map->impl_expiries;
    map->impl_expiries = NULL;
    if (self != NULL)
        lull_callout_run_or_abort("on_leave, in lull_expire_map_destroy", dismantle, self);
}
