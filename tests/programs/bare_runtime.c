/* The bare runtime's parts, for checks/bare.sh. It exits with the line of a failed check. With an argument, a
 * thread overflows its stack. */

#include <lull.h>
#include <lull_bare.h>
#include <string.h>
#include <time.h>

#define EXPECT(condition) ((condition) ? (void)0 : lull_bare_exit(__LINE__))

static _Thread_local _Alignas(256) long initialised = 7;
static _Thread_local char zeroed[5000];
static int constructed;

__attribute__((constructor)) static void construct(void)
{
    constructed = 1;
}

__attribute__((destructor)) static void destruct(void)
{
    (void)lull_bare_write(1, "destructed\n", 11);
}

static void use_own_storage(void *gate)
{
    void *volatile address = &initialised;
    EXPECT(initialised == 7 && (uintptr_t)address % 256 == 0 && zeroed[0] == 0 && zeroed[4999] == 0 &&
           errno == 0);
    initialised = errno = 8;
    memset(zeroed, 1, sizeof zeroed);
    lull_event_wait(gate);
}

/* It stays within the guard, so that only the guard can stop it. */
static void overflow(void *unused)
{
    (void)unused;
    ((volatile char *)__builtin_frame_address(0))[-65536 - 20000] = 1;
}

static void check_threads(void)
{
    static lull_event gate;
    lull_bare_thread thread = {0};
    EXPECT(lull_bare_thread_join(&thread) == EINVAL &&
           lull_bare_thread_start(&thread, NULL, NULL, 0) == EINVAL);
    EXPECT(lull_bare_thread_start(&thread, use_own_storage, &gate, SIZE_MAX) == EINVAL);
    EXPECT(lull_bare_thread_start(&thread, use_own_storage, &gate, (size_t)1 << 60) == ENOMEM);
    EXPECT(lull_bare_thread_start(&thread, use_own_storage, &gate, 1) == 0);
    EXPECT(lull_bare_thread_join_try(&thread) == EBUSY &&
           lull_bare_thread_join_timed(&thread, lull_after(LULL_MILLISECOND)) == ETIMEDOUT);
    lull_event_set(&gate);
    EXPECT(lull_bare_thread_join(&thread) == 0);
    EXPECT(lull_bare_thread_join_try(&thread) == EINVAL);
    for (int i = 0; i < 100; i++)
        EXPECT(lull_bare_thread_start(&thread, use_own_storage, &gate, 0) == 0 &&
               lull_bare_thread_join(&thread) == 0);
    use_own_storage(&gate);
}

static void check_memory(void)
{
    for (size_t size = 19; size < 200000; size = size * 3 / 2) {
        char *volatile block = malloc(size);
        EXPECT(block != NULL && (uintptr_t)block % _Alignof(max_align_t) == 0);
        memset(block, 'x', size);
        memcpy(block, "abcdefghijk", 11);
        memmove(block + 1, block, size - 1);
        EXPECT(memcmp(block, "aabcdefghijkx", 13) == 0);
        memmove(block, block + 2, size - 2);
        EXPECT(memcmp(block, "bcdefghijkxx", 12) == 0 && memcmp(block, "bd", 2) < 0 &&
               block[size - 1] == 'x');
        free(block);
        char *volatile again = malloc(size);
        EXPECT(again == block || size > 16000); /* a large one is mapped afresh */
        free(again);
    }
    free(NULL);
    void *volatile too_large = malloc(PTRDIFF_MAX / 2);
    EXPECT(too_large == NULL);
}

int main(int argc, char **argv)
{
    lull_bare_thread thread;
    if (argc > 1)
        return lull_bare_thread_start(&thread, overflow, argv, 65536) | lull_bare_thread_join(&thread);
    EXPECT(constructed && argv[1] == NULL && lull_spin_get() == 7);
    check_threads();
    check_memory();
    EXPECT(clock_gettime(12345, &(struct timespec){0}) == -1 && errno == EINVAL);
    EXPECT(lull_bare_write(-1, "x", 1) == EBADF);
    return 0;
}
