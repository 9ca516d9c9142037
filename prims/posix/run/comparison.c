/* Runs with and without lull, in pairs. The pairs take turns at which goes first, so that a drift in the
 * machine's speed favours neither. Each pair gives a ratio. A change counts if Student's t test on the
 * ratios' logarithms puts 1 outside the 99% interval. */
#include "run.h"

#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct measure {
    int pairs;
    double plain; /* these are sums */
    double with_lull;
    double logarithms;
    double squares;
} measure;

static void add_pair(measure *sums, double plain, double with_lull)
{
    const double tick = 1e-6; /* a CPU time may read as 0 */
    double logarithm = log((with_lull + tick) / (plain + tick));
    *sums = (measure){sums->pairs + 1, sums->plain + plain, sums->with_lull + with_lull,
                      sums->logarithms + logarithm, sums->squares + logarithm * logarithm};
}

/* The 99.5th percentile of Student's t. */
static double t_for(int freedom)
{
    static const double first[] = {63.66, 9.92, 5.84, 4.60, 4.03, 3.71, 3.50, 3.36, 3.25, 3.17};
    const double normal = 2.576;
    const double excess = 5.9; /* a fit that errs a little on the wide side */
    return freedom > 0 && freedom <= (int)(sizeof first / sizeof *first) ? first[freedom - 1]
                                                                         : normal + excess / freedom;
}

static void report(const char *name, const measure *sums, const char *lower, const char *higher)
{
    double mean = sums->logarithms / sums->pairs;
    double variance = fmax(sums->squares - mean * sums->logarithms, 0) / (sums->pairs - 1);
    double margin = t_for(sums->pairs - 1) * sqrt(variance / sums->pairs);
    const char *verdict = fabs(mean) <= margin ? "no change beyond the noise" : mean < 0 ? lower : higher;
    (void)fprintf(stderr, "%-5s %9.3f s %9.3f s %7.3f  %5.3f to %5.3f  %s\n", name, sums->plain / sums->pairs,
                  sums->with_lull / sums->pairs, exp(mean), exp(mean - margin), exp(mean + margin), verdict);
}

/* Every run must read the same input. Returns where that begins. */
static off_t prepare_input(void)
{
    off_t start = lseek(STDIN_FILENO, 0, SEEK_CUR);
    if (start >= 0)
        return start;
    if (!isatty(STDIN_FILENO))
        (void)fputs(
            "lull-run: standard input cannot be read again, so each run gets none; redirect it from a file\n",
            stderr);
    int nothing = open("/dev/null", O_RDONLY);
    if (nothing < 0 || dup2(nothing, STDIN_FILENO) < 0)
        run_fail("/dev/null");
    if (nothing != STDIN_FILENO)
        (void)close(nothing);
    return 0;
}

/* Returns false if the comparison must end. */
static bool run_once(run_request request, bool with_lull, off_t input, run_result *result)
{
    (void)lseek(STDIN_FILENO, input, SEEK_SET);
    request.preload = with_lull ? request.preload : NULL;
    *result = run_child(&request);
    if (result->status == 0 && !result->was_interrupted)
        return true;
    (void)fprintf(stderr, "lull-run: no comparison, because a run %s lull %s\n",
                  with_lull ? "with" : "without", result->was_interrupted ? "was interrupted" : "failed");
    return false;
}

int run_comparison(run_request request, int pairs)
{
    off_t input = prepare_input();
    run_result results[2];
    if (!run_once(request, false, input, &results[0])) /* fills the caches */
        return results[0].status;
    measure time = {0};
    measure cpu = {0};
    for (int pair = 0; pair < pairs; pair++) {
        for (int turn = 0; turn < 2; turn++) {
            bool with_lull = (pair + turn) % 2 == 0;
            if (!run_once(request, with_lull, input, &results[with_lull]))
                return results[with_lull].status;
        }
        add_pair(&time, results[0].seconds, results[1].seconds);
        add_pair(&cpu, results[0].cpu_seconds, results[1].cpu_seconds);
    }
    (void)fprintf(stderr, "lull-run: %s, means of %d runs each way\n%-5s %11s %11s %7s  %s\n",
                  request.command[0], pairs, "", "without", "with lull", "ratio", "99% interval");
    report("time", &time, "faster", "slower");
    report("CPU", &cpu, "less CPU", "more CPU");
    return 0;
}
