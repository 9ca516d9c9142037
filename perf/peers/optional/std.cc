/* The C++20 standard library. */
#include "../calls.h"

#include <barrier>
#include <mutex>
#include <new>
#include <shared_mutex>
#include <unordered_map>

static_assert(sizeof(std::barrier<>) <= OBJECT_BYTES);

const char std_version[] = PEER_VERSION;

constexpr barrier_calls std_barrier = {
    [](void *memory, unsigned parties) { new (memory) std::barrier<>(parties); },
    [](void *barrier) { static_cast<std::barrier<> *>(barrier)->arrive_and_wait(); },
};

static std::shared_mutex mutex;
static std::unordered_map<uint64_t, std::pair<uint64_t, int64_t>> *map;

constexpr map_calls std_map = {
    [](size_t keys) { map = new std::unordered_map<uint64_t, std::pair<uint64_t, int64_t>>(keys); },
    [](uint64_t key, uint64_t value, int64_t expiry) {
        std::scoped_lock lock(mutex);
        (*map)[key] = {value, expiry};
    },
    [](uint64_t key) {
        std::shared_lock lock(mutex);
        auto entry = map->find(key);
        return entry != map->end() && is_in_the_future(entry->second.second) ? entry->second.first : 0;
    },
    nullptr,
    nullptr,
};
