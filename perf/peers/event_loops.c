/* Ways to feed a thread that waits in epoll: lull's poller, and the usual mutex, list and eventfd. */
#include "calls.h"

#include <err.h>
#include <lull.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>

enum { SIGNAL_CAPACITY = 1024 };

static int make_loop(int fd)
{
    int loop = epoll_create1(0);
    if (epoll_ctl(loop, EPOLL_CTL_ADD, fd, &(struct epoll_event){.events = EPOLLIN}) != 0)
        err(EXIT_FAILURE, "epoll");
    return loop;
}

static void await_readable(int loop)
{
    (void)epoll_wait(loop, &(struct epoll_event){0}, 1, -1);
}

struct polled_queue {
    lull_queue queue;
    lull_poller poller;
    int loop;
};

static void init_polled(struct polled_queue *self, size_t capacity)
{
    (void)lull_queue_init(&self->queue, capacity, sizeof(uint64_t)); /* if it fails, so does the epoll */
    lull_source source = lull_queue_pop_source(&self->queue);
    (void)lull_poller_init(&self->poller, &source, 1);
    self->loop = make_loop(lull_poller_fd(&self->poller));
}

static size_t pop_polled(struct polled_queue *self, uint64_t *items, size_t count)
{
    size_t moved = 0;
    while (lull_queue_pop_many_try(&self->queue, items, count, &moved) != 0) {
        while (lull_poller_next(&self->poller, NULL) != 0)
            await_readable(self->loop);
    }
    return moved;
}

struct node {
    struct node *next;
    uint64_t item;
};

/* The consumer takes the whole list at once. */
struct listed_queue {
    pthread_mutex_t mutex;
    struct node *first;
    struct node **end;
    int bell;
    _Alignas(128) struct node *taken;
    int loop;
};

static void init_listed(void *queue)
{
    struct listed_queue *self = queue;
    *self = (struct listed_queue){
        .mutex = PTHREAD_MUTEX_INITIALIZER, .end = &self->first, .bell = eventfd(0, EFD_NONBLOCK)};
    self->loop = make_loop(self->bell);
}

static void push_listed(struct listed_queue *self, uint64_t item, bool always_rings)
{
    struct node *node = malloc(sizeof *node);
    if (node == NULL)
        errx(EXIT_FAILURE, "out of memory");
    *node = (struct node){NULL, item};
    pthread_mutex_lock(&self->mutex);
    bool rings = always_rings || self->first == NULL;
    *self->end = node;
    self->end = &node->next;
    pthread_mutex_unlock(&self->mutex);
    if (rings)
        (void)eventfd_write(self->bell, 1);
}

static uint64_t pop_listed(struct listed_queue *self)
{
    while (self->taken == NULL) {
        await_readable(self->loop);
        (void)eventfd_read(self->bell, &(eventfd_t){0});
        pthread_mutex_lock(&self->mutex);
        self->taken = self->first;
        self->first = NULL;
        self->end = &self->first;
        pthread_mutex_unlock(&self->mutex);
    }
    struct node node = *self->taken;
    free(self->taken);
    self->taken = node.next;
    return node.item;
}

static struct polled_queue polled;
static struct listed_queue listed;

static void init_own_queue(size_t capacity)
{
    init_polled(&polled, capacity);
}

static void push_own_queue(const uint64_t *items, size_t count)
{
    for (size_t i = 0; i < count; i++)
        (void)lull_queue_push(&polled.queue, &items[i]);
}

static size_t pop_own_queue(uint64_t *items, size_t count)
{
    return pop_polled(&polled, items, count);
}

const struct queue_calls own_loop_queue = {init_own_queue, push_own_queue, pop_own_queue};

static void init_eventfd_queue(size_t capacity)
{
    (void)capacity;
    init_listed(&listed);
}

static void push_eventfd_queue(const uint64_t *items, size_t count)
{
    for (size_t i = 0; i < count; i++)
        push_listed(&listed, items[i], false);
}

static void push_eager_queue(const uint64_t *items, size_t count)
{
    for (size_t i = 0; i < count; i++)
        push_listed(&listed, items[i], true);
}

static size_t pop_eventfd_queue(uint64_t *items, size_t count)
{
    (void)count;
    *items = pop_listed(&listed);
    return 1;
}

const struct queue_calls eventfd_queue = {init_eventfd_queue, push_eventfd_queue, pop_eventfd_queue};
const struct queue_calls eager_eventfd_queue = {init_eventfd_queue, push_eager_queue, pop_eventfd_queue};

static void init_own_signal(void *queue)
{
    init_polled(queue, SIGNAL_CAPACITY);
}

static void post_own_signal(void *queue)
{
    (void)lull_queue_push(&((struct polled_queue *)queue)->queue, &(uint64_t){1});
}

static void await_own_signal(void *queue)
{
    (void)pop_polled(queue, &(uint64_t){0}, 1);
}

const struct signal_calls own_loop_signal = {init_own_signal, post_own_signal, await_own_signal};

static void post_eventfd_signal(void *queue)
{
    push_listed(queue, 1, false);
}

static void await_eventfd_signal(void *queue)
{
    (void)pop_listed(queue);
}

const struct signal_calls eventfd_signal = {init_listed, post_eventfd_signal, await_eventfd_signal};
