/* Usage: shared_peer FILE create|0|1. Two processes take turns through a process-shared condition variable in
 * FILE. For checks/drop-in.sh. */
#include <fcntl.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MOVES = 2000 };

struct board {
    pthread_mutex_t mutex;
    pthread_cond_t cond;
    int moves;
};

static int create(struct board *board)
{
    pthread_mutexattr_t mutex;
    pthread_condattr_t cond;
    return pthread_mutexattr_init(&mutex) || pthread_mutexattr_setpshared(&mutex, PTHREAD_PROCESS_SHARED) ||
           pthread_mutex_init(&board->mutex, &mutex) || pthread_condattr_init(&cond) ||
           pthread_condattr_setpshared(&cond, PTHREAD_PROCESS_SHARED) ||
           pthread_cond_init(&board->cond, &cond);
}

static int play(struct board *board, int me)
{
    int failed = pthread_mutex_lock(&board->mutex);
    for (int move = me; move < MOVES; move += 2) {
        while (board->moves != move)
            failed |= pthread_cond_wait(&board->cond, &board->mutex);
        board->moves++;
        failed |= move % 4 < 2 ? pthread_cond_signal(&board->cond) : pthread_cond_broadcast(&board->cond);
    }
    return failed | pthread_mutex_unlock(&board->mutex);
}

int main(int argc, char **argv)
{
    int file = argc == 3 ? open(argv[1], O_RDWR | O_CREAT | O_CLOEXEC, 0600) : -1;
    if (file < 0 || ftruncate(file, sizeof(struct board)) != 0)
        return 1;
    struct board *board = mmap(NULL, sizeof *board, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (board == MAP_FAILED)
        return 1;
    return strcmp(argv[2], "create") == 0 ? create(board) : play(board, strcmp(argv[2], "1") == 0);
}
