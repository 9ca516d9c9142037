/** @file
 * RCU read sections and retiring. Publish with std::atomic<T *>, or with the macros of rcu.h. */
#ifndef LULL_CPP_RCU_HPP
#define LULL_CPP_RCU_HPP

#include "support.hpp"

#include <memory>
#include <new>
#include <type_traits>
#include <utility>

namespace lull
{

/** A read section that lasts as long as this object. */
class rcu_reader
{
  public:
    rcu_reader() noexcept
    {
        lull_rcu_read_lock();
    }

    explicit rcu_reader(lull_rcu_domain &own) noexcept : domain(&own)
    {
        lull_rcu_domain_read_lock(domain);
    }

    rcu_reader(const rcu_reader &) = delete;
    rcu_reader &operator=(const rcu_reader &) = delete;

    ~rcu_reader()
    {
        if (domain == nullptr)
            lull_rcu_read_unlock();
        else
            lull_rcu_domain_read_unlock(domain);
    }

  private:
    lull_rcu_domain *domain = nullptr;
};

/** Calls deleter(object) once every read section that has begun has ended; does nothing for null. It
 * allocates a small record, and fails as a constructor does if it cannot, leaving the object with the caller.
 */
template <class T, class Deleter, class = std::enable_if_t<std::is_invocable_v<Deleter &, T *>>>
void rcu_retire(T *object, Deleter deleter, lull_rcu_domain &domain = *lull_rcu_default_domain())
{
    struct record : lull_rcu_head {
        T *object;
        Deleter deleter;
    };
    if (object == nullptr)
        return;
    auto *retired = new (std::nothrow) record{{}, object, std::move(deleter)};
    impl::require(retired != nullptr ? 0 : ENOMEM, "lull::rcu_retire");
    lull_rcu_domain_retire(&domain, retired, [](lull_rcu_head *head) {
        const std::unique_ptr<record> own(static_cast<record *>(head));
        own->deleter(own->object);
    });
}

/** The same with `delete`. It allocates nothing if T is derived from lull_rcu_head. */
template <class T> void rcu_retire(T *object, lull_rcu_domain &domain = *lull_rcu_default_domain())
{
    using plain = std::remove_cv_t<T>;
    if constexpr (!std::is_convertible_v<plain *, lull_rcu_head *>)
        rcu_retire(object, std::default_delete<T>(), domain);
    else if (object != nullptr)
        lull_rcu_domain_retire(&domain, const_cast<plain *>(object),
                               [](lull_rcu_head *head) { delete static_cast<T *>(head); });
}

} // namespace lull

#endif
