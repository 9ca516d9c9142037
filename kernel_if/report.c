/* A message goes out in one write, so that lines from several threads do not mix. */
#include "report.h"

#include "../arch/cpu.h"
#include "files.h"

#include <errno.h>
#include <signal.h>
#include <stddef.h>
#include <sys/syscall.h>

enum { LINE_BYTES = 256, KERNEL_SIGACTION_WORDS = 4 };

static size_t append(char *line, size_t length, const char *text)
{
    while (*text != '\0' && length < LINE_BYTES - 1)
        line[length++] = *text++;
    return length;
}

void lull_report(const char *subject, const char *text)
{
    char line[LINE_BYTES];
    size_t length = append(line, 0, "lull: ");
    length = append(line, length, subject);
    length = append(line, length, ": ");
    length = append(line, length, text);
    line[length++] = '\n';
    while (lull_arch_syscall(SYS_write, LULL_STANDARD_ERROR, (long)line, (long)length, 0, 0, 0) == -EINTR)
        continue;
}

static void raise_abort(void)
{
    uint64_t mask = UINT64_C(1) << (SIGABRT - 1);
    (void)lull_arch_syscall(SYS_rt_sigprocmask, SIG_UNBLOCK, (long)&mask, 0, sizeof mask, 0, 0);
    long thread = lull_arch_syscall(SYS_gettid, 0, 0, 0, 0, 0, 0);
    (void)lull_arch_syscall(SYS_tkill, thread, SIGABRT, 0, 0, 0, 0);
}

void lull_report_fatal(const char *subject, const char *text)
{
    lull_report(subject, text);
    raise_abort();
    /* The signal was ignored, or its handler returned. */
    static const uint64_t default_action[KERNEL_SIGACTION_WORDS];
    (void)lull_arch_syscall(SYS_rt_sigaction, SIGABRT, (long)default_action, 0, sizeof(uint64_t), 0, 0);
    raise_abort();
    __builtin_trap();
}
