/* glibc describes the word for debuggers, as a field of what pthread_self points to. */
#include "cancel_word.h"

#include "../base/api.h"

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#pragma weak dlsym
#pragma weak dlerror

static uint32_t offset; /* 0 while unknown */

__attribute__((constructor(101))) static void find_word(void)
{
#ifdef __GLIBC__
    const struct {
        uint32_t bits;
        uint32_t count;
        uint32_t offset;
    } * field;
    if (dlsym == NULL)
        return;
    int saved = errno;
    field = dlsym(RTLD_DEFAULT, "_thread_db_pthread_cancelhandling");
    if (field == NULL)
        (void)dlerror(); /* which the program would otherwise take for its own */
    else if (field->bits == sizeof(int) * CHAR_BIT && field->count == 1)
        lull_arch_store32(&offset, field->offset, LULL_ORDER_RELAXED);
    errno = saved;
#endif
}

const int *lull_posix_cancel_word(void)
{
    uint32_t bytes = lull_arch_load32(&offset, LULL_ORDER_RELAXED);
    return bytes != 0 ? (const int *)((uintptr_t)pthread_self() + bytes) : NULL;
}
