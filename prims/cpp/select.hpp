/** @file
 * Waiting for several sources, on a thread or in an event loop. An invalid source fails as a constructor
 * does. */
#ifndef LULL_CPP_SELECT_HPP
#define LULL_CPP_SELECT_HPP

#include "limits.hpp"

#include <initializer_list>
#include <optional>

namespace lull
{

/** lull_select. Returns the index of a ready source. */
inline size_t select(std::initializer_list<lull_source> sources)
{
    size_t which = 0;
    impl::require(lull_select(sources.begin(), sources.size(), &which), "lull::select");
    return which;
}

/** The same, but returns nothing at the limit. */
template <class Limit> std::optional<size_t> select(std::initializer_list<lull_source> sources, Limit &&limit)
{
    size_t which = 0;
    const int result = within(limit, [&](lull_time deadline) {
        return lull_select_timed(sources.begin(), sources.size(), &which, deadline);
    });
    impl::require(result == EINVAL ? result : 0, "lull::select");
    return result == 0 ? std::optional(which) : std::nullopt;
}

/** A lull_poller. */
class poller : public impl::handle<lull_poller>
{
  public:
    poller(std::initializer_list<lull_source> sources)
    {
        impl::require(lull_poller_init(&native, sources.begin(), sources.size()), "lull::poller");
    }

    ~poller()
    {
        lull_poller_destroy(&native);
    }

    int fd() const noexcept
    {
        return lull_poller_fd(&native);
    }

    void mute(size_t index, bool is_muted = true)
    {
        impl::require(lull_poller_mute(&native, index, is_muted), "lull::poller::mute");
    }

    /** Returns the index of a ready source, or nothing. */
    std::optional<size_t> next()
    {
        size_t which = 0;
        return lull_poller_next(&native, &which) == 0 ? std::optional(which) : std::nullopt;
    }
};

} // namespace lull

#endif
