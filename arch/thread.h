/* Reaching a thread-local variable or a function by its symbol, where C would let the compiler choose badly.
 * A port supplies these; LULL_ARCH_PORT supplies none.
 *
 * - LULL_ARCH_TLS_OFFSET(offset, symbol) sets `offset` to a variable's place in static thread-local storage.
 * - lull_arch_tls_load(offset) returns the pointer at that place, for the thread that is running now. A
 *   compiler may keep the thread pointer across a call that moves a fiber.
 * - LULL_ARCH_ADDRESS_OF(address, symbol) sets `address` to a function itself, and not to a linker's stub. */
#ifndef LULL_ARCH_THREAD_H
#define LULL_ARCH_THREAD_H

#include "order.h"

#if defined(LULL_ARCH_PORT)
#elif defined(__x86_64__)
#include "x86_64/thread.h"
#elif defined(__aarch64__)
#include "aarch64/thread.h"
#endif

#endif
