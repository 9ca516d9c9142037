/* Each thread has a list of its open callouts, innermost first. */
#include "callout.h"

#include "thread_local.h"

#include <stddef.h>

static LULL_IMPL_THREAD_LOCAL const lull_callout *innermost;

void lull_callout_begin(lull_callout *callout, const void *object)
{
    *callout = (lull_callout){object, innermost};
    innermost = callout;
}

void lull_callout_end(const lull_callout *callout)
{
    innermost = callout->outer;
}

bool lull_callout_is_open(const void *object)
{
    const lull_callout *callout = innermost;
    while (callout != NULL && callout->object != object)
        callout = callout->outer;
    return callout != NULL;
}
