/* What all the C++ classes use. Namespace lull::impl is not API. */
#ifndef LULL_CPP_SUPPORT_HPP
#define LULL_CPP_SUPPORT_HPP

#include "../lull.h"

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <system_error>

/* The C calls' annotations cannot be followed through the standard's guards. */
#define LULL_IMPL_UNANALYSED LULL_IMPL_ANALYSIS(no_thread_safety_analysis)

namespace lull::impl
{

inline void require(int error, const char *what)
{
    if (error == 0)
        return;
#ifdef __cpp_exceptions
    throw std::system_error(error, std::generic_category(), what);
#else
    (void)std::fprintf(stderr, "lull: %s: %s\n", what, std::strerror(error));
    std::abort();
#endif
}

inline bool succeeded(int result, int *error) noexcept
{
    if (error != nullptr)
        *error = result;
    return result == 0;
}

/* A zeroed C object, which stays where it is. */
template <class Native> class handle
{
  public:
    using native_handle_type = Native *;

    constexpr handle() noexcept = default;
    handle(const handle &) = delete;
    handle &operator=(const handle &) = delete;

    Native *native_handle() noexcept
    {
        return &native;
    }

  protected:
    Native native{};
};

} // namespace lull::impl

#endif
