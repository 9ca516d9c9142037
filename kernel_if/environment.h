/* The environment that the process started with. */
#ifndef LULL_KERNEL_IF_ENVIRONMENT_H
#define LULL_KERNEL_IF_ENVIRONMENT_H

#include <stdbool.h>
#include <stddef.h>

/* Copies a variable's value into `value`, cut to size - 1 bytes and terminated. Returns false if the
 * variable is unset or empty, or if /proc is not mounted. */
bool lull_environment_get(const char *name, char *value, size_t size);

#endif
