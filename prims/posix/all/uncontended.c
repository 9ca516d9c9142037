/* The start-up trial. It fails where glibc elides locks, and where another library, such as a sanitizer, is
 * next in line for the two calls and must see them. */
#include "uncontended.h"

#include "../libc.h"
#include "../thread_fields.h"

uint64_t lull_thread_id_offset;

#ifdef LULL_HAS_UNCONTENDED_CALLS
#include <dlfcn.h>
#include <gnu/libc-version.h>
#include <string.h>

static bool is_in_glibc(const char *name)
{
    Dl_info its;
    Dl_info glibcs;
    return dladdr((void *)(uintptr_t)lull_libc_look_up(name), &its) &&
           dladdr(gnu_get_libc_version(), &glibcs) && its.dli_fbase == glibcs.dli_fbase;
}

static bool are_alike(const pthread_mutex_t *a, const pthread_mutex_t *b)
{
    return memcmp(a->__size, b->__size, sizeof a->__size) == 0;
}

static bool works_alike(int kind, uint64_t id_offset)
{
    pthread_mutex_t glibcs = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_t own = PTHREAD_MUTEX_INITIALIZER;
    glibcs.__data.__kind = own.__data.__kind = kind;
    bool locks_alike = IN_LIBC(pthread_mutex_lock)(&glibcs) == 0 && lull_uncontended_lock(&own, id_offset) &&
                       are_alike(&glibcs, &own);
    return IN_LIBC(pthread_mutex_unlock)(&glibcs) == 0 && locks_alike &&
           lull_uncontended_unlock(&own, id_offset) && are_alike(&glibcs, &own);
}

__attribute__((constructor(102))) static void run_trial(void)
{
    const int *id = lull_posix_id_word();
    uint64_t id_offset = (uintptr_t)id - (uintptr_t)__builtin_thread_pointer();
    bool passes = id != NULL && is_in_glibc("pthread_mutex_lock") && is_in_glibc("pthread_mutex_unlock");
    for (int type = 0; passes && type <= LULL_IMPL_PTHREAD_TYPE; type++)
        passes = works_alike(type, id_offset) && works_alike(type | LULL_MUTEX_NO_ELISION, id_offset);
    lull_arch_store64(&lull_thread_id_offset, passes ? id_offset : 0, LULL_ORDER_RELAXED);
}
#endif
