/* A list of blocks under one mutex. Items stand from index `popped` of the first block up to index `pushed`
 * of the last. An empty queue has at most one block, with both at 0. One emptied block is kept spare, so a
 * queue of steady length does not allocate. */
#include "unbounded_queue.h"

#include "../locks/cond.h"
#include "memory.h"

enum { BLOCK_BYTES = 4096 };

struct block {
    struct block *next;
    char items[];
};

typedef struct lull_impl_block_list {
    lull_mutex mutex;
    lull_cond not_empty;
    bool closed;
    struct block *first;
    struct block *last;
    size_t popped;
    size_t pushed;
    struct block *spare;
    size_t item_size;
    size_t block_items;
    lull_allocator allocator;
} list;

static size_t block_size(const list *self)
{
    return sizeof(struct block) + self->block_items * self->item_size;
}

int lull_unbounded_queue_init_with(lull_unbounded_queue *queue, size_t item_size,
                                   const lull_allocator *allocator)
{
    if (!lull_allocator_is_valid(allocator) || !lull_item_size_is_valid(item_size))
        return EINVAL;
    list *self = lull_allocate(allocator, sizeof *self);
    if (self == NULL)
        return ENOMEM;
    *self = (list){.item_size = item_size,
                   .block_items = (BLOCK_BYTES + item_size - 1) / item_size,
                   .allocator = *allocator};
    queue->impl_list = self;
    return 0;
}

static bool make_room(list *self)
{
    if (self->last != NULL && self->pushed < self->block_items)
        return true;
    struct block *block =
        self->spare != NULL ? self->spare : lull_allocate(&self->allocator, block_size(self));
    if (block == NULL)
        return false;
    self->spare = block->next = NULL;
    *(self->last != NULL ? &self->last->next : &self->first) = block;
    self->last = block;
    self->pushed = 0;
    return true;
}

int lull_unbounded_queue_push(lull_unbounded_queue *queue, const void *item)
{
    list *self = queue->impl_list;
    if (self == NULL)
        return EINVAL;
    lull_mutex_lock(&self->mutex);
    int result = self->closed ? EPIPE : make_room(self) ? 0 : ENOMEM;
    if (result == 0) {
        lull_copy_item(self->last->items + self->pushed++ * self->item_size, item, self->item_size);
        lull_cond_signal(&self->not_empty);
    }
    lull_mutex_unlock(&self->mutex);
    return result;
}

static bool is_empty(const list *self)
{
    return self->first == self->last && self->popped == self->pushed;
}

static void take(list *self, void *item)
{
    struct block *block = self->first;
    lull_copy_item(item, block->items + self->popped++ * self->item_size, self->item_size);
    if (is_empty(self)) {
        self->popped = self->pushed = 0;
    } else if (self->popped == self->block_items) {
        self->first = block->next;
        self->popped = 0;
        lull_free(&self->allocator, self->spare, block_size(self));
        self->spare = block;
    }
}

/* A null deadline does not wait at all. */
static int pop(list *self, void *item, const lull_time *deadline)
{
    if (self == NULL)
        return EINVAL;
    lull_mutex_lock(&self->mutex);
    int result = 0;
    while (result == 0 && is_empty(self) && !self->closed)
        result = deadline != NULL ? lull_cond_wait_timed(&self->not_empty, &self->mutex, *deadline) : EBUSY;
    if (!is_empty(self)) {
        take(self, item);
        result = 0;
    } else if (self->closed) {
        result = EPIPE;
    }
    lull_mutex_unlock(&self->mutex);
    return result;
}

int lull_unbounded_queue_pop(lull_unbounded_queue *queue, void *item)
{
    return lull_unbounded_queue_pop_timed(queue, item, LULL_FOREVER);
}

int lull_unbounded_queue_pop_timed(lull_unbounded_queue *queue, void *item, lull_time deadline)
{
    return pop(queue->impl_list, item, &deadline);
}

int lull_unbounded_queue_pop_try(lull_unbounded_queue *queue, void *item)
{
    return pop(queue->impl_list, item, NULL);
}

void lull_unbounded_queue_close(lull_unbounded_queue *queue)
{
    list *self = queue->impl_list;
    if (self == NULL)
        return;
    lull_mutex_lock(&self->mutex);
    self->closed = true;
    lull_cond_broadcast(&self->not_empty);
    lull_mutex_unlock(&self->mutex);
}

void lull_unbounded_queue_destroy(lull_unbounded_queue *queue)
{
    list *self = queue->impl_list;
    queue->impl_list = NULL;
    if (self == NULL)
        return;
    while (self->first != NULL) {
        struct block *block = self->first;
        self->first = block->next;
        lull_free(&self->allocator, block, block_size(self));
    }
    lull_free(&self->allocator, self->spare, block_size(self));
    lull_free(&self->allocator, self, sizeof *self);
}
