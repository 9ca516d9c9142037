/* Holds no state of its own. A reader leaves with no fence, so a thread that would sleep pays for both. */
#include "outlast.h"

#include "../../kernel_if/futex.h"
#include "../base/deadline.h"
#include "../park/spinner.h"
#include "fences.h"

enum { POLL_NS = 1000000 };

/* Asks the reader for a wake-up and sleeps until it answers, or the deadline comes. Returns false at the
 * deadline. */
static bool sleep_on(lull_rcu_reader *reader, const lull_rcu_section *section, lull_deadline deadline)
{
    lull_deadline until = deadline;
    lull_cancel_token scratch;
    uint32_t attention = lull_rcu_ask(&reader->slot);
    /* Either the reader's unlock sees the request, or the look below sees the unlock. */
    if (section->call != NULL)
        lull_rcu_fence_or_die(section->call);
    else if (!lull_rcu_heavy_fence() && lull_time_left(deadline) > POLL_NS)
        until = lull_deadline_no_later(deadline, lull_after(POLL_NS),
                                       &scratch); /* the reader may have missed the request */
    lull_sleep_plan plan = {&reader->slot.attention, attention, attention + LULL_IMPL_RCU_ANSWER,
                            LULL_FUTEX_PRIVATE};
    return !section->is_open(reader, section->object) || lull_sleep(plan, until) == 0 ||
           until.at != deadline.at;
}

bool lull_rcu_outlast(lull_rcu_reader *reader, const lull_rcu_section *section, lull_deadline deadline)
{
    lull_spinner spinner;
    lull_spinner_begin(&spinner, section->object, LULL_WAIT_LOCK, deadline);
    bool is_open = true;
    while (is_open && lull_spinner_again(&spinner))
        is_open = section->is_open(reader, section->object);
    for (bool has_time = true; is_open && has_time && lull_time_left(deadline) > 0;
         is_open = section->is_open(reader, section->object))
        has_time = sleep_on(reader, section, deadline);
    lull_spinner_end(&spinner, !is_open);
    return !is_open;
}
