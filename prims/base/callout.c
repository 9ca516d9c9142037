/* Each thread has a list of its open callouts, newest first. Fibers may close them in any order.
 *
 * C's clean-up attribute would see the unwinding, but needs libgcc. So `enter` names a personality routine of
 * its own in its unwind table. The unwinder calls that for the frame, after the destructors of the frames
 * inside it have run. It does so on the same stack, so the frame's callout is the nearest one above. */
#include "callout.h"

#include "../../kernel_if/report.h"
#include "thread_local.h"

#include <stddef.h>

enum { CONTINUE_UNWIND = 8 };

struct callout {
    const void *object;
    void (*on_unwind)(void *arg);
    void *arg;
    const char *fatal_name; /* if not null, unwinding aborts */
    uintptr_t frame;        /* its place on the stack, which a sanitizer may not have put it in */
    struct callout *older;
};

static LULL_IMPL_THREAD_LOCAL struct callout *newest;

/* Not inlined, so that it finds the list of the thread that is running now. */
__attribute__((noinline)) static void close_callout(const struct callout *callout)
{
    struct callout **link = &newest;
    while (*link != NULL && *link != callout)
        link = &(*link)->older;
    if (*link == NULL)
        lull_report_fatal("a callback", "it must end on the thread that began it, but its fiber has moved");
    *link = callout->older;
}

static const struct callout *nearest_above(uintptr_t frame)
{
    const struct callout *nearest = newest;
    for (const struct callout *callout = newest; callout != NULL; callout = callout->older) {
        if (callout->frame - frame < nearest->frame - frame)
            nearest = callout;
    }
    return nearest;
}

int lull_callout_personality(int version, int actions)
{
    (void)version;
    if (actions & LULL_CALLOUT_CLEANUP_PHASE) {
        const struct callout *callout = nearest_above((uintptr_t)__builtin_frame_address(0));
        close_callout(callout);
        if (callout->fatal_name != NULL)
            lull_report_fatal(callout->fatal_name,
                              "an exception or a cancellation left it, and it must return");
        if (callout->on_unwind != NULL)
            callout->on_unwind(callout->arg);
    }
    return CONTINUE_UNWIND;
}

/* It has nothing but the call, so that the callout is open at each of its instructions. */
__attribute__((noinline)) static void enter(void (*body)(void *arg), void *arg)
{
    __asm__ volatile(".cfi_personality 0x1b, lull_callout_personality"); /* 0x1b: a 32-bit offset from here */
    body(arg);
    __asm__ volatile(""); /* a tail call would leave no frame */
}

static void run(struct callout callout, void (*body)(void *arg))
{
    callout.frame = (uintptr_t)__builtin_frame_address(0);
    callout.older = newest;
    newest = &callout;
    enter(body, callout.arg);
    close_callout(&callout);
}

void lull_callout_run(const void *object, void (*body)(void *arg), void (*on_unwind)(void *arg), void *arg)
{
    run((struct callout){.object = object, .on_unwind = on_unwind, .arg = arg}, body);
}

void lull_callout_run_or_abort(const char *what, void (*body)(void *arg), void *arg)
{
    run((struct callout){.arg = arg, .fatal_name = what}, body);
}

bool lull_callout_is_open(const void *object)
{
    const struct callout *callout = newest;
    while (callout != NULL && callout->object != object)
        callout = callout->older;
    return callout != NULL;
}
