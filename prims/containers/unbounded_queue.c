/* A list of blocks with an end for producers and one for consumers, each under a mutex of its own. An end has
 * its block, how much of that it has used, and a count of the items that have passed it, modulo 2^63 and in
 * steps of STEP. It moves to the next block only when it has an item to move, and the consumers then give the
 * old one back to the stock. Both ends start at `origin`, which has no room.
 *
 * `published` is the producers' count, with CLOSED added by a close. It is all that consumers read of theirs,
 * and they do so only when they have taken all that they knew of. Consumers watch its address, and pass a
 * wake-up on. All accesses to it but the length's are seq_cst, and pair with one another and with watch.h. */
#include "unbounded_queue.h"

#include "../base/fork.h"
#include "../locks/mutex.h"
#include "../park/lookout.h"
#include "items.h"
#include "stock.h"

enum { BLOCK_BYTES = LULL_UNLESS_TINY(4096, 8), CLOSED = 1, STEP = 2 };

struct block {
    struct block *next;
};

struct end {
    lull_mutex mutex;
    uint32_t generation; /* the fork generation that last took the mutex */
    struct block *block;
    size_t used;
    uint64_t count; /* the consumers' is also read without the mutex */
};

/* The gaps keep each part on lines of its own, however the whole is aligned. */
typedef struct lull_impl_block_list {
    size_t item_size;
    size_t block_items;
    lull_allocator allocator;
    char gap_before_tail[2 * LULL_ARCH_CACHE_LINE];
    struct end tail;
    char gap_before_published[2 * LULL_ARCH_CACHE_LINE];
    uint64_t published;
    char gap_before_head[2 * LULL_ARCH_CACHE_LINE];
    struct end head;
    uint64_t known; /* the consumers' copy of `published` */
    char gap_before_stock[2 * LULL_ARCH_CACHE_LINE];
    lull_mutex stock_mutex; /* taken last */
    lull_stock stock;
    struct block origin;
} list;

int lull_unbounded_queue_init_with(lull_unbounded_queue *queue, size_t item_size,
                                   const lull_allocator *allocator)
{
    if (!lull_allocator_is_valid(allocator) || !lull_item_size_is_valid(item_size))
        return EINVAL;
    list *self = lull_allocate(allocator, sizeof *self);
    if (self == NULL)
        return ENOMEM;
    size_t block_items = lull_divide_up(BLOCK_BYTES, item_size);
    *self = (list){.item_size = item_size,
                   .block_items = block_items,
                   .allocator = *allocator,
                   .tail = {.block = &self->origin, .used = block_items},
                   .head = {.block = &self->origin, .used = block_items},
                   .stock.block_size = sizeof(struct block) + block_items * item_size};
    queue->impl_list = self;
    return 0;
}

int lull_unbounded_queue_reserve(lull_unbounded_queue *queue, size_t count)
{
    list *self = queue->impl_list;
    if (self == NULL || count > LULL_MAX_BYTES / self->item_size)
        return EINVAL;
    /* One more, because the consumers' block may be all used. */
    lull_stock_order order = {&self->stock, count > 0 ? lull_divide_up(count, self->block_items) + 1 : 0};
    lull_mutex_lock(&self->stock_mutex);
    int result = lull_stock_reserve(&order, 1, &self->allocator);
    lull_mutex_unlock(&self->stock_mutex);
    return result;
}

LULL_ARCH_INLINE void lock(struct end *end)
{
    lull_mutex_lock(&end->mutex);
    lull_arch_store32(&end->generation, lull_fork_generation(), LULL_ORDER_RELAXED);
}

/* Where the end's next item lies. */
static char *cursor_of(const list *self, const struct end *end)
{
    return (char *)(end->block + 1) + end->used * self->item_size;
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static bool add_block(list *self)
{
    lull_mutex_lock(&self->stock_mutex);
    struct block *block = lull_stock_take(&self->stock, &self->allocator);
    lull_mutex_unlock(&self->stock_mutex);
    if (block == NULL)
        return false;
    block->next = NULL;
    self->tail.block->next = block;
    self->tail.block = block;
    self->tail.used = 0;
    return true;
}

static void drop_block(list *self)
{
    struct block *block = self->head.block;
    self->head.block = block->next;
    self->head.used = 0;
    if (block == &self->origin)
        return;
    lull_mutex_lock(&self->stock_mutex);
    lull_stock_give(&self->stock, block, &self->allocator);
    lull_mutex_unlock(&self->stock_mutex);
}

/* Returns how many found room. Here and below, a `move` goes with a `count` of 1. */
LULL_ARCH_INLINE size_t append(list *self, const char *items, size_t count, lull_impl_mover *move)
{
    size_t done = 0;
    while (done < count && (self->tail.used < self->block_items || add_block(self))) {
        size_t run = smaller(count - done, self->block_items - self->tail.used);
        lull_move_item(move, cursor_of(self, &self->tail), items + done * self->item_size,
                       run * self->item_size);
        self->tail.used += run;
        done += run;
    }
    return done;
}

/* `count` is not 0. */
LULL_ARCH_INLINE int push(list *self, const void *items, size_t count, size_t *moved, lull_impl_mover *move)
{
    lock(&self->tail);
    bool is_closed = self->tail.count & CLOSED;
    size_t done = is_closed ? 0 : append(self, items, count, move);
    *moved = done;
    self->tail.count += done * STEP;
    lull_arch_store64(&self->published, self->tail.count, LULL_ORDER_SEQ_CST);
    lull_mutex_unlock(&self->tail.mutex);
    lull_watch_notify_one(&self->published);
    return done > 0 ? 0 : is_closed ? EPIPE : ENOMEM;
}

int lull_unbounded_queue_push(lull_unbounded_queue *queue, const void *item)
{
    return queue->impl_list != NULL ? push(queue->impl_list, item, 1, &(size_t){0}, NULL) : EINVAL;
}

int lull_unbounded_queue_push_many(lull_unbounded_queue *queue, const void *items, size_t count,
                                   size_t *moved)
{
    if (!lull_batch_begins(queue->impl_list, items, count, moved))
        return EINVAL;
    return count > 0 ? push(queue->impl_list, items, count, moved, NULL) : 0;
}

LULL_ARCH_INLINE void take(list *self, char *items, size_t count, lull_impl_mover *move)
{
    for (size_t done = 0, run; done < count; done += run) {
        if (self->head.used == self->block_items)
            drop_block(self);
        run = smaller(count - done, self->block_items - self->head.used);
        lull_move_item(move, items + done * self->item_size, cursor_of(self, &self->head),
                       run * self->item_size);
        self->head.used += run;
    }
    /* Release: pairs with could_pop, whose `published` is then not behind this. */
    lull_arch_store64(&self->head.count, self->head.count + count * STEP, LULL_ORDER_RELEASE);
}

/* `count` is not 0. */
LULL_ARCH_INLINE int try_pop(list *self, void *items, size_t count, size_t *moved, lull_impl_mover *move)
{
    lock(&self->head);
    if ((self->known - self->head.count) / STEP < count)
        self->known = lull_arch_load64(&self->published, LULL_ORDER_SEQ_CST);
    size_t done = smaller(count, (self->known - self->head.count) / STEP);
    int result = done > 0 ? 0 : self->known & CLOSED ? EPIPE : EBUSY;
    *moved = done;
    take(self, items, done, move);
    lull_mutex_unlock(&self->head.mutex);
    return result;
}

size_t lull_unbounded_queue_length(const lull_unbounded_queue *queue)
{
    const list *self = queue->impl_list;
    if (self == NULL)
        return 0;
    /* Acquire: pairs with push, so that the pops which came before it are counted. */
    uint64_t pushed = lull_arch_load64(&self->published, LULL_ORDER_ACQUIRE);
    int64_t length = (int64_t)(pushed - lull_arch_load64(&self->head.count, LULL_ORDER_RELAXED)) / STEP;
    return length > 0 ? (size_t)length : 0;
}

struct wait {
    void *list;
    void *items;
    size_t count;
    size_t *moved;
    lull_impl_mover *move;
    int result;
};

/* Takes a `struct wait` or a plan, both of which begin with the list's address. */
static bool could_pop(void *context)
{
    const list *self = *(void **)context;
    uint64_t popped = lull_arch_load64(&self->head.count, LULL_ORDER_ACQUIRE);
    return lull_arch_load64(&self->published, LULL_ORDER_SEQ_CST) != popped;
}

static bool attempt_pop(void *context)
{
    struct wait *wait = context;
    wait->result =
        could_pop(wait) ? try_pop(wait->list, wait->items, wait->count, wait->moved, wait->move) : EBUSY;
    return wait->result != EBUSY;
}

__attribute__((noinline)) static int wait_to_pop(list *self, void *items, size_t count, size_t *moved,
                                                 lull_impl_mover *move, lull_time deadline)
{
    struct wait wait = {self, items, count, moved, move, 0};
    int result = lull_watch_until(
        &self->published,
        (lull_watch_condition){.attempt = attempt_pop, .is_promising = could_pop, .passes_on = true}, &wait,
        lull_deadline_at(deadline));
    return result != 0 ? result : wait.result;
}

int lull_unbounded_queue_pop_try(lull_unbounded_queue *queue, void *item)
{
    return queue->impl_list != NULL ? try_pop(queue->impl_list, item, 1, &(size_t){0}, NULL) : EINVAL;
}

int lull_unbounded_queue_pop_timed(lull_unbounded_queue *queue, void *item, lull_time deadline)
{
    int result = lull_unbounded_queue_pop_try(queue, item);
    return result != EBUSY ? result : wait_to_pop(queue->impl_list, item, 1, &(size_t){0}, NULL, deadline);
}

int lull_unbounded_queue_pop(lull_unbounded_queue *queue, void *item)
{
    return lull_unbounded_queue_pop_timed(queue, item, LULL_FOREVER);
}

int lull_impl_unbounded_queue_move_in(lull_unbounded_queue *queue, void *item, lull_impl_mover *move)
{
    return queue->impl_list != NULL ? push(queue->impl_list, item, 1, &(size_t){0}, move) : EINVAL;
}

/* In the next two, a null deadline does not wait at all. */
int lull_impl_unbounded_queue_move_out(lull_unbounded_queue *queue, void *item, lull_impl_mover *move,
                                       const lull_time *deadline)
{
    list *self = queue->impl_list;
    int result = self != NULL ? try_pop(self, item, 1, &(size_t){0}, move) : EINVAL;
    return result == EBUSY && deadline != NULL ? wait_to_pop(self, item, 1, &(size_t){0}, move, *deadline)
                                               : result;
}

static int pop_many(list *self, void *items, size_t count, size_t *moved, const lull_time *deadline)
{
    if (!lull_batch_begins(self, items, count, moved))
        return EINVAL;
    int result = count > 0 ? try_pop(self, items, count, moved, NULL) : 0;
    return result == EBUSY && deadline != NULL ? wait_to_pop(self, items, count, moved, NULL, *deadline)
                                               : result;
}

int lull_unbounded_queue_pop_many(lull_unbounded_queue *queue, void *items, size_t count, size_t *moved)
{
    return lull_unbounded_queue_pop_many_timed(queue, items, count, moved, LULL_FOREVER);
}

int lull_unbounded_queue_pop_many_timed(lull_unbounded_queue *queue, void *items, size_t count, size_t *moved,
                                        lull_time deadline)
{
    return pop_many(queue->impl_list, items, count, moved, &deadline);
}

int lull_unbounded_queue_pop_many_try(lull_unbounded_queue *queue, void *items, size_t count, size_t *moved)
{
    return pop_many(queue->impl_list, items, count, moved, NULL);
}

static bool is_ready_to_pop(const lull_source *source, lull_watch_plan *plan)
{
    void *self = source->impl_object;
    if (plan != NULL) {
        plan->address = &((list *)self)->published;
        plan->is_promising = could_pop;
    }
    return could_pop(&self);
}

lull_source lull_unbounded_queue_pop_source(lull_unbounded_queue *queue)
{
    return (lull_source){.impl_is_ready = is_ready_to_pop, .impl_object = queue->impl_list};
}

void lull_unbounded_queue_close(lull_unbounded_queue *queue)
{
    list *self = queue->impl_list;
    if (self == NULL)
        return;
    lock(&self->tail);
    self->tail.count |= CLOSED;
    lull_arch_store64(&self->published, self->tail.count, LULL_ORDER_SEQ_CST);
    lull_mutex_unlock(&self->tail.mutex);
    lull_impl_watch_notify_all(&self->published);
}

/* A call whose effect has been seen may still hold its mutex. One in a fork child's parent never lets go. */
static void await_calls(struct end *end)
{
    if (lull_arch_load32(&end->generation, LULL_ORDER_RELAXED) != lull_fork_generation())
        return;
    lull_mutex_lock(&end->mutex);
    lull_mutex_unlock(&end->mutex);
}

void lull_unbounded_queue_destroy(lull_unbounded_queue *queue)
{
    list *self = queue->impl_list;
    queue->impl_list = NULL;
    if (self == NULL)
        return;
    await_calls(&self->tail);
    await_calls(&self->head);
    for (struct block *block = self->head.block, *next; block != NULL; block = next) {
        next = block->next;
        lull_free(&self->allocator, block != &self->origin ? block : NULL, self->stock.block_size);
    }
    lull_stock_destroy(&self->stock, &self->allocator);
    lull_free(&self->allocator, self, sizeof *self);
}
