/* Each CPU has a post. Its `request` is ABSENT, PRESENT while a stand-in spins, or the word that it is asked
 * to wake.
 *
 * Wakers count the `chances` that were missed: wake-ups from another CPU, soon after a different thread went
 * to sleep here. Enough of them start the standing in. It goes on while it has `credit`, and each time that
 * it runs out takes four times as many chances to start again. Only pinned threads stand in: the kernel moves
 * others to an idle CPU, which a stand-in would hide.
 *
 * Every access is relaxed, and a race or an unwinding only spoils a guess or makes a stray wake call. */
#include "stand_in.h"

#include "../../kernel_if/futex.h"
#include "../base/spin_setting.h"
#include "spinner.h"
#include "whereabouts.h"

enum { ABSENT, PRESENT };
enum {
    POSTS = 256,
    MAX_SPIN_NS = 30000,
    MAX_TURN_NS = 200000,
    FIRST_CHANCES = 8,
    MAX_RELAPSES = 4,
    MAX_CREDIT = 16, /* a success earns 1 */
    FAILURE_COST = 4,
};

static struct post {
    _Alignas(LULL_ARCH_CACHE_LINE) uint64_t request;
    uint64_t last_sleeper; /* its word */
    uint64_t slept_at_ticks;
    uint64_t chances;
    uint64_t relapses;
    uint64_t credit;
} posts[POSTS];

static void learn(struct post *post, bool succeeded)
{
    uint64_t credit = lull_hint_get(&post->credit);
    uint64_t relapses = lull_hint_get(&post->relapses);
    if (succeeded && credit == MAX_CREDIT) {
        lull_hint_set(&post->relapses, 0);
    } else if (succeeded || credit >= FAILURE_COST) {
        lull_hint_set(&post->credit, succeeded ? credit + 1 : credit - FAILURE_COST);
    } else {
        lull_hint_set(&post->credit, 0);
        lull_hint_set(&post->chances, 0);
        lull_hint_set(&post->relapses, relapses + (relapses < MAX_RELAPSES));
    }
}

/* Returns the request, or PRESENT if none came. */
static uint64_t await_request(struct post *post, const uint32_t *word, uint32_t asleep)
{
    lull_spinner spinner = lull_spinner_for(MAX_SPIN_NS);
    lull_hint_set(&post->request, PRESENT);
    while (lull_hint_get(&post->request) == PRESENT && lull_arch_load32(word, LULL_ORDER_RELAXED) == asleep &&
           lull_spinner_again(&spinner))
        continue;
    return lull_arch_swap64(&post->request, ABSENT, LULL_ORDER_RELAXED);
}

static bool has_slept_within(const struct post *post, uint32_t nanoseconds)
{
    return lull_arch_ticks() - lull_hint_get(&post->slept_at_ticks) < lull_ticks_in(nanoseconds);
}

bool lull_note_sleep(uint32_t cpu, const uint32_t *word)
{
    if (lull_hint_get(&lull_spin_setting) != (uint64_t)LULL_SPIN_ADAPTIVE || !lull_was_recently_pinned())
        return false;
    struct post *post = &posts[cpu % POSTS];
    bool takes_turns =
        lull_hint_get(&post->last_sleeper) != (uintptr_t)word && has_slept_within(post, MAX_TURN_NS);
    lull_hint_set(&post->last_sleeper, (uintptr_t)word);
    lull_hint_set(&post->slept_at_ticks, lull_arch_ticks());
    return takes_turns;
}

void lull_stand_in(uint32_t cpu, const uint32_t *word, uint32_t asleep)
{
    struct post *post = &posts[cpu % POSTS];
    if (lull_hint_get(&post->chances) < (uint64_t)FIRST_CHANCES << 2 * lull_hint_get(&post->relapses))
        return;
    uint64_t request = await_request(post, word, asleep);
    bool succeeded = request > PRESENT && request != (uintptr_t)word;
    learn(post, succeeded);
    if (succeeded)
        lull_futex_wake((const uint32_t *)(uintptr_t)request, 1, LULL_FUTEX_PRIVATE);
}

void lull_ask_stand_in(uint32_t cpu, const uint32_t *word)
{
    if (cpu == lull_recent_cpu())
        return;
    struct post *post = &posts[cpu % POSTS];
    if (lull_hint_get(&post->last_sleeper) == (uintptr_t)word)
        return;
    if (lull_arch_cas64(&post->request, PRESENT, (uintptr_t)word, LULL_ORDER_RELAXED) == PRESENT)
        lull_give_a_head_start();
    else if (has_slept_within(post, MAX_SPIN_NS))
        lull_hint_set(&post->chances, lull_hint_get(&post->chances) + 1);
}
