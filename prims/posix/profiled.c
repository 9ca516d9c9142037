/* Under lull-run, a preload counts its waits in the table that LULL_IMPL_PROFILE_TABLE names.
 *
 * The preload has a copy of the compiler's unwinder to itself. The program's may lock a mutex and call
 * malloc, once a JIT has registered frames with it, and the wait that is being counted may be inside either.
 */
#define LULL_WITH_OWN_UNWINDER
#include "../../kernel_if/environment.h"
#include "../../kernel_if/report.h"
#include "../debug/profile_own.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_table(int fd)
{
    struct stat status;
    uint64_t label = 0;
    return fstat(fd, &status) == 0 && status.st_size == sizeof(lull_profile_table) &&
           pread(fd, &label, sizeof label, 0) == sizeof label && label == LULL_PROFILE_LABEL;
}

static lull_profile_table *map_table(const char *path)
{
    int fd = open(path, O_RDWR | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (fd < 0)
        return NULL;
    void *table = is_table(fd)
                      ? mmap(NULL, sizeof(lull_profile_table), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0)
                      : MAP_FAILED;
    (void)close(fd);
    return table != MAP_FAILED ? table : NULL;
}

__attribute__((constructor(101))) static void attach_to_lull_run(void)
{
    const char *path = lull_environment_get("LULL_IMPL_PROFILE_TABLE");
    if (path == NULL)
        return;
    int saved = errno;
    lull_profile_table *table = map_table(path);
    if (table != NULL) {
        const lull_impl_tracer tracer = LULL_IMPL_TRACER;
        lull_profile_attach(table, &tracer);
    } else if (access(path, F_OK) == 0 || errno != ENOENT) { /* or else lull-run has ended */
        lull_report("LULL_IMPL_PROFILE_TABLE",
                    "it names no table of this release's lull-run that this process may open");
    }
    errno = saved;
}
