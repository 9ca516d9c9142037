/* Holds no state of its own. The foreign calls order memory. */
#include "foreign_spin.h"

/* Each try takes a lock's cache line from its holder, so they thin out as the wait goes on. */
static uint32_t gap_before_try(const lull_foreign_spin *spin, const lull_spinner *spinner)
{
    return spin->kind == LULL_WAIT_LOCK ? (uint32_t)(spinner->spun / 2) : 0;
}

int lull_spin_then_block(const lull_foreign_spin *spin)
{
    LULL_TALLY(spin->tally, served);
    lull_spinner spinner;
    lull_spinner_begin(&spinner, spin->object, spin->kind, spin->deadline);
    int result = EBUSY;
    while (result == EBUSY && lull_spinner_again_after(&spinner, gap_before_try(spin, &spinner)))
        result = spin->try_once(spin->object);
    if (result != EBUSY) {
        LULL_TALLY(spin->tally, spun);
    } else {
        if (!spinner.expired)
            LULL_TALLY(spin->tally, slept);
        result = spin->block(spin->arg);
    }
    lull_spinner_end(&spinner, result == 0);
    return result;
}
