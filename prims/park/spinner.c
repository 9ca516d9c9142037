/* Adaptive spinning: a thread spends on spinning what spinning has earned it.
 *
 * What a thread has learnt is a history. It keeps a few, and the address that it waits on chooses one.
 * Nothing here affects correctness, so objects may share a history. A history is in one of two states.
 *
 * Spinning. The history has credit, in nanoseconds, which sets the length of the next spin. A spin that ends
 * its wait quickly has saved a sleep, and adds to the credit. One that fails is charged its whole length.
 *
 * Skipping. When the credit runs out, the next few waits sleep at once. Each time that this happens again
 * there are four times as many of them. Only short waits count, since a spin could not have helped a long
 * one, so an idle thread never starts to spin again. A wait that ends before the thread is even asleep shows
 * that its partner is running, and ends the skipping at once.
 *
 * The first spin after skipping is called a probe. By then the partner may be sleeping between its turns too,
 * and a short spin would always fail. So a probe lasts twice as long as the longest recent wait, which is
 * time enough for the partner to wake up. Failed probes are also charged to the CPU, which may spend only a
 * small share of its time on them, so that many threads waste no more on learning than one would.
 *
 * A thread that is preempted while it spins shares its CPU. For a while after that, only spins that are
 * shorter than a context switch earn anything. */
#include "spinner.h"

#include "../base/spin_setting.h"
#include "../base/thread_local.h"
#include "this_cpu.h"

enum {
    MIN_PROBE_NS = 2000,
    MAX_PROBE_NS = 50000,
    PROBE_DECAY = 16,
    NO_SWITCH_NS = 1000,    /* too short for the thread to have left its CPU and come back */
    SHORT_WAIT_NS = 100000, /* the longest sleeping wait worth a probe; it includes two wake-ups */
    MAX_EARNED_NS = 30000,  /* the longest spin that credit buys; above a sleeper's wake-up time */
    MAX_GAIN_NS = 5000,     /* about the CPU time of one sleep and wake */
    MAX_CREDIT_NS = 100000, /* what a thread may waste as it goes idle */
    TRUSTED_CREDIT_NS = MAX_CREDIT_NS / 2,
    MAX_SLOW_DEBT_NS = 30000, /* lets slow successes go on until a sleeping partner spins too */
    BREAK_EVEN_NS = 20000,    /* a success later than this is a loss */
    CROWDED_BREAK_EVEN_NS = 3000,
    PREEMPTED_NS = 200000, /* a spin that seems this long was off its CPU */
    CROWDED_FOR_NS = 50000000,
    PROBE_SHARE = 64, /* failed probes get one part in this of the CPU */
    PROBE_BURST_NS = 200000,
    MAX_DEBTS = 5,
    HISTORY_BITS = 3,
    WAIT_KINDS = 2,
};

struct lull_spin_history {
    int32_t credit;
    uint16_t probe;
    uint16_t waits_to_skip : 12;
    uint16_t debts : 4; /* how often in a row it has run into debt */
};

static LULL_IMPL_THREAD_LOCAL struct {
    struct lull_spin_history histories[WAIT_KINDS][1 << HISTORY_BITS];
    uint64_t preempted_at_ticks;
    uint64_t crowded_ticks; /* 0, or CROWDED_FOR_NS in ticks */
} thread;

static int64_t smaller(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static int64_t larger(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* How long until this CPU has paid for its failed probes. No true debt is far above the burst, so a larger
 * one is a time that has passed, or comes from a counter that has jumped back. */
static uint64_t debt_in_ticks(const lull_spinner *spinner, const lull_cpu_notes *notes)
{
    uint64_t debt = lull_hint_get(&notes->probes_paid_at_ticks) - spinner->start_ticks;
    return debt < lull_ticks_in(4 * PROBE_BURST_NS * PROBE_SHARE) ? debt : 0;
}

static bool can_afford_probe(const lull_spinner *spinner)
{
    return debt_in_ticks(spinner, lull_notes_for_this_cpu()) <= lull_ticks_in(PROBE_BURST_NS * PROBE_SHARE);
}

static void pay_for_probe(const lull_spinner *spinner)
{
    lull_cpu_notes *notes = lull_notes_for_this_cpu();
    lull_hint_set(&notes->probes_paid_at_ticks, spinner->start_ticks + debt_in_ticks(spinner, notes) +
                                                    lull_ticks_in(spinner->budget * PROBE_SHARE));
}

static int64_t earned_budget(const struct lull_spin_history *history)
{
    if (history->waits_to_skip > 0)
        return 0;
    return larger(larger(history->probe, MIN_PROBE_NS), smaller(history->credit, MAX_EARNED_NS));
}

void lull_spinner_begin_part(lull_spinner *spinner, const void *object, lull_wait_kind kind,
                             lull_deadline deadline)
{
    struct lull_spin_history *history = NULL;
    int64_t remaining = lull_time_left(deadline);
    int64_t budget = lull_spin_in_force();
    if (budget == LULL_SPIN_ADAPTIVE) {
        history = &thread.histories[kind][lull_impl_hash_address((uintptr_t)object, HISTORY_BITS)];
        budget = earned_budget(history);
    }
    *spinner = (lull_spinner){
        .history = remaining > 0 ? history : NULL,
        .start_ticks = lull_arch_ticks(),
        .budget = (uint32_t)smaller(budget, remaining),
        .tick_scale = lull_tick_scale(),
        .expired = remaining == 0,
    };
    if (budget > MAX_PROBE_NS && (spinner->token = lull_token_of(deadline)) != NULL) {
        spinner->whole_budget = spinner->budget;
        spinner->budget = 0;
    }
}

void lull_spinner_begin(lull_spinner *spinner, const void *object, lull_wait_kind kind,
                        lull_deadline deadline)
{
    lull_spinner_begin_part(spinner, object, kind, deadline);
    if (spinner->expired)
        return;
    lull_span_begin(&spinner->span, object, kind);
    if (spinner->span.site != NULL) /* the profile has taken a while */
        spinner->start_ticks = lull_arch_ticks();
}

bool lull_spinner_extend(lull_spinner *spinner)
{
    if (spinner->spun >= spinner->whole_budget || lull_token_is_cancelled(spinner->token))
        return false;
    spinner->budget = (uint32_t)smaller((int64_t)spinner->spun + MIN_PROBE_NS, spinner->whole_budget);
    return true;
}

/* Books a gain or loss, and starts skipping if the debt passes `tolerated_debt`. */
__attribute__((noinline)) static void book(struct lull_spin_history *history, int64_t gain,
                                           int64_t tolerated_debt)
{
    int64_t credit = smaller(history->credit + gain, MAX_CREDIT_NS);
    if (credit >= TRUSTED_CREDIT_NS) {
        history->debts = 0;
    } else if (credit < -tolerated_debt) {
        credit = 0;
        history->waits_to_skip = (1U << 2 * history->debts) & 0xfffU;
        if (history->debts < MAX_DEBTS)
            history->debts++;
    }
    history->credit = (int32_t)credit;
}

static void learn_from_spin(const lull_spinner *spinner)
{
    if (spinner->spun >= PREEMPTED_NS) {
        thread.preempted_at_ticks = lull_arch_ticks();
        thread.crowded_ticks = lull_ticks_in(CROWDED_FOR_NS);
    }
    if (spinner->exhausted || spinner->spun >= SHORT_WAIT_NS) {
        if (spinner->history->credit <= 0 && spinner->history->debts > 0)
            pay_for_probe(spinner);
        book(spinner->history, -(int64_t)spinner->budget, 0);
        return;
    }
    bool crowded = spinner->start_ticks - thread.preempted_at_ticks < thread.crowded_ticks;
    int64_t break_even = crowded ? CROWDED_BREAK_EVEN_NS : BREAK_EVEN_NS;
    book(spinner->history, smaller(break_even - (int64_t)spinner->spun, MAX_GAIN_NS), MAX_SLOW_DEBT_NS);
}

static void learn_from_skipped_spin(const lull_spinner *spinner)
{
    struct lull_spin_history *history = spinner->history;
    uint64_t waited = lull_spinner_elapsed(spinner);
    if (waited >= SHORT_WAIT_NS || history->waits_to_skip == 0)
        return;
    if (history->waits_to_skip > 1 || can_afford_probe(spinner))
        history->waits_to_skip--;
    if (waited < NO_SWITCH_NS)
        history->waits_to_skip = 0;
    int64_t decayed = history->probe - history->probe / PROBE_DECAY;
    history->probe = (uint16_t)smaller(larger(2 * (int64_t)waited, decayed), MAX_PROBE_NS);
}

void lull_spinner_end(lull_spinner *spinner, bool satisfied)
{
    lull_span_end(&spinner->span, satisfied && !spinner->exhausted);
    if (spinner->history == NULL)
        return;
    if (spinner->polled)
        learn_from_spin(spinner);
    else if (spinner->exhausted && satisfied)
        learn_from_skipped_spin(spinner);
}
