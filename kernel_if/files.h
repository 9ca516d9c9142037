/* Files, for reports and for reading symbols. */
#ifndef LULL_KERNEL_IF_FILES_H
#define LULL_KERNEL_IF_FILES_H

#include <stdbool.h>
#include <stddef.h>

enum { LULL_STANDARD_ERROR = 2 };

/* Opens it for reading. Returns a descriptor, or a negative number. */
int lull_file_open(const char *path);
void lull_file_close(int fd);

/* Returns the number of bytes, which is 0 at the end or after an error. */
size_t lull_file_read(int fd, char *bytes, size_t size);

/* Writes all of it. Returns 0 or the kernel's error. */
int lull_file_write(int fd, const char *bytes, size_t size);

/* Maps a whole file for reading, for lull_memory_unmap. Returns null if it cannot. */
void *lull_file_map(const char *path, size_t *size);

/* False if reading this byte of memory would fault. */
bool lull_file_can_copy_from(const void *address);

#endif
