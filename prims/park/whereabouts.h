/* Which CPU a thread is on, as a guess for choosing whom to wake first. It affects only speed. */
#ifndef LULL_PARK_WHEREABOUTS_H
#define LULL_PARK_WHEREABOUTS_H

#include <stdint.h>

/* Where the calling thread was at most a few calls ago. */
uint32_t lull_recent_cpu(void);

#endif
