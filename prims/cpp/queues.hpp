/** @file
 * The queues and the channel, for any type that can be moved. items.hpp has their pushes and pops.
 *
 * An item lies in the container's own memory, so a push allocates no more than the C call does. Its move
 * constructor and destructor run inside that call: they must not use the same container, and if they throw
 * the program ends. A container destroys the items that are left in it. */
#ifndef LULL_CPP_QUEUES_HPP
#define LULL_CPP_QUEUES_HPP

#include "items.hpp"

namespace lull
{

namespace impl
{

struct queue_calls {
    static constexpr auto push = lull_impl_queue_move_in;
    static constexpr auto pop = lull_impl_queue_move_out;
    static constexpr auto push_source = lull_queue_push_source;
    static constexpr auto pop_source = lull_queue_pop_source;
    static constexpr auto close = lull_queue_close;
};

struct unbounded_queue_calls {
    static constexpr auto pop = lull_impl_unbounded_queue_move_out;
    static constexpr auto pop_source = lull_unbounded_queue_pop_source;
    static constexpr auto close = lull_unbounded_queue_close;
};

struct delay_queue_calls {
    static constexpr auto pop = lull_impl_delay_queue_move_out;
    static constexpr auto pop_source = lull_delay_queue_pop_source;
    static constexpr auto close = lull_delay_queue_close;
};

template <class T> struct channel_calls {
    static int push(lull_channel *channel, T *item, lull_impl_mover *move, const lull_time *deadline) noexcept
    {
        if (move == nullptr)
            return deadline != nullptr ? lull_channel_push_timed(channel, item, *deadline)
                                       : lull_channel_push_try(channel, item);
        void *slot = nullptr;
        int result = deadline != nullptr ? lull_channel_begin_push_timed(channel, &slot, *deadline)
                                         : lull_channel_begin_push_try(channel, &slot);
        if (result != 0)
            return result;
        T *sent = ::new (slot) T(std::move(*item));
        if ((result = lull_channel_end_push(channel)) != 0) { /* closed meanwhile, so it goes back */
            std::destroy_at(item);
            ::new (static_cast<void *>(item)) T(std::move(*sent));
            std::destroy_at(sent);
        }
        return result;
    }

    static int pop(lull_channel *channel, void *to, lull_impl_mover *move, const lull_time *deadline) noexcept
    {
        if (move == nullptr)
            return deadline != nullptr ? lull_channel_pop_timed(channel, to, *deadline)
                                       : lull_channel_pop_try(channel, to);
        void *slot = nullptr;
        const int result = deadline != nullptr ? lull_channel_begin_pop_timed(channel, &slot, *deadline)
                                               : lull_channel_begin_pop_try(channel, &slot);
        if (result != 0)
            return result;
        move(to, slot);
        return lull_channel_end_pop(channel);
    }

    static constexpr auto push_source = lull_channel_push_source;
    static constexpr auto pop_source = lull_channel_pop_source;
    static constexpr auto close = lull_channel_close;
};

} // namespace impl

/** A lull_queue. */
template <class T> class queue : public impl::bounded<T, lull_queue, impl::queue_calls>
{
  public:
    explicit queue(size_t capacity)
    {
        impl::require(lull_queue_init(&this->native, capacity, impl::items<T>::size), "lull::queue");
    }

    ~queue()
    {
        this->destroy_items();
        lull_queue_destroy(&this->native);
    }

    size_t size() const noexcept
    {
        return lull_queue_length(&this->native);
    }
};

/** A lull_channel. */
template <class T> class channel : public impl::bounded<T, lull_channel, impl::channel_calls<T>>
{
    static_assert(alignof(T) <= 128, "a channel's slots are aligned to 128 bytes at most");

  public:
    explicit channel(size_t capacity)
    {
        impl::require(lull_channel_init(&this->native, capacity, sizeof(T)), "lull::channel");
    }

    ~channel()
    {
        this->destroy_items();
        lull_channel_destroy(&this->native);
    }

    size_t size() const noexcept
    {
        return lull_channel_length(&this->native);
    }
};

/** A lull_unbounded_queue. */
template <class T>
class unbounded_queue : public impl::poppable<T, lull_unbounded_queue, impl::unbounded_queue_calls>
{
  public:
    unbounded_queue()
    {
        impl::require(lull_unbounded_queue_init(&this->native, impl::items<T>::size),
                      "lull::unbounded_queue");
    }

    ~unbounded_queue()
    {
        this->destroy_items();
        lull_unbounded_queue_destroy(&this->native);
    }

    /** Returns false, leaving the item with the caller, if the queue is closed or memory has run out.
     * `*error` gets the C call's result, unless it is null. */
    bool push(T &&item, int *error = nullptr) noexcept
    {
        return impl::succeeded(
            lull_impl_unbounded_queue_move_in(&this->native, std::addressof(item), impl::items<T>::mover_in),
            error);
    }

    bool push(const T &item, int *error = nullptr)
    {
        return push(T(item), error);
    }

    size_t size() const noexcept
    {
        return lull_unbounded_queue_length(&this->native);
    }
};

/** A lull_delay_queue. A `due` is a duration from now, or a time point, whose clock is read once. */
template <class T> class delay_queue : public impl::poppable<T, lull_delay_queue, impl::delay_queue_calls>
{
  public:
    delay_queue()
    {
        impl::require(lull_delay_queue_init(&this->native, impl::items<T>::size), "lull::delay_queue");
    }

    ~delay_queue()
    {
        while (!std::is_trivially_destructible_v<T> && take(nullptr))
            continue;
        lull_delay_queue_destroy(&this->native);
    }

    /** Returns the item's handle; or 0, leaving the item with the caller, as unbounded_queue::push fails. */
    template <class Time> lull_delay_handle push(T &&item, const Time &due, int *error = nullptr)
    {
        lull_delay_handle name = 0;
        (void)impl::succeeded(lull_impl_delay_queue_move_in(&this->native, std::addressof(item),
                                                            impl::items<T>::mover_in, impl::time_of(due),
                                                            &name),
                              error);
        return name;
    }

    template <class Time> lull_delay_handle push(const T &item, const Time &due, int *error = nullptr)
    {
        return push(T(item), due, error);
    }

    /** Returns the item, or nothing if it has been popped or cancelled. */
    std::optional<T> cancel(lull_delay_handle name) noexcept
    {
        return take(&name);
    }

    /** Returns false if the item has been popped or cancelled. */
    template <class Time> bool rearm(lull_delay_handle name, const Time &due)
    {
        return lull_delay_queue_rearm(&this->native, name, impl::time_of(due)) == 0;
    }

    size_t size() const noexcept
    {
        return lull_delay_queue_length(&this->native);
    }

  private:
    std::optional<T> take(const lull_delay_handle *name) noexcept
    {
        return impl::items<T>::take(nullptr, [&](void *to, lull_impl_mover *move) {
            return lull_impl_delay_queue_move_cancelled(&this->native, name, to, move);
        });
    }
};

} // namespace lull

#endif
