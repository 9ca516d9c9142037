#include "proc.h"

#include "../arch/cpu.h"
#include "files.h"
#include "thread_id.h"

#include <fcntl.h>
#include <string.h>
#include <sys/syscall.h>

enum { TEXT_SIZE = 512, FIELDS_FROM_NAME_TO_BIRTH = 20, DECIMAL = 10 };

static uint64_t parse_number(const char *text)
{
    uint64_t number = 0;
    for (; *text >= '0' && *text <= '9'; text++)
        number = number * DECIMAL + (uint64_t)(*text - '0');
    return number;
}

/* Returns what follows the last `mark`, or the whole text. */
static const char *after_last(const char *text, char mark)
{
    const char *rest = text;
    for (; *text != '\0'; text++)
        rest = *text == mark ? text + 1 : rest;
    return rest;
}

/* The number after the last `mark` in a link's target. */
static uint64_t number_in_link(const char *path, char mark)
{
    char text[TEXT_SIZE] = "";
    (void)lull_arch_syscall(SYS_readlinkat, AT_FDCWD, (long)path, (long)text, TEXT_SIZE - 1, 0, 0);
    return parse_number(after_last(text, mark));
}

/* Writes it in front of `end`, and returns where it begins. */
static char *prepend_folder(char *end, const char parent[sizeof "/proc/"], uint32_t thread)
{
    for (; thread > 0; thread /= DECIMAL)
        *--end = (char)('0' + thread % DECIMAL);
    return memcpy(end - (sizeof "/proc/" - 1), parent, sizeof "/proc/" - 1);
}

/* Not /proc/ID/stat, which qemu-user makes up when a process reads its own. */
static void read_stat(uint32_t thread, char text[TEXT_SIZE])
{
    static const char suffix[] = "/stat";
    char path[sizeof "/proc/4294967295/task/4294967295/stat"];
    char *start = memcpy(path + sizeof path - sizeof suffix, suffix, sizeof suffix);
    start = prepend_folder(prepend_folder(start, "/task/", thread), "/proc/", thread);
    int fd = lull_file_open(start);
    if (fd < 0)
        return;
    (void)lull_file_read(fd, text, TEXT_SIZE - 1);
    lull_file_close(fd);
}

uint64_t lull_proc_birth(uint32_t thread)
{
    if (number_in_link("/proc/thread-self", '/') != lull_thread_id()) /* it is another namespace's /proc */
        return 0;
    char text[TEXT_SIZE] = "";
    read_stat(thread, text);
    const char *field = after_last(text, ')');
    for (int spaces = 0; spaces < FIELDS_FROM_NAME_TO_BIRTH && *field != '\0'; field++)
        spaces += *field == ' ';
    return *field != '\0' ? parse_number(field) + 1 : 0;
}

uint64_t lull_proc_view(void)
{
    return number_in_link("/proc/thread-self/ns/pid", '[') << 32 |
           number_in_link("/proc/thread-self/ns/time", '[');
}
