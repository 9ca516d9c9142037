/* Under LULL_CHECKED or ThreadSanitizer, replaces the lock calls with observed ones. An ordinary build never
 * reads beyond this file. Not API.
 *
 * Each call has two macros. The first gives its name to the observed function, so that a pointer to it is
 * observed too. The second applies only where the name is called, and passes on the file and line. */
#ifndef LULL_DEBUG_OBSERVED_H
#define LULL_DEBUG_OBSERVED_H

#include "../../arch/sanitizer.h"

#if !defined(LULL_BUILDING_LIBRARY) && !defined(LULL_ARCH_PORT) && \
    (defined(LULL_CHECKED) || (defined(LULL_ARCH_TSAN) && !defined(LULL_NO_TSAN_LOCKS)))
#include "observed_monitor.h"
#include "observed_mutexes.h"
#include "observed_once.h"
#include "observed_rwlocks.h"
#endif

#endif
