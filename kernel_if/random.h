/* Seeds for hash tables. */
#ifndef LULL_KERNEL_IF_RANDOM_H
#define LULL_KERNEL_IF_RANDOM_H

#include <stdint.h>

/* Never blocks or fails: where the kernel gives no random bytes, the cycle counter and an address stand in.
 */
void lull_random_seed(uint64_t seed[2]);

#endif
