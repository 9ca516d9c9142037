/* What compilers call on their own. Built with -ffreestanding, so that these loops do not become calls to
 * themselves. */
#include "../report.h"

#include <stdint.h>
#include <string.h>

typedef uint64_t __attribute__((may_alias, aligned(1))) any_word;

static void *copy_upwards(void *to, const void *from, size_t size)
{
    size_t i = 0;
    for (; size - i >= sizeof(any_word); i += sizeof(any_word))
        *(any_word *)((char *)to + i) = *(const any_word *)((const char *)from + i);
    for (; i < size; i++)
        ((char *)to)[i] = ((const char *)from)[i];
    return to;
}

void *memcpy(void *dest, const void *src, size_t n)
{
    return copy_upwards(dest, src, n);
}

void *memmove(void *dest, const void *src, size_t n)
{
    if ((uintptr_t)dest - (uintptr_t)src >= n)
        return copy_upwards(dest, src, n);
    while (n-- > 0)
        ((char *)dest)[n] = ((const char *)src)[n];
    return dest;
}

void *memset(void *s, int c, size_t n)
{
    for (size_t i = 0; i < n; i++)
        ((unsigned char *)s)[i] = (unsigned char)c;
    return s;
}

int memcmp(const void *s1, const void *s2, size_t n)
{
    const unsigned char *a = s1;
    const unsigned char *b = s2;
    size_t i = 0;
    while (i < n && a[i] == b[i])
        i++;
    return i < n ? a[i] - b[i] : 0;
}

/* For compilers that turn the stack protector on by default. The canary is not random. */
extern uintptr_t lull_bare_canary __asm__("__stack_chk_guard");
uintptr_t lull_bare_canary;

__attribute__((noreturn)) void lull_bare_stack_smashed(void) __asm__("__stack_chk_fail");

void lull_bare_stack_smashed(void)
{
    lull_report_fatal("lull-bare", "the stack has been overwritten");
}
