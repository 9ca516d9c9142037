#include "process.h"

#include "scenario.h"

#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

pid_t child_start(void (*body)(void *arg), void *arg)
{
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        (void)prctl(PR_SET_PDEATHSIG, SIGKILL);
        body(arg);
        _exit(EXIT_SUCCESS);
    }
    return child;
}

static int status_of(pid_t child)
{
    int status = 0;
    CHECK_EQ(waitpid(child, &status, 0), child);
    return status;
}

void child_join(pid_t child)
{
    CHECK_EQ(status_of(child), 0);
}

void child_kill(pid_t child)
{
    CHECK_EQ(kill(child, SIGKILL), 0);
    CHECK_EQ(status_of(child), SIGKILL);
}

struct doomed {
    void (*body)(void *arg);
    void *arg;
    int output;
};

static void run_doomed(void *arg)
{
    const struct doomed *doomed = arg;
    CHECK_EQ(setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}), 0);
    CHECK(dup2(doomed->output, STDERR_FILENO) >= 0);
    doomed->body(doomed->arg);
}

void check_aborts(void (*body)(void *arg), void *arg, const char *message)
{
    int ends[2];
    CHECK_EQ(pipe(ends), 0);
    int status = status_of(child_start(run_doomed, &(struct doomed){body, arg, ends[1]}));
    close(ends[1]);
    char output[512] = "";
    CHECK(read(ends[0], output, sizeof output - 1) >= 0);
    close(ends[0]);
    size_t length = strlen(message);
    if (!WIFSIGNALED(status) || WTERMSIG(status) != SIGABRT || strncmp(output, message, length) != 0 ||
        output[length] != '\n')
        scenario_fail(__FILE__, __LINE__, "expected an abort with \"%s\", got status %#x and \"%s\"", message,
                      (unsigned)status, output);
}

static void *map(size_t size, int sharing)
{
    void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE, sharing | MAP_ANONYMOUS, -1, 0);
    CHECK(pages != MAP_FAILED);
    return pages;
}

void *pages_map(size_t size)
{
    return map(size, MAP_PRIVATE);
}

void *pages_map_shared(size_t size)
{
    return map(size, MAP_SHARED);
}

void pages_unmap(void *pages, size_t size)
{
    CHECK_EQ(munmap(pages, size), 0);
}

static cpu_set_t all_cpus;

__attribute__((constructor)) static void remember_cpus(void)
{
    CHECK_EQ(sched_getaffinity(0, sizeof all_cpus, &all_cpus), 0);
}

unsigned cpu_count(void)
{
    return (unsigned)CPU_COUNT(&all_cpus);
}

void use_one_cpu(void)
{
    cpu_set_t one = {0};
    int cpu = sched_getcpu();
    CHECK(cpu >= 0);
    CPU_SET((size_t)cpu, &one);
    CHECK_EQ(sched_setaffinity(0, sizeof one, &one), 0);
}

void use_all_cpus(void)
{
    CHECK_EQ(sched_setaffinity(0, sizeof all_cpus, &all_cpus), 0);
}

void use_cpu(unsigned index)
{
    cpu_set_t cpus;
    CHECK_EQ(sched_getaffinity(0, sizeof cpus, &cpus), 0);
    index %= (unsigned)CPU_COUNT(&cpus);
    for (size_t cpu = 0, seen = 0; cpu < CPU_SETSIZE; cpu++) {
        if (CPU_ISSET(cpu, &cpus) && seen++ != index)
            CPU_CLR(cpu, &cpus);
    }
    CHECK_EQ(sched_setaffinity(0, sizeof cpus, &cpus), 0);
}
