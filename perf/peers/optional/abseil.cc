#include "../calls.h"

#include <absl/synchronization/mutex.h>
#include <new>

namespace
{

template <typename Object> void init(void *memory)
{
    /* Some packages are built with the detector on. */
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
    new (memory) Object();
}

absl::Mutex *mutex_at(void *memory)
{
    return static_cast<absl::Mutex *>(memory);
}

struct guarded_flag {
    absl::Mutex mutex;
    bool is_set = false;
};

void post(void *memory)
{
    auto *flag = static_cast<guarded_flag *>(memory);
    const absl::MutexLock lock(&flag->mutex);
    flag->is_set = true;
}

void await(void *memory)
{
    auto *flag = static_cast<guarded_flag *>(memory);
    const absl::MutexLock lock(&flag->mutex, absl::Condition(&flag->is_set));
    flag->is_set = false;
}

} // namespace

const char abseil_version[] = PEER_VERSION;

constexpr lock_calls abseil_lock = {
    init<absl::Mutex>,
    [](void *mutex) { mutex_at(mutex)->Lock(); },
    [](void *mutex) { mutex_at(mutex)->Unlock(); },
    [](void *mutex) { mutex_at(mutex)->ReaderLock(); },
    [](void *mutex) { mutex_at(mutex)->ReaderUnlock(); },
    nullptr,
    nullptr,
};

constexpr signal_calls abseil_signal = {init<guarded_flag>, post, await};
