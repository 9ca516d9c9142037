/* A child sends a number through shared memory, and is killed while it holds a mutex. The parent carries on.
 * Prints: received 42, and repaired the ledger */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <lull.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

static struct region {
    lull_ipc_mutex mutex;
    int debit, credit; /* equal, while nobody holds the mutex */
    _Alignas(LULL_IPC_CHANNEL_ALIGNMENT) char channel[4096];
} * region;

static void send_and_die(lull_channel *channel)
{
    (void)lull_ipc_mutex_lock(&region->mutex);
    region->debit++;
    (void)lull_channel_push(channel, &(int){42});
    (void)raise(SIGKILL);
}

static bool repair_if_needed(void)
{
    int result = lull_ipc_mutex_lock(&region->mutex);
    if (result == EOWNERDEAD) /* the mutex is ours, but its last owner stopped halfway */
        region->credit = region->debit;
    if (result == 0 || result == EOWNERDEAD)
        (void)lull_ipc_mutex_unlock(&region->mutex);
    return result == EOWNERDEAD;
}

int main(void)
{
    region = mmap(NULL, sizeof *region, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (region == MAP_FAILED || lull_ipc_mutex_init(&region->mutex) != 0)
        return 1;
    if (lull_ipc_channel_init(region->channel, sizeof region->channel, 64, sizeof(int)) != 0) /* once */
        return 1;
    pid_t child = fork();
    lull_channel channel;
    if (lull_ipc_channel_attach(&channel, region->channel, sizeof region->channel, sizeof(int)) !=
        0) /* in each */
        return 1;
    if (child == 0)
        send_and_die(&channel);
    int number = 0;
    if (lull_channel_pop_timed(&channel, &number, lull_after(10 * LULL_SECOND)) != 0)
        return 1;
    printf("received %d, and %s the ledger\n", number, repair_if_needed() ? "repaired" : "kept");
    lull_channel_destroy(&channel);
    return waitpid(child, NULL, 0) != child;
}
