/** @file
 * Locks that meet the standard's requirements, so that its guards work, and the condition variable. */
#ifndef LULL_CPP_LOCKS_HPP
#define LULL_CPP_LOCKS_HPP

#include "limits.hpp"

#include <condition_variable>
#include <mutex>
#include <shared_mutex>
#include <utility>

namespace lull
{

namespace impl
{

/* TimedLockable, over the calls of Calls. */
template <class Native, class Calls> class timed_lock : public handle<Native>
{
  public:
    void lock() noexcept LULL_IMPL_UNANALYSED
    {
        Calls::lock(&this->native);
    }

    bool try_lock() noexcept LULL_IMPL_UNANALYSED
    {
        return Calls::lock_try(&this->native) == 0;
    }

    /** Takes any limit. */
    template <class Limit> bool try_lock_until(Limit &&limit)
    {
        return try_lock() || within(limit, [this](lull_time deadline) LULL_IMPL_UNANALYSED {
                                 return Calls::lock_timed(&this->native, deadline);
                             }) == 0;
    }

    template <class Rep, class Period> bool try_lock_for(const std::chrono::duration<Rep, Period> &duration)
    {
        return try_lock_until(duration);
    }

    void unlock() noexcept LULL_IMPL_UNANALYSED
    {
        Calls::unlock(&this->native);
    }

    /** Checks only under LULL_CHECKED. */
    void assert_held() const noexcept
    {
        Calls::assert_held(&this->native);
    }
};

struct mutex_calls {
    static constexpr auto lock = lull_mutex_lock;
    static constexpr auto lock_try = lull_mutex_lock_try;
    static constexpr auto lock_timed = lull_mutex_lock_timed;
    static constexpr auto unlock = lull_mutex_unlock;
    static constexpr auto assert_held = lull_mutex_assert_held;
};

struct pi_mutex_calls {
    static constexpr auto lock = lull_pi_mutex_lock;
    static constexpr auto lock_try = lull_pi_mutex_lock_try;
    static constexpr auto lock_timed = lull_pi_mutex_lock_timed;
    static constexpr auto unlock = lull_pi_mutex_unlock;
    static constexpr auto assert_held = lull_pi_mutex_assert_held;
};

struct writer_calls {
    static constexpr auto lock = lull_rwlock_write_lock;
    static constexpr auto lock_try = lull_rwlock_write_lock_try;
    static constexpr auto lock_timed = lull_rwlock_write_lock_timed;
    static constexpr auto unlock = lull_rwlock_write_unlock;
    static constexpr auto assert_held = lull_rwlock_assert_write_held;
};

} // namespace impl

/** A lull_mutex, with the calls of std::timed_mutex. */
class mutex : public impl::timed_lock<lull_mutex, impl::mutex_calls>
{
};

/** A lull_pi_mutex, with the same calls. Its limit cannot be a token. */
class pi_mutex : public impl::timed_lock<lull_pi_mutex, impl::pi_mutex_calls>
{
  public:
    using timed_lock::try_lock_until;
    bool try_lock_until(cancel_token &token) = delete;
};

/** A lull_rwlock, with the calls of std::shared_timed_mutex. */
class shared_mutex : public impl::timed_lock<lull_rwlock, impl::writer_calls>
{
  public:
    void lock_shared() noexcept LULL_IMPL_UNANALYSED
    {
        lull_rwlock_read_lock(&native);
    }

    bool try_lock_shared() noexcept LULL_IMPL_UNANALYSED
    {
        return lull_rwlock_read_lock_try(&native) == 0;
    }

    /** Takes any limit. */
    template <class Limit> bool try_lock_shared_until(Limit &&limit)
    {
        return try_lock_shared() || within(limit, [this](lull_time deadline) LULL_IMPL_UNANALYSED {
                                        return lull_rwlock_read_lock_timed(&native, deadline);
                                    }) == 0;
    }

    template <class Rep, class Period>
    bool try_lock_shared_for(const std::chrono::duration<Rep, Period> &duration)
    {
        return try_lock_shared_until(duration);
    }

    void unlock_shared() noexcept LULL_IMPL_UNANALYSED
    {
        lull_rwlock_read_unlock(&native);
    }

    /** assert_held for which a shared lock is enough. */
    void assert_held_shared() const noexcept
    {
        lull_rwlock_assert_read_held(&native);
    }
};

/** A lull_cond, with the calls of std::condition_variable. */
class condition_variable : public impl::handle<lull_cond>
{
  public:
    void notify_one() noexcept
    {
        lull_cond_signal(&native);
    }

    void notify_all() noexcept
    {
        lull_cond_broadcast(&native);
    }

    void wait(std::unique_lock<mutex> &lock) noexcept LULL_IMPL_UNANALYSED
    {
        lull_cond_wait(&native, lock.mutex()->native_handle());
    }

    template <class Predicate> void wait(std::unique_lock<mutex> &lock, Predicate holds)
    {
        while (!holds())
            wait(lock);
    }

    /** Takes any limit. A cancellation counts as a timeout. */
    template <class Limit> std::cv_status wait_until(std::unique_lock<mutex> &lock, Limit &&limit)
    {
        bool has_waited = false; /* a second wait could miss a notification, so it is a spurious wake-up */
        const int result = within(limit, [&](lull_time deadline) {
            return std::exchange(has_waited, true) ? 0 : wait_timed(lock, deadline);
        });
        return result == 0 ? std::cv_status::no_timeout : std::cv_status::timeout;
    }

    /** Takes any limit. Returns the predicate's last result. */
    template <class Limit, class Predicate>
    bool wait_until(std::unique_lock<mutex> &lock, Limit &&limit, Predicate holds)
    {
        return holds() || within(limit, [&](lull_time deadline) {
                              for (;;) {
                                  const int result = wait_timed(lock, deadline);
                                  if (holds())
                                      return 0;
                                  if (result != 0)
                                      return result;
                              }
                          }) == 0;
    }

    template <class Rep, class Period>
    std::cv_status wait_for(std::unique_lock<mutex> &lock, const std::chrono::duration<Rep, Period> &duration)
    {
        return wait_until(lock, duration);
    }

    template <class Rep, class Period, class Predicate>
    bool wait_for(std::unique_lock<mutex> &lock, const std::chrono::duration<Rep, Period> &duration,
                  Predicate holds)
    {
        return wait_until(lock, duration, std::move(holds));
    }

  private:
    int wait_timed(std::unique_lock<mutex> &lock, lull_time deadline) noexcept LULL_IMPL_UNANALYSED
    {
        return lull_cond_wait_timed(&native, lock.mutex()->native_handle(), deadline);
    }
};

} // namespace lull

#endif
