/* Telling a fork child from its parent, for objects that keep their own record of waiting threads. */
#ifndef LULL_PARK_FORK_H
#define LULL_PARK_FORK_H

#include <stdint.h>

/* Never 0, constant within a process, and different from the value in each of its ancestors. */
uint32_t lull_fork_generation(void);

#endif
