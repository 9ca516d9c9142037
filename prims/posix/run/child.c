/* From the first run on, lull-run blocks every signal that it can pass on, and takes them with sigwaitinfo.
 * The child gets the mask and the dispositions that lull-run was started with. */
#include "run.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { STATUS_OF_SIGNALS = 128 };

static sigset_t caught;
static sigset_t original_mask;
static struct sigaction original_on_child;

void run_fail(const char *subject)
{
    (void)fprintf(stderr, "lull-run: %s: %s\n", subject, strerror(errno));
    exit(RUN_FAILED);
}

static void catch_signals(char **command)
{
    if (sigismember(&caught, SIGCHLD) == 1)
        return;
    (void)sigfillset(&caught);
    (void)sigprocmask(SIG_BLOCK, &caught, &original_mask);
    (void)sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &original_on_child);
    run_start_witness(command);
}

static void add_preload(const char *preload)
{
    const char *others = getenv("LD_PRELOAD");
    char *list = NULL;
    if (asprintf(&list, "%s%s%s", others != NULL ? others : "", others != NULL ? ":" : "", preload) < 0 ||
        setenv("LD_PRELOAD", list, 1) != 0)
        run_fail("LD_PRELOAD");
    free(list);
}

__attribute__((noreturn)) static void become(const run_request *request)
{
    (void)prctl(PR_SET_PDEATHSIG, SIGKILL); /* the one signal that cannot be passed on otherwise */
    (void)sigaction(SIGCHLD, &original_on_child, NULL);
    (void)sigprocmask(SIG_SETMASK, &original_mask, NULL);
    if (request->preload != NULL)
        add_preload(request->preload);
    if (request->profile != NULL && setenv("LULL_IMPL_PROFILE_TABLE", request->profile, 1) != 0)
        run_fail("LULL_IMPL_PROFILE_TABLE");
    (void)execvp(request->command[0], request->command);
    int error = errno;
    (void)fprintf(stderr, "lull-run: %s: %s\n", request->command[0], strerror(error));
    _exit(error == ENOENT ? RUN_NOT_FOUND : RUN_CANNOT_EXECUTE);
}

static void take_default_action(int number)
{
    sigset_t only;
    (void)sigemptyset(&only);
    (void)sigaddset(&only, number);
    (void)raise(number);
    (void)sigprocmask(SIG_UNBLOCK, &only, NULL);
    (void)sigprocmask(SIG_BLOCK, &only, NULL);
}

static void pass_on(pid_t child, const siginfo_t *signal)
{
    bool has_reached_child = run_was_sent_to_group(signal->si_signo) && getpgid(child) == getpgrp();
    if (!has_reached_child && signal->si_pid != child)
        (void)kill(child, signal->si_signo);
    if (signal->si_signo == SIGTSTP || signal->si_signo == SIGTTIN || signal->si_signo == SIGTTOU)
        take_default_action(signal->si_signo); /* a shell waits for lull-run itself to stop */
}

static double now(void)
{
    struct timespec time;
    (void)clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

static double seconds_in(struct timeval time)
{
    return (double)time.tv_sec + (double)time.tv_usec * 1e-6;
}

run_result run_child(const run_request *request)
{
    catch_signals(request->command);
    run_result result = {0};
    double start = now();
    pid_t child = fork();
    if (child < 0)
        run_fail("fork");
    if (child == 0)
        become(request);
    struct rusage usage;
    while (wait4(child, &result.status, WNOHANG, &usage) != child) {
        siginfo_t signal;
        int number = sigwaitinfo(&caught, &signal);
        if (number > 0 && number != SIGCHLD)
            pass_on(child, &signal);
        result.was_interrupted |=
            number == SIGINT || number == SIGTERM || number == SIGHUP || number == SIGQUIT;
    }
    result.seconds = now() - start;
    result.cpu_seconds = seconds_in(usage.ru_utime) + seconds_in(usage.ru_stime);
    return result;
}

void run_exit_with(int status)
{
    if (!WIFSIGNALED(status))
        exit(WEXITSTATUS(status));
    (void)prctl(PR_SET_DUMPABLE, 0); /* a core of lull-run would overwrite the child's */
    (void)signal(WTERMSIG(status), SIG_DFL);
    take_default_action(WTERMSIG(status));
    exit(STATUS_OF_SIGNALS + WTERMSIG(status));
}
