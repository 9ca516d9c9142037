/* Getting C++ objects into and out of the containers' storage, which is aligned to 8 bytes. */
#ifndef LULL_CPP_ITEMS_HPP
#define LULL_CPP_ITEMS_HPP

#include "limits.hpp"

#include <memory>
#include <new>
#include <optional>
#include <type_traits>
#include <utility>

namespace lull::impl
{

template <class T> struct items {
    static constexpr bool are_bytes = std::is_trivially_copyable_v<T>;
    static constexpr size_t word = sizeof(uint64_t);
    static constexpr size_t size =
        are_bytes ? sizeof(T)
                  : (sizeof(T) + word - 1) / word * word + (alignof(T) > word ? alignof(T) - word : 0);

    static void *place_in(void *slot) noexcept
    {
        return static_cast<char *>(slot) + -reinterpret_cast<uintptr_t>(slot) % alignof(T);
    }

    static void move_in(void *slot, void *item) noexcept
    {
        ::new (place_in(slot)) T(std::move(*static_cast<T *>(item)));
    }

    static void move_out(void *optional, void *slot) noexcept
    {
        T *item = std::launder(static_cast<T *>(place_in(slot)));
        static_cast<std::optional<T> *>(optional)->emplace(std::move(*item));
        std::destroy_at(item);
    }

    static constexpr lull_impl_mover *mover_in = are_bytes ? nullptr : move_in;

    /* pop(to, mover) returns the C call's result. */
    template <class Pop> static std::optional<T> take(int *error, Pop pop)
    {
        std::optional<T> item;
        if constexpr (are_bytes) {
            alignas(T) unsigned char bytes[sizeof(T)];
            if (succeeded(pop(bytes, nullptr), error))
                move_out(&item, bytes);
        } else {
            (void)succeeded(pop(&item, move_out), error);
        }
        return item;
    }
};

/* The calls of a container that can be popped. Calls::pop takes a null deadline for a try. */
template <class T, class Native, class Calls> class poppable : public handle<Native>
{
  public:
    using value_type = T;

    /** Blocks until there is an item. Returns nothing once the container is closed and drained. */
    std::optional<T> pop() noexcept
    {
        const lull_time forever = LULL_FOREVER;
        return items<T>::take(nullptr, [&](void *to, lull_impl_mover *move) {
            return Calls::pop(&this->native, to, move, &forever);
        });
    }

    /** The same, but also returns nothing at the limit. `*error` gets the C call's result, unless it is null.
     */
    template <class Limit> std::optional<T> pop(Limit &&limit, int *error = nullptr)
    {
        return items<T>::take(error, [&](void *to, lull_impl_mover *move) {
            return within(limit,
                          [&](lull_time deadline) { return Calls::pop(&this->native, to, move, &deadline); });
        });
    }

    /** The same, without waiting. */
    std::optional<T> try_pop(int *error = nullptr) noexcept
    {
        return items<T>::take(error, [&](void *to, lull_impl_mover *move) {
            return Calls::pop(&this->native, to, move, nullptr);
        });
    }

    lull_source pop_source() noexcept
    {
        return Calls::pop_source(&this->native);
    }

    void close() noexcept
    {
        Calls::close(&this->native);
    }

  protected:
    void destroy_items() noexcept
    {
        while (!std::is_trivially_destructible_v<T> && try_pop())
            continue;
    }
};

/* The same with pushes that may wait. */
template <class T, class Native, class Calls> class bounded : public poppable<T, Native, Calls>
{
  public:
    /** Blocks until there is room. Returns false, leaving the item with the caller, if the container is
     * closed. */
    bool push(T &&item) noexcept
    {
        const lull_time forever = LULL_FOREVER;
        return Calls::push(&this->native, std::addressof(item), items<T>::mover_in, &forever) == 0;
    }

    /** The same, but also returns false at the limit. `*error` gets the C call's result, unless it is null.
     */
    template <class Limit> bool push(T &&item, Limit &&limit, int *error = nullptr)
    {
        return succeeded(within(limit,
                                [&](lull_time deadline) {
                                    return Calls::push(&this->native, std::addressof(item),
                                                       items<T>::mover_in, &deadline);
                                }),
                         error);
    }

    /** The same, without waiting. */
    bool try_push(T &&item, int *error = nullptr) noexcept
    {
        return succeeded(Calls::push(&this->native, std::addressof(item), items<T>::mover_in, nullptr),
                         error);
    }

    /** These push a copy. */
    template <class... Rest> bool push(const T &item, Rest &&...rest)
    {
        return push(T(item), std::forward<Rest>(rest)...);
    }

    bool try_push(const T &item, int *error = nullptr)
    {
        return try_push(T(item), error);
    }

    lull_source push_source() noexcept
    {
        return Calls::push_source(&this->native);
    }
};

} // namespace lull::impl

#endif
