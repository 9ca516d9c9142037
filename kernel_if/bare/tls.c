/* Static thread-local storage: one block per thread, on the side of the thread pointer that the CPU's ABI
 * names. The first word at the pointer points to itself. */
#include "../../arch/bare.h"
#include "process.h"

#include <errno.h>
#include <string.h>

enum { MIN_ALIGNMENT = 16 };

static size_t alignment(void)
{
    return lull_bare_process.tls_alignment > MIN_ALIGNMENT ? lull_bare_process.tls_alignment : MIN_ALIGNMENT;
}

size_t lull_bare_tls_bytes(void)
{
    return lull_bare_process.tls_size + LULL_ARCH_CONTROL_BYTES + 2 * alignment();
}

void *lull_bare_tls_install(char *memory)
{
    long offset = lull_arch_tls_offset(lull_bare_process.tls_size, lull_bare_process.tls_alignment);
    char *pointer = offset < 0 ? memory - offset : memory;
    pointer += -(uintptr_t)pointer % alignment();
    memcpy(pointer + offset, lull_bare_process.tls_image, lull_bare_process.tls_image_size);
    *(void **)pointer = pointer;
    return pointer;
}

/* What <errno.h> calls, in glibc and in musl. */
int *__errno_location(void)
{
    static __thread int value __attribute__((tls_model("initial-exec")));
    return &value;
}
