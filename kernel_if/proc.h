/* What /proc says about threads of any process. Each call returns 0 where it says nothing. */
#ifndef LULL_KERNEL_IF_PROC_H
#define LULL_KERNEL_IF_PROC_H

#include <stdint.h>

/* When the thread with this id started, in hundredths of a second after boot, plus one. */
uint64_t lull_proc_birth(uint32_t thread);

/* The same in processes that see the same thread ids and births, which is to say the same PID and time
 * namespaces. */
uint64_t lull_proc_view(void);

#endif
