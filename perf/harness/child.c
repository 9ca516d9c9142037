/* Runs a sample in a new copy of this program, so that no side inherits another's learning, heap or threads.
 * The request and the result cross a socket on the child's standard input. */
#include "sample.h"

#include <dlfcn.h>
#include <err.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { HANG_SECONDS = 60 };

static const char *preload_of(const struct side *side)
{
    if (side->library == LIB_PRELOAD_ALL)
        return "$ORIGIN/liblull-pthread-all.so";
    return side->library == LIB_PRELOAD ? "$ORIGIN/liblull-pthread.so" : "";
}

/* A preload that fails to load is only a warning to the dynamic linker. */
static void check_preload(const struct side *side)
{
    Dl_info origin;
    const char *wanted = strchr(preload_of(side), '/');
    const char *loaded = dladdr(dlsym(RTLD_DEFAULT, "pthread_cond_wait"), &origin) != 0
                             ? strstr(origin.dli_fname, "/liblull-pthread")
                             : NULL;
    if (wanted == NULL && loaded != NULL)
        errx(EXIT_FAILURE, "%s: %s is loaded", side->name, loaded + 1);
    if (wanted != NULL && (loaded == NULL || strcmp(loaded, wanted) != 0))
        errx(EXIT_FAILURE, "%s: %s is not loaded; it belongs beside lull-perf", side->name, wanted + 1);
}

int sample_serve(void)
{
    struct sample_request request;
    if (recv(STDIN_FILENO, &request, sizeof request, MSG_WAITALL) != sizeof request)
        errx(EXIT_FAILURE, "%s is for the harness's own use", SAMPLE_CHILD_FLAG);
    check_preload(&workloads[request.workload]->sides[request.side]);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    alarm(HANG_SECONDS + 2 * (unsigned)(request.duration_ns / LULL_SECOND));
    struct sample sample = sample_measure(&request);
    return send(STDIN_FILENO, &sample, sizeof sample, 0) == sizeof sample ? EXIT_SUCCESS : EXIT_FAILURE;
}

__attribute__((noreturn)) static void become_child(int socket, const struct side *side)
{
    if (setenv("LD_PRELOAD", preload_of(side), true) == 0 && dup2(socket, STDIN_FILENO) >= 0)
        execl("/proc/self/exe", "lull-perf", SAMPLE_CHILD_FLAG, (char *)NULL);
    warn("cannot start a sample");
    _exit(EXIT_FAILURE);
}

static const char *describe_failure(int status)
{
    if (!WIFSIGNALED(status))
        return "failed";
    return WTERMSIG(status) == SIGALRM ? "hung" : strsignal(WTERMSIG(status));
}

bool sample_in_child(const struct sample_request *request, struct sample *sample)
{
    const struct workload *workload = workloads[request->workload];
    const struct side *side = &workload->sides[request->side];
    int sockets[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) != 0)
        err(EXIT_FAILURE, "socketpair");
    pid_t child = fork();
    if (child < 0)
        err(EXIT_FAILURE, "fork");
    if (child == 0)
        become_child(sockets[1], side);
    close(sockets[1]);
    bool answered = send(sockets[0], request, sizeof *request, MSG_NOSIGNAL) == sizeof *request &&
                    recv(sockets[0], sample, sizeof *sample, MSG_WAITALL) == sizeof *sample;
    close(sockets[0]);
    int status = 0;
    waitpid(child, &status, 0);
    if (!answered || status != 0)
        warnx("%s, %s, %u threads: %s", workload->name, side->name, request->placement.threads,
              describe_failure(status));
    return answered && status == 0;
}
