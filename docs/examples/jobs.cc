/* Jobs that can only be moved go through a queue to a worker, which reports under a lock.
 * Prints: the total is 5050 */
#include <cstdio>
#include <lull.hpp>
#include <memory>
#include <thread>

using namespace std::chrono_literals;

static int add_up()
{
    lull::queue<std::unique_ptr<int>> jobs(64);
    lull::mutex mutex;
    lull::condition_variable progress;
    int total = 0;

    std::thread worker([&] {
        while (auto job = jobs.pop()) { // empty once the queue is closed and drained
            const std::scoped_lock lock(mutex);
            total += **job;
            progress.notify_one();
        }
    });
    for (int i = 1; i <= 100; i++)
        jobs.push(std::make_unique<int>(i));
    jobs.close();
    {
        std::unique_lock lock(mutex);
        progress.wait_for(lock, 10s, [&] { return total == 5050; });
    }
    worker.join();
    return total;
}

int main()
try {
    std::printf("the total is %d\n", add_up());
} catch (const std::exception &error) {
    std::puts(error.what());
    return 1;
}
