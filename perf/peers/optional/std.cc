/* The C++20 standard library. */
#include "../calls.h"

#include <barrier>
#include <new>

static_assert(sizeof(std::barrier<>) <= OBJECT_BYTES);

const char std_version[] = PEER_VERSION;

constexpr barrier_calls std_barrier = {
    [](void *memory, unsigned parties) { new (memory) std::barrier<>(parties); },
    [](void *barrier) { static_cast<std::barrier<> *>(barrier)->arrive_and_wait(); },
};
