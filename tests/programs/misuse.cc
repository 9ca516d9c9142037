/* Usage: misuse [FAULT]. Uses the C++ locks, correctly unless a fault is named. */
#include <lull.hpp>

#include <memory>
#include <stdexcept>

namespace bank
{

struct account {
    lull::mutex mutex;
};

__attribute__((noinline)) void transfer(account &from, account &to)
{
    const std::lock_guard outer(from.mutex);
    const std::unique_lock inner(to.mutex);
    from.mutex.assert_held();
}

} // namespace bank

static void survive_exceptions()
{
    lull::monitor monitor;
    lull_once once{};
    for (int i = 0; i < 2; i++) {
        try {
            const std::lock_guard inside(monitor);
            monitor.wait([]() -> bool { throw std::runtime_error("from a predicate"); });
        } catch (const std::runtime_error &) {
        }
        try {
            ::lull_once_run(
                &once, [](void *) { throw std::runtime_error("from a once"); }, nullptr);
        } catch (const std::runtime_error &) {
        }
    }
}

template <int, int> lull_mutex with_a_comma;

static void unlock_through_a_pointer()
{
    lull_mutex mutex{};
    for (int i = 0; i < 2; i++) {
        lull_mutex_lock(&mutex);
        const std::unique_ptr<lull_mutex, decltype(&lull_mutex_unlock)> guard(&mutex, &lull_mutex_unlock);
    }
}

int main(int count, char **)
{
    survive_exceptions();
    unlock_through_a_pointer();
    if (lull_mutex_lock_timed(&with_a_comma<1, 2>, 0) == 0)
        lull_mutex_unlock(&with_a_comma<1, 2>);
    bank::account mine;
    bank::account yours;
    bank::transfer(mine, yours);
    {
        const std::scoped_lock both(yours.mutex, mine.mutex); /* which takes the second with a try */
    }
    if (count > 1)
        bank::transfer(yours, mine);
}
