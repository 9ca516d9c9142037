#include "files.h"

#include "../arch/cpu.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/syscall.h>

int lull_file_open(const char *path)
{
    return (int)lull_arch_syscall(SYS_openat, AT_FDCWD, (long)path, O_RDONLY | O_CLOEXEC | O_NONBLOCK, 0, 0,
                                  0);
}

void lull_file_close(int fd)
{
    (void)lull_arch_syscall(SYS_close, fd, 0, 0, 0, 0, 0);
}

size_t lull_file_read(int fd, char *bytes, size_t size)
{
    long count = lull_arch_syscall(SYS_read, fd, (long)bytes, (long)size, 0, 0, 0);
    return count > 0 ? (size_t)count : 0;
}

int lull_file_write(int fd, const char *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        long count = lull_arch_syscall(SYS_write, fd, (long)(bytes + done), (long)(size - done), 0, 0, 0);
        if (count < 0 && count != -EINTR)
            return (int)-count;
        done += count > 0 ? (size_t)count : 0;
    }
    return 0;
}

void *lull_file_map(const char *path, size_t *size)
{
    int fd = lull_file_open(path);
    if (fd < 0)
        return NULL;
    long end = lull_arch_syscall(SYS_lseek, fd, 0, SEEK_END, 0, 0, 0);
    long address = end > 0 ? lull_arch_syscall(SYS_mmap, 0, end, PROT_READ, MAP_PRIVATE, fd, 0) : -1;
    lull_file_close(fd);
    *size = (size_t)end;
    return address < 0 ? NULL : (void *)address;
}

/* The kernel is asked to copy it into a pipe. */
bool lull_file_can_copy_from(const void *address)
{
    int ends[2] = {-1, -1};
    if (lull_arch_syscall(SYS_pipe2, (long)ends, O_CLOEXEC, 0, 0, 0, 0) != 0)
        return false;
    int result = lull_file_write(ends[1], address, 1);
    lull_file_close(ends[0]);
    lull_file_close(ends[1]);
    return result == 0;
}
