/* Reads /proc/self/environ, a run of NUL-terminated NAME=VALUE entries, so that lull needs no getenv. */
#include "environment.h"

#include "../arch/cpu.h"

#include <fcntl.h>
#include <sys/syscall.h>

enum { CHUNK_BYTES = 2048, END_OF_FILE = -1 };

struct reader {
    long file;
    long length;
    long position;
    unsigned char chunk[CHUNK_BYTES];
};

static int next_byte(struct reader *reader)
{
    if (reader->position >= reader->length) {
        reader->length = lull_arch_syscall(SYS_read, reader->file, (long)reader->chunk, CHUNK_BYTES, 0, 0, 0);
        reader->position = 0;
        if (reader->length <= 0)
            return END_OF_FILE;
    }
    return reader->chunk[reader->position++];
}

/* Leaves the reader just past "name=". */
static bool seek_variable(struct reader *reader, const char *name)
{
    for (;;) {
        const char *rest = name;
        int byte = next_byte(reader);
        for (; *rest != '\0' && byte == *rest; rest++)
            byte = next_byte(reader);
        if (*rest == '\0' && byte == '=')
            return true;
        while (byte > 0)
            byte = next_byte(reader);
        if (byte == END_OF_FILE)
            return false;
    }
}

bool lull_environment_get(const char *name, char *value, size_t size)
{
    static const char path[] = "/proc/self/environ";
    struct reader reader = {
        .file = lull_arch_syscall(SYS_openat, AT_FDCWD, (long)path, O_RDONLY | O_CLOEXEC, 0, 0, 0)};
    if (reader.file < 0)
        return false;
    size_t length = 0;
    if (seek_variable(&reader, name)) {
        for (int byte = next_byte(&reader); byte > 0 && length < size - 1; byte = next_byte(&reader))
            value[length++] = (char)byte;
    }
    value[length] = '\0';
    (void)lull_arch_syscall(SYS_close, reader.file, 0, 0, 0, 0, 0);
    return length > 0;
}
