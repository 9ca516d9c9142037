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

/* 0 while unknown. */
static uint32_t cancel_offset;
static uint32_t id_offset;

#ifdef __GLIBC__
static uint32_t offset_of(const char *description)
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

__attribute__((constructor(101))) static void find_fields(void)
{
    lull_arch_store32(&cancel_offset, offset_of("_thread_db_pthread_cancelhandling"), LULL_ORDER_RELAXED);
    lull_arch_store32(&id_offset, offset_of("_thread_db_pthread_tid"), LULL_ORDER_RELAXED);
}
#endif

static const int *field_at(const uint32_t *offset)
{
    uint32_t bytes = lull_arch_load32(offset, LULL_ORDER_RELAXED);
    return bytes != 0 ? (const int *)((uintptr_t)pthread_self() + bytes) : NULL;
}

const int *lull_posix_cancel_word(void)
{
    return field_at(&cancel_offset);
}

const int *lull_posix_id_word(void)
{
    return field_at(&id_offset);
}
