/* A signal to lull-run's whole process group has reached the program already, and must not be passed on.
 * Nothing in a signal says how it was sent. So a second process, the witness, stays in the group with its
 * signals blocked, and is asked whether it has had the same one. The kernel signals a group's newer members
 * first. */
#include "run.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

static int line = -1;

/* So that a kill by name or by command line does not look like one for the group. */
static void drop_name(char **command)
{
    while (command[1] != NULL)
        command++;
    (void)prctl(PR_SET_NAME, "signal-witness");
    memset(program_invocation_name, 0, (size_t)(*command + strlen(*command) - program_invocation_name));
}

__attribute__((noreturn)) static void answer_questions(int fd)
{
    for (int number; recv(fd, &number, sizeof number, 0) == sizeof number;) {
        sigset_t only;
        (void)sigemptyset(&only);
        (void)sigaddset(&only, number);
        bool has_had_it = sigtimedwait(&only, NULL, &(struct timespec){0}) == number;
        (void)send(fd, &has_had_it, sizeof has_had_it, MSG_NOSIGNAL);
    }
    _exit(0);
}

void run_start_witness(char **command)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        run_fail("socketpair");
    if (fork() == 0) {
        drop_name(command);
        (void)close(ends[0]);
        answer_questions(ends[1]);
    }
    (void)close(ends[1]);
    line = ends[0];
}

bool run_was_sent_to_group(int signal)
{
    bool has_had_it = false;
    return send(line, &signal, sizeof signal, MSG_NOSIGNAL) == sizeof signal &&
           recv(line, &has_had_it, sizeof has_had_it, 0) > 0 && has_had_it;
}
