/* Virtual memory. */
#ifndef LULL_KERNEL_IF_MEMORY_H
#define LULL_KERNEL_IF_MEMORY_H

#include <stddef.h>
#include <stdint.h>

/* Zeroed private pages, or null. */
void *lull_memory_map(size_t size);
void lull_memory_unmap(void *pages, size_t size);

/* Makes whole pages of private anonymous memory, such as page-aligned zero-initialised statics, read as
 * zeros in a fork child, and sets `*is_done`. Call it from a constructor, and on first use unless `*is_done`,
 * since another library's constructor can come sooner. A refusal is ignored, because it matters only after a
 * fork. */
__attribute__((cold)) void lull_memory_wipe_on_fork(void *pages, size_t size, uint32_t *is_done);

#endif
