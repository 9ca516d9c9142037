#include "../calls.h"

#include <concurrentqueue/blockingconcurrentqueue.h> /* its semaphore's header does not stand alone */

using semaphore = moodycamel::LightweightSemaphore;
static_assert(sizeof(semaphore) <= OBJECT_BYTES);

const char moodycamel_version[] = PEER_VERSION;

constexpr signal_calls moodycamel_semaphore = {
    [](void *memory) { new (memory) semaphore(); },
    [](void *signal) { static_cast<semaphore *>(signal)->signal(); },
    [](void *signal) { static_cast<semaphore *>(signal)->wait(); },
};

/* Each side has a token, which is the fastest way to use the queue. */
static moodycamel::BlockingConcurrentQueue<uint64_t> *queue;
static moodycamel::ProducerToken *producer;
static moodycamel::ConsumerToken *consumer;

constexpr queue_calls moodycamel_queue = {
    [](size_t capacity) {
        queue = new moodycamel::BlockingConcurrentQueue<uint64_t>(capacity);
        producer = new moodycamel::ProducerToken(*queue);
        consumer = new (&(new uint64_t[OBJECT_BYTES])[OBJECT_BYTES / 2])
            moodycamel::ConsumerToken(*queue); /* on its own line */
    },
    [](const uint64_t *items, size_t count) {
        (void)(count == 1 ? queue->enqueue(*producer, *items) : queue->enqueue_bulk(*producer, items, count));
    },
    [](uint64_t *items, size_t count) {
        if (count > 1)
            return queue->wait_dequeue_bulk(*consumer, items, count);
        queue->wait_dequeue(*consumer, *items);
        return count;
    },
};
