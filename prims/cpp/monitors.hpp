/** @file
 * The monitors, with lambdas for predicates. */
#ifndef LULL_CPP_MONITORS_HPP
#define LULL_CPP_MONITORS_HPP

#include "locks.hpp"

#include <optional>

namespace lull
{

namespace impl
{

struct monitor_calls {
    static constexpr auto lock = lull_monitor_enter;
    static constexpr auto lock_try = lull_monitor_enter_try;
    static constexpr auto lock_timed = lull_monitor_enter_timed;
    static constexpr auto unlock = lull_monitor_leave;
    static constexpr auto assert_held = lull_monitor_assert_held;
};

template <class Predicate> bool call_predicate(void *holds)
{
    return static_cast<bool>((*static_cast<Predicate *>(holds))());
}

template <class Predicate> bool call_predicate_on(uint64_t value, void *holds)
{
    return static_cast<bool>((*static_cast<Predicate *>(holds))(value));
}

} // namespace impl

/** A lull_monitor, with the calls of std::timed_mutex. Other threads run its predicates too, under the rules
 * of monitor.h. */
class monitor : public impl::timed_lock<lull_monitor, impl::monitor_calls>
{
  public:
    /** Needs the lock, and returns with it once holds() is true. */
    template <class Predicate> void wait(Predicate holds) LULL_IMPL_UNANALYSED
    {
        lull_monitor_wait(&native, impl::call_predicate<Predicate>, &holds);
    }

    /** The same, but returns false at the limit. */
    template <class Limit, class Predicate> bool wait_until(Limit &&limit, Predicate holds)
    {
        return within(limit, [&](lull_time deadline) LULL_IMPL_UNANALYSED {
                   return lull_monitor_wait_timed(&native, impl::call_predicate<Predicate>, &holds, deadline);
               }) == 0;
    }
};

/** A lull_atomic_monitor. */
class atomic_monitor : public impl::handle<lull_atomic_monitor>
{
  public:
    uint64_t load() const noexcept
    {
        return lull_atomic_monitor_load(&native);
    }

    void store(uint64_t value) noexcept
    {
        lull_atomic_monitor_store(&native, value);
    }

    uint64_t fetch_add(uint64_t delta) noexcept
    {
        return lull_atomic_monitor_fetch_add(&native, delta);
    }

    bool compare_exchange(uint64_t &expected, uint64_t desired) noexcept
    {
        return lull_atomic_monitor_compare_exchange(&native, &expected, desired);
    }

    /** Returns a value for which holds(value) is true. */
    template <class Predicate> uint64_t wait(Predicate holds)
    {
        return lull_atomic_monitor_wait_until(&native, impl::call_predicate_on<Predicate>, &holds);
    }

    /** The same, but returns nothing at the limit. */
    template <class Limit, class Predicate> std::optional<uint64_t> wait_until(Limit &&limit, Predicate holds)
    {
        uint64_t value = 0;
        const int result = within(limit, [&](lull_time deadline) {
            return lull_atomic_monitor_wait_until_timed(&native, impl::call_predicate_on<Predicate>, &holds,
                                                        &value, deadline);
        });
        return result == 0 ? std::optional(value) : std::nullopt;
    }

    /** `holds` must outlive the source. */
    template <class Predicate> lull_source source(Predicate &holds) noexcept
    {
        return lull_atomic_monitor_source(&native, impl::call_predicate_on<Predicate>,
                                          const_cast<void *>(static_cast<const void *>(&holds)));
    }
};

} // namespace lull

#endif
