/* Virtual memory. */
#ifndef LULL_KERNEL_IF_MEMORY_H
#define LULL_KERNEL_IF_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

/* Zeroed private pages, or null. */
void *lull_memory_map(size_t size);
void lull_memory_unmap(void *pages, size_t size);

/* Asks for whole pages of private anonymous memory, such as page-aligned zero-initialised statics, to read as
 * zeros in a fork child. Returns false if the kernel refuses, or only pretends to agree. */
__attribute__((cold)) bool lull_memory_wipe_on_fork(void *pages, size_t size);

#endif
