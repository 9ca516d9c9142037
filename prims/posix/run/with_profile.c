/* One run with a profile. The table is a file with no name, which the program's processes open through /proc.
 * So it outlives them however they end, and leaves nothing behind. */
#include "../../debug/profile_digest.h"
#include "run.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PATH_BYTES = 64 };

static lull_profile_table *make_table(char path[PATH_BYTES])
{
    int fd = memfd_create("lull-profile", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (fd < 0 || ftruncate(fd, sizeof(lull_profile_table)) != 0 ||
        fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK) != 0)
        run_fail("the profile's table");
    lull_profile_table *table = mmap(NULL, sizeof *table, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    if (table == MAP_FAILED)
        run_fail("the profile's table");
    table->label = LULL_PROFILE_LABEL;
    (void)snprintf(path, PATH_BYTES, "/proc/%d/fd/%d", getpid(), fd);
    return table;
}

/* Without libstdc++, C++ names stay as they are. */
static lull_impl_tracer load_demangler(void)
{
    lull_impl_tracer tracer = {0};
    void *library = dlopen("libstdc++.so.6", RTLD_LAZY);
    if (library != NULL)
        tracer.demangle = (__typeof__(tracer.demangle))(uintptr_t)dlsym(library, "__cxa_demangle");
    return tracer;
}

static void show(const lull_profile_table *table, int fd, lull_profile_format format)
{
    lull_impl_tracer tracer = load_demangler();
    int error = lull_profile_write_table(table, &tracer, fd, format);
    if (error != 0)
        (void)fprintf(stderr, "lull-run: writing the profile: %s\n", strerror(error));
}

int run_with_profile(run_request request, int folded)
{
    char path[PATH_BYTES];
    const lull_profile_table *table = make_table(path);
    request.profile = path;
    run_result result = run_child(&request);
    if (lull_arch_load32(&table->processes, LULL_ORDER_RELAXED) == 0) {
        if (!WIFEXITED(result.status) ||
            (WEXITSTATUS(result.status) != RUN_NOT_FOUND && WEXITSTATUS(result.status) != RUN_CANNOT_EXECUTE))
            (void)fprintf(stderr, "lull-run: there is no profile, because %s never loaded lull\n",
                          request.command[0]);
        return result.status;
    }
    (void)fprintf(stderr, "lull-run: %s took %.3f s, and %.3f s of CPU\n", request.command[0], result.seconds,
                  result.cpu_seconds);
    show(table, STDERR_FILENO, LULL_PROFILE_TABLE);
    if (folded >= 0)
        show(table, folded, LULL_PROFILE_FOLDED);
    return result.status;
}
