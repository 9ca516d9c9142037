/* This process's own profile, for the calls that read it. */
#ifndef LULL_DEBUG_PROFILE_OWN_H
#define LULL_DEBUG_PROFILE_OWN_H

#include "profile_table.h"

/* Null if no profile has been started. */
lull_profile_table *lull_profile_own_table(void);

lull_impl_tracer lull_profile_own_tracer(void);

/* Makes this process count its waits in a shared table, for good. */
void lull_profile_attach(lull_profile_table *table, const lull_impl_tracer *tracer);

#endif
