// Uses only std::condition_variable, whose calls are split between this file and libstdc++. For
// checks/drop-in.sh.
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <pthread.h>
#include <thread>

namespace
{

std::mutex mutex;
std::condition_variable changed;
int step;

void advance_to(int next)
{
    const std::lock_guard<std::mutex> lock(mutex);
    step = next;
    changed.notify_one();
}

// Each wait starts before its notification can, and fails if it has to wait out its minute.
bool each_wait_is_woken()
{
    const auto minute = std::chrono::minutes(1);
    std::unique_lock<std::mutex> lock(mutex);
    std::thread first(advance_to, 1);
    bool woken = changed.wait_for(lock, minute) == std::cv_status::no_timeout;
    first.join();
    std::thread second(advance_to, 2);
    woken &=
        changed.wait_until(lock, std::chrono::system_clock::now() + minute) == std::cv_status::no_timeout;
    second.join();
    std::thread third(advance_to, 3);
    changed.wait(lock, [] { return step == 3; });
    third.join();
    return woken;
}

void *wait_for_ever(void * /*unused*/)
{
    std::unique_lock<std::mutex> lock(mutex);
    step = 4;
    changed.wait(lock, [] { return false; });
    return nullptr;
}

// The thread's unique_lock must be destroyed as it unwinds, or the last lock here hangs.
bool cancelling_unwinds()
{
    pthread_t thread;
    void *result = nullptr;
    pthread_create(&thread, nullptr, wait_for_ever, nullptr);
    for (bool waiting = false; !waiting; std::this_thread::sleep_for(std::chrono::milliseconds(2))) {
        const std::lock_guard<std::mutex> lock(mutex);
        waiting = step == 4;
    }
    pthread_cancel(thread);
    pthread_join(thread, &result);
    advance_to(5);
    return result == PTHREAD_CANCELED;
}

} // namespace

int main()
{
    return each_wait_is_woken() && cancelling_unwinds() ? 0 : 1;
}
