/** @file
 * lull for C++17. It is header only, includes <lull.h>, and builds with -fno-exceptions.
 *
 * Each call blocks and orders memory as the C call under it does, and `native_handle()` gives the C object. A
 * constructor that fails throws std::system_error, or without exceptions prints why and aborts. */
#ifndef LULL_HPP
#define LULL_HPP

#include "lull.h"

/* A line of these headers would tell nobody anything, so the checks take a stack instead. */
#pragma push_macro("LULL_IMPL_HERE")
#undef LULL_IMPL_HERE
#define LULL_IMPL_HERE (void)0

#include "cpp/limits.hpp"
#include "cpp/locks.hpp"
#include "cpp/monitors.hpp"
#include "cpp/queues.hpp"
#include "cpp/rcu.hpp"
#include "cpp/select.hpp"

#pragma pop_macro("LULL_IMPL_HERE")

#endif
