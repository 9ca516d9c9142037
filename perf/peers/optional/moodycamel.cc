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
