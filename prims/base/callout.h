/* Calling the program's own code. lull records which objects' callbacks a thread is inside, so that a call
 * back into lull neither recurses without limit nor waits for itself. It also tidies up if a C++ exception,
 * pthread_exit or a cancellation unwinds the callback. */
#ifndef LULL_BASE_CALLOUT_H
#define LULL_BASE_CALLOUT_H

#include <stdbool.h>

/* Calls body(arg) with a callout open for `object`, which may be null. If the stack unwinds through here, it
 * closes the callout and calls on_unwind(arg), unless that is null, and the unwinding goes on. */
void lull_callout_run(const void *object, void (*body)(void *arg), void (*on_unwind)(void *arg), void *arg);

/* The same where nothing could be made whole again, so unwinding aborts. `what` names the callback. */
void lull_callout_run_or_abort(const char *what, void (*body)(void *arg), void *arg);

bool lull_callout_is_open(const void *object);

/* For the unwinder, which passes more arguments. The numbers are from the Itanium C++ ABI, which both CPUs
 * follow. */
enum { LULL_CALLOUT_CLEANUP_PHASE = 2 };
__attribute__((used, visibility("hidden"))) int lull_callout_personality(int version, int actions);

#endif
