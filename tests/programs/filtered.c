/* Runs a program under a seccomp filter: filtered RULE CALLS PROGRAM [ARGUMENT...], with CALLS a list of
 * names that commas separate. The rule `only` kills the program at any other call, and `refuse` fails these
 * with EINVAL. */
#include <errno.h>
#include <seccomp.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    if (argc < 4)
        return 2;
    bool is_only = strcmp(argv[1], "only") == 0;
    scmp_filter_ctx filter = seccomp_init(is_only ? SCMP_ACT_KILL_PROCESS : SCMP_ACT_ALLOW);
    for (const char *name; (name = strsep(&argv[2], ",")) != NULL;) {
        if (seccomp_rule_add(filter, is_only ? SCMP_ACT_ALLOW : SCMP_ACT_ERRNO(EINVAL),
                             seccomp_syscall_resolve_name(name), 0) != 0) {
            (void)fprintf(stderr, "no rule for %s\n", name);
            return 2;
        }
    }
    if (seccomp_load(filter) == 0)
        execv(argv[3], argv + 3);
    perror(argv[3]);
    return 2;
}
