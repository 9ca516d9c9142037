#include "thread_fields.h"

#include "../base/api.h"

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#pragma weak dlsym
#pragma weak dlerror

struct description {
    uint32_t bits;
    uint32_t count;
    uint32_t offset;
};

static uint32_t cancel_offset;

uint32_t lull_posix_thread_field(const char *description)
{
    if (dlsym == NULL)
        return 0;
    int saved = errno;
    const struct description *field = dlsym(RTLD_DEFAULT, description);
    if (field == NULL)
        (void)dlerror(); /* which the program would otherwise take for its own */
    errno = saved;
    return field != NULL && field->bits == sizeof(int) * CHAR_BIT && field->count == 1 ? field->offset : 0;
}

#ifdef __GLIBC__
__attribute__((constructor(101))) static void find_cancel_word(void)
{
    lull_arch_store32(&cancel_offset, lull_posix_thread_field("_thread_db_pthread_cancelhandling"), LULL_ORDER_RELAXED);
}
#endif

const int *lull_posix_cancel_word(void)
{
    uint32_t bytes = lull_arch_load32(&cancel_offset, LULL_ORDER_RELAXED);
    return bytes != 0 ? (const int *)((uintptr_t)pthread_self() + bytes) : NULL;
}
