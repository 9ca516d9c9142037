/** @file
 * Limits on a wait. A `limit` argument is a std::chrono duration, a time point on any clock, or a
 * lull::cancel_token. Any value is safe: one that is too far away never comes.
 *
 * A wait for a time point sleeps for as long as its clock has to go, and again if that clock is then behind.
 * So it never ends early, but it does not notice a clock that is set forward. */
#ifndef LULL_CPP_LIMITS_HPP
#define LULL_CPP_LIMITS_HPP

#include "support.hpp"

#include <chrono>
#include <type_traits>

namespace lull
{

namespace impl
{

/* Exact for every 64-bit count of nanoseconds, and no duration overflows it. */
using wide_ns = std::chrono::duration<long double, std::nano>;

template <class Clock, class Duration> wide_ns time_left(const std::chrono::time_point<Clock, Duration> &time)
{
    return wide_ns(time.time_since_epoch()) - wide_ns(Clock::now().time_since_epoch());
}

/* Rounds up. More than a century after boot is for ever, and a NaN has passed. */
inline lull_time time_since_boot(wide_ns since) noexcept
{
    const long double ns = since.count();
    const auto limit = static_cast<long double>(LULL_FOREVER) / 2;
    if (!(ns > -limit && ns < limit))
        return ns > 0 ? LULL_FOREVER : INT64_MIN;
    const auto whole = static_cast<lull_time>(ns);
    return static_cast<long double>(whole) < ns ? whole + 1 : whole;
}

inline lull_time time_of(wide_ns from_now) noexcept
{
    return time_since_boot(from_now + wide_ns(std::chrono::nanoseconds(lull_now())));
}

template <class Clock, class Duration> lull_time time_of(const std::chrono::time_point<Clock, Duration> &time)
{
    if constexpr (std::is_same_v<Clock, std::chrono::steady_clock>) /* which is CLOCK_MONOTONIC */
        return time_since_boot(time.time_since_epoch());
    else
        return time_of(time_left(time));
}

} // namespace impl

/** A lull_cancel_token. A child must not outlive its parent. */
class cancel_token : public impl::handle<lull_cancel_token>
{
  public:
    constexpr cancel_token() noexcept = default;

    /** A child of `parent`, or a root for null. */
    explicit cancel_token(cancel_token *parent) noexcept : cancel_token(parent, impl::wide_ns::max())
    {
    }

    /** The same with a deadline, which is a duration or a time point. */
    template <class Time> cancel_token(cancel_token *parent, const Time &time)
    {
        (void)lull_cancel_token_init(&native, parent != nullptr ? &parent->native : nullptr,
                                     impl::time_of(time));
    }

    void cancel() noexcept
    {
        lull_cancel_token_cancel(&native);
    }

    /** Returns 0, ECANCELED or ETIMEDOUT. */
    int check() const noexcept
    {
        return lull_cancel_token_check(&native);
    }

    lull_source source() noexcept
    {
        return lull_cancel_token_source(&native);
    }
};

/** Gives a limit to any C call: returns wait(deadline), where `wait` makes one `_timed` call. For a time
 * point it may call `wait` again after ETIMEDOUT. */
template <class Wait> int within(cancel_token &token, Wait &&wait)
{
    return wait(lull_until(token.native_handle()));
}

template <class Rep, class Period, class Wait>
int within(const std::chrono::duration<Rep, Period> &duration, Wait &&wait)
{
    return wait(impl::time_of(duration));
}

template <class Clock, class Duration, class Wait>
int within(const std::chrono::time_point<Clock, Duration> &time, Wait &&wait)
{
    int result = 0;
    do
        result = wait(impl::time_of(time));
    while (result == ETIMEDOUT && impl::time_left(time).count() > 0);
    return result;
}

} // namespace lull

#endif
