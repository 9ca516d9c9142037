/* The wait of flag2 and of the flag for shared memory, which have the same state word. */
#ifndef LULL_VALUES_FLAG_WAIT_H
#define LULL_VALUES_FLAG_WAIT_H

#include "../park/sleep.h"
#include "flag2.h"

/* `nonces` is for lull_sleep_nonce. */
int lull_flag_wait(lull_flag2 *flag, bool value, lull_time deadline, lull_futex_scope scope,
                   uint32_t *nonces);

#endif
