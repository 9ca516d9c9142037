/* lull's environment variables. */
#ifndef LULL_KERNEL_IF_ENVIRONMENT_H
#define LULL_KERNEL_IF_ENVIRONMENT_H

/* Returns null if the variable is unset or empty. A program with more privileges than its caller must not be
 * steered by that caller, so there it warns of a set variable and returns null too. */
const char *lull_environment_get(const char *name);

#endif
