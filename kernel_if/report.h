/* One-line messages on standard error, as "lull: SUBJECT: TEXT". */
#ifndef LULL_KERNEL_IF_REPORT_H
#define LULL_KERNEL_IF_REPORT_H

__attribute__((cold)) void lull_report(const char *subject, const char *text);

/* Reports, then ends the process with SIGABRT as abort() does. */
__attribute__((cold, noreturn)) void lull_report_fatal(const char *subject, const char *text);

#endif
