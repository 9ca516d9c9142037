/* Everything in <lull.hpp>. It is built by both compilers, with and without exceptions. */
#include <lull.hpp>

#include <atomic>
#include <limits>
#include <string>
#include <thread>

using namespace std::chrono_literals;
namespace chrono = std::chrono;

#define CHECK(...) ((__VA_ARGS__) ? void() : fail(__LINE__, #__VA_ARGS__))

[[noreturn]] static void fail(int line, const char *text)
{
    (void)std::fprintf(stderr, "cpp_api.cc:%d: %s\n", line, text);
    std::abort();
}

static_assert(sizeof(lull::mutex) == 4 && sizeof(lull::condition_variable) == 4);
static_assert(!std::is_copy_constructible_v<lull::mutex> && !std::is_move_assignable_v<lull::shared_mutex>);
static_assert(std::is_trivially_destructible_v<lull::mutex> && std::is_standard_layout_v<lull::mutex>);
static_assert(!std::is_copy_constructible_v<lull::queue<int>> && !std::is_copy_constructible_v<lull::poller>);

/* Runs at half speed, from an epoch long ago. */
struct slow_clock {
    using duration = chrono::duration<double, std::milli>;
    using time_point = chrono::time_point<slow_clock>;

    static time_point now()
    {
        return time_point(duration(chrono::steady_clock::now().time_since_epoch()) / 2 + 1000h);
    }
};

template <class Mutex> static void guards_exclude()
{
    Mutex first;
    Mutex second;
    int count = 0;
    auto add = [&](Mutex &one, Mutex &other) {
        for (int i = 0; i < 2000; i++) {
            const std::scoped_lock both(one, other);
            count++;
        }
    };
    std::thread thread(add, std::ref(second), std::ref(first));
    add(first, second);
    thread.join();
    const std::unique_lock held(first, 1h);
    CHECK(held && count == 4000);
    std::thread([&] {
        const auto until = slow_clock::now() + 2ms;
        CHECK(!first.try_lock() && !first.try_lock_for(1ms) && !first.try_lock_until(until));
        CHECK(slow_clock::now() >= until);
    }).join();
}

static void readers_share()
{
    lull::shared_mutex mutex;
    std::shared_lock reading(mutex);
    std::thread([&] { CHECK(std::shared_lock(mutex, 1h) && !std::unique_lock(mutex, 1ms)); }).join();
    reading.unlock();
    const std::unique_lock writing(mutex);
    std::thread([&] { CHECK(!std::shared_lock(mutex, chrono::system_clock::now() + 1ms)); }).join();
}

/* `wait` is given a lock and a predicate, which another thread makes true once it has let go. */
template <class Wait> static void check_waits_for_ever(Wait wait)
{
    lull::mutex mutex;
    lull::condition_variable cond;
    bool is_set = false;
    std::unique_lock lock(mutex);
    std::thread setter([&] {
        std::this_thread::sleep_for(1ms);
        const std::scoped_lock own(mutex);
        is_set = true;
        cond.notify_one();
    });
    CHECK(wait(cond, lock, [&] { return is_set; }) && is_set);
    lock.unlock();
    setter.join();
}

template <class... Limits> static void check_never_come(Limits... limits)
{
    (check_waits_for_ever(
         [&](auto &cond, auto &lock, auto holds) { return cond.wait_until(lock, limits, holds); }),
     ...);
}

static void notify_all_reaches_every_waiter()
{
    lull::mutex mutex;
    lull::condition_variable changed;
    int arrived = 0;
    const auto meet = [&] {
        std::unique_lock lock(mutex);
        if (++arrived == 3)
            changed.notify_all();
        changed.wait(lock, [&] { return arrived == 3; });
    };
    std::thread first(meet);
    std::thread second(meet);
    meet();
    first.join();
    second.join();
}

static void limits_are_rounded_up()
{
    using point = chrono::time_point<chrono::steady_clock, chrono::duration<double, std::nano>>;
    const auto deadline_for = [](double ns) {
        return lull::within(point(point::duration(ns)),
                            [](lull_time deadline) { return static_cast<int>(deadline); });
    };
    CHECK(deadline_for(2.25) == 3 && deadline_for(2) == 2);
}

static void limits_do_not_overflow()
{
    check_never_come(chrono::hours::max(), chrono::nanoseconds::max(), chrono::duration<uint64_t>::max(),
                     chrono::duration<float>(std::numeric_limits<float>::infinity()),
                     chrono::steady_clock::time_point::max(), chrono::system_clock::time_point::max(),
                     chrono::time_point<chrono::system_clock, chrono::hours>::max(),
                     slow_clock::time_point::max());
    check_waits_for_ever([](auto &cond, auto &lock, auto holds) { return cond.wait(lock, holds), true; });
    lull::mutex mutex;
    lull::condition_variable cond;
    std::unique_lock lock(mutex);
    CHECK(cond.wait_for(lock, chrono::hours::min()) == std::cv_status::timeout);
    CHECK(cond.wait_until(lock, chrono::system_clock::time_point::min()) == std::cv_status::timeout);
    CHECK(cond.wait_until(lock, chrono::steady_clock::time_point::min()) == std::cv_status::timeout);
    CHECK(!cond.wait_for(lock, chrono::duration<double>(std::numeric_limits<double>::quiet_NaN()),
                         [] { return false; }));
    const auto until = slow_clock::now() + 2ms;
    while (cond.wait_until(lock, until) != std::cv_status::timeout)
        continue;
    CHECK(slow_clock::now() >= until && lock.owns_lock());
}

static void monitors_take_lambdas()
{
    lull::monitor monitor;
    lull::atomic_monitor value;
    lull::cancel_token stop;
    lull::cancel_token child(&stop);
    int stage = 0;
    std::thread other([&] {
        CHECK(value.wait([](uint64_t seen) { return seen >= 2; }) == 2);
        const std::scoped_lock lock(monitor);
        stage = 1;
        CHECK(!monitor.wait_until(child, [&] { return stage == 2; }) && child.check() == ECANCELED);
    });
    CHECK(!value.wait_until(1ms, [](uint64_t seen) { return seen != 0; }));
    (void)value.fetch_add(2);
    std::unique_lock lock(monitor);
    monitor.wait([&] { return stage == 1; });
    lock.unlock();
    stop.cancel();
    other.join();
    const auto is_two = [](uint64_t seen) { return seen == 2; };
    CHECK(lull::select({value.source(is_two)}) == 0);
    lull::cancel_token brief(nullptr, 1ms);
    lull_event never = {};
    CHECK(lull::within(brief, [&](lull_time deadline) { return lull_event_wait_timed(&never, deadline); }) ==
          ETIMEDOUT);
}

/* Move-only, over-aligned, with no default constructor, and it notices being copied as bytes. */
struct alignas(32) tracked {
    static inline std::atomic<int> alive;
    const tracked *self = this;
    std::unique_ptr<int> number;

    explicit tracked(int value) : number(std::make_unique<int>(value))
    {
        alive++;
    }

    tracked(tracked &&other) noexcept : number(std::move(other.number))
    {
        CHECK(other.self == &other && reinterpret_cast<uintptr_t>(this) % alignof(tracked) == 0);
        alive++;
    }

    ~tracked()
    {
        CHECK(self == this);
        alive--;
    }
};

template <class Queue, class... Size> static void items_arrive_or_are_destroyed(Size... size)
{
    {
        Queue queue(size...);
        std::thread sender([&] {
            for (int i = 0; i < 1003; i++)
                CHECK(queue.push(tracked(i)));
        });
        for (int i = 0; i < 1000; i++)
            CHECK(*(i % 2 == 0 ? queue.pop() : queue.pop(1h)).value().number == i);
        sender.join();
        queue.close();
        tracked refused(7);
        CHECK(!queue.push(std::move(refused)) &&
              refused.number != nullptr); // NOLINT(*-use-after-move,*.Move)
        CHECK(queue.size() == 3 && tracked::alive == 4);
    }
    CHECK(tracked::alive == 0);
}

template <class Queue> static void failures_say_why(const typename Queue::value_type &item)
{
    Queue queue(1);
    lull::cancel_token stop;
    stop.cancel();
    int error = 0;
    CHECK(!queue.try_pop(&error) && error == EBUSY && !queue.pop(stop, &error) && error == ECANCELED);
    CHECK(queue.push(item, stop) && !queue.try_push(item) && !queue.push(item, 1ms, &error) &&
          error == ETIMEDOUT);
    CHECK(!lull::select({queue.push_source()}, 1ms) &&
          lull::select({queue.push_source(), queue.pop_source()}) == 1);
    lull::poller poller{queue.pop_source()};
    CHECK(poller.fd() >= 0 && poller.next() == 0U && queue.pop() == item && !poller.next());
    queue.close();
    CHECK(!queue.pop() && !queue.pop(1h, &error) && error == EPIPE && poller.next());
    poller.mute(0);
    CHECK(!poller.next());
}

/* Closes its channel while it is being moved into it. */
struct closer {
    lull::channel<closer> *channel;
    std::unique_ptr<int> payload = std::make_unique<int>(1);

    explicit closer(lull::channel<closer> *own) : channel(own)
    {
    }

    closer(closer &&other) noexcept : channel(other.channel), payload(std::move(other.payload))
    {
        channel->close();
    }
};

static void a_close_in_mid_push_gives_the_item_back()
{
    lull::channel<closer> channel(1);
    closer item(&channel);
    CHECK(!channel.push(std::move(item)) && item.payload != nullptr); // NOLINT(*-use-after-move,*.Move)
}

static void delayed_items_keep_their_order()
{
    {
        lull::delay_queue<tracked> queue;
        const auto now = chrono::steady_clock::now();
        const lull_delay_handle cancelled = queue.push(tracked(0), 1h);
        const lull_delay_handle moved = queue.push(tracked(3), chrono::hours::max());
        CHECK(queue.push(tracked(2), now - 1ms) != 0 && queue.push(tracked(1), now - 2ms) != 0);
        CHECK(queue.push(tracked(4), chrono::system_clock::now() + 1h) != 0 && queue.rearm(moved, 1ms));
        CHECK(*queue.cancel(cancelled).value().number == 0 && !queue.cancel(cancelled));
        for (int i = 1; i <= 3; i++)
            CHECK(*queue.pop().value().number == i);
        CHECK(!queue.try_pop() && queue.push(tracked(5), 1h) != 0 && queue.size() == 2);
    }
    CHECK(tracked::alive == 0);
}

struct with_head : tracked, lull_rcu_head {
    using tracked::tracked;
};

static void anything_can_be_retired()
{
    static lull_rcu_domain domain;
    int deleted = 0;
    {
        const lull::rcu_reader reading;
        const lull::rcu_reader reading_own(domain);
        lull::rcu_retire(new const tracked(1));
        lull::rcu_retire(new with_head(2), domain);
        lull::rcu_retire(static_cast<tracked *>(nullptr));
        lull::rcu_retire(&deleted, [step = std::make_unique<int>(5)](int *count) { *count += *step; });
        CHECK(lull_rcu_poll() == EBUSY && lull_rcu_domain_poll(&domain) == EBUSY && tracked::alive == 2);
    }
    lull_rcu_barrier();
    lull_rcu_domain_destroy(&domain);
    CHECK(tracked::alive == 0 && deleted == 5);
}

static void make_bad_queue()
{
#ifdef __cpp_exceptions
    try {
        const lull::queue<int> queue(0);
    } catch (const std::system_error &error) {
        (void)std::fprintf(stderr, "lull: %s\n", error.what());
    }
#else
    const lull::queue<int> queue(0);
#endif
}

int main(int argc, char ** /* argv */) // NOLINT(bugprone-exception-escape)
{
    if (argc > 1)
        return make_bad_queue(), EXIT_FAILURE;
    guards_exclude<lull::mutex>();
    guards_exclude<lull::pi_mutex>();
    guards_exclude<lull::shared_mutex>();
    guards_exclude<lull::monitor>();
    readers_share();
    notify_all_reaches_every_waiter();
    limits_are_rounded_up();
    limits_do_not_overflow();
    monitors_take_lambdas();
    items_arrive_or_are_destroyed<lull::queue<tracked>>(size_t{3});
    items_arrive_or_are_destroyed<lull::channel<tracked>>(size_t{3});
    items_arrive_or_are_destroyed<lull::unbounded_queue<tracked>>();
    failures_say_why<lull::queue<int>>(5);
    failures_say_why<lull::queue<std::string>>("short");
    failures_say_why<lull::channel<int>>(5);
    failures_say_why<lull::channel<std::string>>("short");
    a_close_in_mid_push_gives_the_item_back();
    delayed_items_keep_their_order();
    anything_can_be_retired();
}
