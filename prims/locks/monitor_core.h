/* The wait that all of the monitor's forms are made of. */
#ifndef LULL_LOCKS_MONITOR_CORE_H
#define LULL_LOCKS_MONITOR_CORE_H

#include "monitor.h"

/* lull_monitor_wait_timed. `call` names the public function if it aborts. */
int lull_monitor_await(lull_monitor *monitor, lull_monitor_guard guard, lull_time deadline, const char *call);

/* Aborts, naming `call`, if the monitor is free. */
void lull_monitor_check_held(const lull_monitor *monitor, const char *call);

#endif
