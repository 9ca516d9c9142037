/** @file
 * lull: synchronization primitives for Linux, on raw futexes. Include this header alone.
 *
 * Calls return 0 or a positive errno value, never EINTR, and leave errno alone. Every `_timed` call also
 * takes lull_until for its deadline, unless it says otherwise, and may then return ECANCELED. Objects are
 * private to one process, except those named lull_ipc.
 *
 * Waiters stand in a table that belongs to the library, so all code that uses an object must use one copy of
 * lull. To share objects with a plugin, link both with liblull.so, or link the program with -rdynamic. */
#ifndef LULL_H
#define LULL_H

/** The first number of the release. */
#define LULL_VERSION_MAJOR 0
/** Its second number. */
#define LULL_VERSION_MINOR 2
/** Its third number. */
#define LULL_VERSION_PATCH 0
/** The release as text. */
#define LULL_VERSION "0.2.0"

#include "base/allocator.h"
#include "base/deadline.h"
#include "base/executor.h"
#include "base/spin.h"
#include "containers/channel.h"
#include "containers/delay_executor.h"
#include "containers/delay_queue.h"
#include "containers/expire_map.h"
#include "containers/queue.h"
#include "containers/unbounded_queue.h"
#include "debug/profile.h"
#include "events/auto_event.h"
#include "events/barrier.h"
#include "events/cancel_token.h"
#include "events/cond_event.h"
#include "events/event.h"
#include "events/latch.h"
#include "events/once.h"
#include "ipc/ipc_channel.h"
#include "ipc/ipc_flag.h"
#include "ipc/ipc_mutex.h"
#include "ipc/ipc_semaphore.h"
#include "locks/cond.h"
#include "locks/monitor.h"
#include "locks/mutex.h"
#include "locks/pi_mutex.h"
#include "locks/read_mostly.h"
#include "locks/rwlock.h"
#include "locks/semaphore.h"
#include "locks/synch2.h"
#include "rcu/rcu.h"
#include "rcu/rcu_list.h"
#include "rcu/rcu_table.h"
#include "select/poller.h"
#include "select/select.h"
#include "values/atomic_monitor.h"
#include "values/cell.h"
#include "values/counter.h"
#include "values/flag2.h"

/* Last, since it renames calls. */
#include "debug/observed.h"

#endif
