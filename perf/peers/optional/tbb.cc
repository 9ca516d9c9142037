#include "../calls.h"

#include <new>
#include <oneapi/tbb/concurrent_hash_map.h>
#include <oneapi/tbb/concurrent_queue.h>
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

static tbb::concurrent_bounded_queue<uint64_t> *queue;

constexpr queue_calls tbb_queue = {
    [](size_t capacity) {
        queue = new tbb::concurrent_bounded_queue<uint64_t>();
        queue->set_capacity(static_cast<ptrdiff_t>(capacity));
    },
    [](const uint64_t *items, size_t count) {
        for (size_t i = 0; i < count; i++)
            queue->push(items[i]);
    },
    [](uint64_t *items, size_t) {
        queue->pop(*items);
        return size_t{1};
    },
};

using expiring_map = tbb::concurrent_hash_map<uint64_t, std::pair<uint64_t, int64_t>>;
static expiring_map *map;

constexpr map_calls tbb_map = {
    [](size_t keys) { map = new expiring_map(keys); },
    [](uint64_t key, uint64_t value, int64_t expiry) {
        expiring_map::accessor entry;
        map->insert(entry, key);
        entry->second = {value, expiry};
    },
    [](uint64_t key) {
        expiring_map::const_accessor entry;
        return map->find(entry, key) && is_in_the_future(entry->second.second) ? entry->second.first : 0;
    },
    nullptr,
    nullptr,
};
