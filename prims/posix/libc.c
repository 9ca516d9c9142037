/* dlsym takes the dynamic linker's lock, which a stopped thread may hold, and it clears the program's dlerror.
 * So every function is looked up at start-up. Only a call that comes before that looks up its own. */
#include "libc.h"

#include "../../kernel_if/report.h"

#include <dlfcn.h>

extern lull_libc_function first_function[] __asm__("__start_lull_libc_functions") __attribute__((visibility("hidden")));
extern lull_libc_function end_of_functions[] __asm__("__stop_lull_libc_functions") __attribute__((visibility("hidden")));

static lull_any_function *look_up(lull_libc_function *function)
{
    int saved = errno;
#ifdef __GLIBC__
    void *found = function->version != NULL ? dlvsym(RTLD_NEXT, function->name, function->version)
                                            : dlsym(RTLD_NEXT, function->name);
#else
    void *found = dlsym(RTLD_NEXT, function->name);
#endif
    lull_any_function *address = (lull_any_function *)(uintptr_t)found;
    if (address != NULL)
        __atomic_store_n(&function->address, address, __ATOMIC_RELAXED);
    else
        (void)dlerror(); /* which the program would otherwise take for its own */
    errno = saved;
    return address;
}

lull_any_function *lull_libc_find(lull_libc_function *function)
{
    lull_any_function *address = look_up(function);
    if (address == NULL)
        lull_report_fatal(function->name, "libc's own is needed, and was not found; lull's library must come before libc");
    return address;
}

__attribute__((constructor(101))) static void find_all(void)
{
    for (lull_libc_function *function = first_function; function != end_of_functions; function++)
        (void)look_up(function);
}
