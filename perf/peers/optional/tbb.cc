#include "../calls.h"

#include <new>
#include <oneapi/tbb/mutex.h>
#include <oneapi/tbb/rw_mutex.h>

const char tbb_version[] = PEER_VERSION;

constexpr lock_calls tbb_mutex = {
    [](void *memory) { new (memory) tbb::mutex(); },
    [](void *mutex) { static_cast<tbb::mutex *>(mutex)->lock(); },
    [](void *mutex) { static_cast<tbb::mutex *>(mutex)->unlock(); },
    nullptr,
    nullptr,
    nullptr,
    nullptr,
};

constexpr lock_calls tbb_rwlock = {
    [](void *memory) { new (memory) tbb::rw_mutex(); },
    [](void *lock) { static_cast<tbb::rw_mutex *>(lock)->lock(); },
    [](void *lock) { static_cast<tbb::rw_mutex *>(lock)->unlock(); },
    [](void *lock) { static_cast<tbb::rw_mutex *>(lock)->lock_shared(); },
    [](void *lock) { static_cast<tbb::rw_mutex *>(lock)->unlock_shared(); },
    nullptr,
    nullptr,
};
