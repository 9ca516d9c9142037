/* Thread 0 announces a round with one broadcast and waits until every other thread has answered. */
#include "guard.h"

enum { NEW_ROUND, ALL_ANSWERED };

static struct {
    OWN_LINES uint64_t round;
    uint32_t unanswered;
    bool closed;
    union guard guard;
} board;

static void announce_rounds(struct worker *worker)
{
    enum library library = worker->library;
    guard_lock(&board.guard, library);
    for (uint64_t since = lull_arch_ticks(); !stopping(); count_lap(worker, &since)) {
        board.round++;
        board.unanswered = worker->threads - 1;
        guard_broadcast(&board.guard, library, NEW_ROUND);
        while (board.unanswered > 0)
            guard_wait(&board.guard, library, ALL_ANSWERED);
    }
    board.closed = true;
    guard_broadcast(&board.guard, library, NEW_ROUND);
    guard_unlock(&board.guard, library);
}

static void answer_rounds(struct worker *worker)
{
    enum library library = worker->library;
    guard_lock(&board.guard, library);
    for (;;) {
        while (board.round == worker->checksum && !board.closed)
            guard_wait(&board.guard, library, NEW_ROUND);
        if (board.closed)
            break;
        worker->checksum++;
        if (--board.unanswered == 0)
            guard_signal(&board.guard, library, ALL_ANSWERED);
    }
    guard_unlock(&board.guard, library);
}

static void run(struct worker *worker)
{
    if (worker->index == 0)
        announce_rounds(worker);
    else
        answer_rounds(worker);
}

static bool check(const struct worker *workers, unsigned threads)
{
    return total_checksum(workers, threads) == operations_of(&workers[0]) * (threads - 1);
}

const struct workload broadcast_workload = {
    .name = "broadcast",
    .operation = "a broadcast that every other thread answers",
    .min_threads = 2,
    .one_cpu_threads = 8,
    .check = check,
    .sides =
        {
            {"glibc", LIB_GLIBC, run, NULL},
            {"nsync", LIB_NSYNC, run, NULL},
            {"lull-cond", LIB_LULL, run, NULL},
            {"lull-preload", LIB_PRELOAD, run, NULL},
            {"lull-preload-all", LIB_PRELOAD_ALL, run, NULL},
        },
    .targets = {{64, UNPINNED, "lull-cond", METRIC_TIME, "best", 0}},
};
