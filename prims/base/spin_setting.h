/* The value of lull_spin_get, for the spinner. */
#ifndef LULL_BASE_SPIN_SETTING_H
#define LULL_BASE_SPIN_SETTING_H

#include "spin.h"

extern uint64_t lull_spin_setting __attribute__((visibility("hidden")));

#endif
