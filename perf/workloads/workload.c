/* The list of workloads, and the helpers that they share. */
#include "workload.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

extern const struct workload round_trip_workload, signal_trip_workload, steady_workload, bursts_workload,
    idle_bursts_workload, wake_workload, update_workload, uncontended_workload, mutex_workload,
    mutex_short_workload, mutex_work_workload, mutex_long_workload, read_lock_workload, read_write_workload,
    read_work_workload, rare_writes_workload, writer_wait_workload, read_mostly_workload,
    read_mostly_writes_workload, barrier_workload, barrier_work_workload, collision_workload,
    sleepers_workload, queue_workload, turn_workload, pool_workload, broadcast_workload, service_workload,
    uneven_workload, pipeline_workload, synch2_workload, timers_workload, rcu_read_workload,
    rcu_synchronize_workload, rcu_concurrent_workload, rcu_retire_workload, rcu_table_workload,
    stream_workload, stream_work_workload, stream_batches_workload, map_get_workload, map_small_workload,
    map_mixed_workload, table_find_workload, timer_cancel_workload, timer_rearm_workload,
    select_trip_workload, pi_trip_workload, owned_alone_workload, owned_work_workload, loop_busy_workload,
    loop_idle_workload, process_trip_workload;

const struct workload *const workloads[] = {&round_trip_workload,
                                            &signal_trip_workload,
                                            &steady_workload,
                                            &bursts_workload,
                                            &idle_bursts_workload,
                                            &wake_workload,
                                            &update_workload,
                                            &uncontended_workload,
                                            &mutex_workload,
                                            &mutex_short_workload,
                                            &mutex_work_workload,
                                            &mutex_long_workload,
                                            &read_lock_workload,
                                            &read_write_workload,
                                            &read_work_workload,
                                            &rare_writes_workload,
                                            &writer_wait_workload,
                                            &read_mostly_workload,
                                            &read_mostly_writes_workload,
                                            &barrier_workload,
                                            &barrier_work_workload,
                                            &collision_workload,
                                            &sleepers_workload,
                                            &queue_workload,
                                            &turn_workload,
                                            &pool_workload,
                                            &broadcast_workload,
                                            &service_workload,
                                            &uneven_workload,
                                            &pipeline_workload,
                                            &synch2_workload,
                                            &timers_workload,
                                            &timer_cancel_workload,
                                            &timer_rearm_workload,
                                            &stream_workload,
                                            &stream_work_workload,
                                            &stream_batches_workload,
                                            &map_get_workload,
                                            &map_small_workload,
                                            &map_mixed_workload,
                                            &table_find_workload,
                                            &select_trip_workload,
                                            &pi_trip_workload,
                                            &owned_alone_workload,
                                            &owned_work_workload,
                                            &loop_busy_workload,
                                            &loop_idle_workload,
                                            &process_trip_workload,
                                            &rcu_read_workload,
                                            &rcu_synchronize_workload,
                                            &rcu_concurrent_workload,
                                            &rcu_retire_workload,
                                            &rcu_table_workload,
                                            NULL};

const struct workload *sample_workload;
const struct side *sample_side;
int64_t sample_gap_ns;
double sample_steps_per_ns;
OWN_LINES _Atomic enum phase sample_phase;

double measure_steps_per_ns(void)
{
    enum { TRIES = 50, STEPS = 20000 };
    double best = 0;
    for (int i = 0; i < TRIES; i++) {
        lull_time start = lull_now();
        (void)compute(0, STEPS);
        double rate = STEPS / (double)(lull_now() - start);
        best = rate > best ? rate : best;
    }
    return best;
}

int64_t clock_ns(clockid_t clock)
{
    struct timespec now;
    if (clock_gettime(clock, &now) != 0)
        err(EXIT_FAILURE, "a thread ended early");
    return now.tv_sec * LULL_SECOND + now.tv_nsec;
}

void sleep_ns(int64_t duration)
{
    nanosleep(&(struct timespec){duration / LULL_SECOND, duration % LULL_SECOND}, NULL);
}

uint64_t total_operations(const struct worker *workers, unsigned threads)
{
    uint64_t total = 0;
    for (unsigned i = 0; i < threads; i++)
        total += operations_of(&workers[i]);
    return total;
}

uint64_t total_checksum(const struct worker *workers, unsigned threads)
{
    uint64_t total = 0;
    for (unsigned i = 0; i < threads; i++)
        total += workers[i].checksum;
    return total;
}

void *allocate_lines(size_t count, size_t size)
{
    void *memory = NULL;
    if (posix_memalign(&memory, _Alignof(struct worker), count * size) != 0)
        errx(EXIT_FAILURE, "out of memory");
    return memset(memory, 0, count * size);
}

bool checksums_count_operations(const struct worker *workers, unsigned threads)
{
    return total_checksum(workers, threads) == total_operations(workers, threads);
}
