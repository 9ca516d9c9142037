/* /proc/self/task/ID/syscall tells whether a thread sleeps and on which word, also under qemu-user. */
#include "threads.h"

#include "../../arch/sanitizer.h"
#include "scenario.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { STACK_BYTES = 512 * 1024, TEXT_BYTES = 4096, POLL_NS = 100000 };
enum {
    FUTEX_X86_64 = 202,
    FUTEX_AARCH64 = 98,
    OP_WAKE = 1,
    OP_LOCK_PI = 6,
    OP_WAIT_BITSET = 9,
    OP_LOCK_PI2 = 13,
    OP_MASK = 127,
    OP_PRIVATE = 128
};

static pthread_mutex_t list_lock = PTHREAD_MUTEX_INITIALIZER;
static struct thread *list;

int64_t clock_ns(clockid_t clock)
{
    struct timespec now;
    CHECK_EQ(clock_gettime(clock, &now), 0);
    return now.tv_sec * SECOND + now.tv_nsec;
}

void sleep_ns(int64_t duration)
{
    struct timespec rest = {duration / SECOND, duration % SECOND};
    while (nanosleep(&rest, &rest) != 0)
        continue;
}

static void *enter(void *arg)
{
    struct thread *thread = arg;
    atomic_store_explicit(&thread->id, (int)syscall(SYS_gettid), memory_order_relaxed);
    thread->body(thread->arg);
    atomic_store_explicit(&thread->finished, true, memory_order_relaxed);
    return NULL;
}

struct thread *thread_start(const char *name, void (*body)(void *arg), void *arg)
{
    struct thread *thread = malloc(sizeof *thread);
    CHECK(thread != NULL);
    pthread_mutex_lock(&list_lock);
    *thread = (struct thread){
        .name = name, .body = body, .arg = arg, .started_at = clock_ns(CLOCK_MONOTONIC), .next = list};
    list = thread;
    pthread_mutex_unlock(&list_lock);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    CHECK_EQ(pthread_create(&thread->handle, &attributes, enter, thread), 0);
    pthread_attr_destroy(&attributes);
#ifdef __SANITIZE_ADDRESS__
    /* A starting thread takes the sanitizer's locks, which stay taken in a child that is forked just then. */
    while (thread->id == 0)
        sleep_ns(50 * MICROSECOND);
#endif
    return thread;
}

void *thread_join(struct thread *thread)
{
    void *result = NULL;
    CHECK_EQ(pthread_join(thread->handle, &result), 0);
    pthread_mutex_lock(&list_lock);
    struct thread **link = &list;
    while (*link != thread)
        link = &(*link)->next;
    *link = thread->next;
    pthread_mutex_unlock(&list_lock);
    free(thread);
    return result;
}

/* Empty if the thread is not there. */
static void read_task_file(const struct thread *thread, const char *file, char text[TEXT_BYTES])
{
    (void)snprintf(text, TEXT_BYTES, "/proc/self/task/%d/%s", thread->id, file);
    int descriptor = open(text, O_RDONLY | O_CLOEXEC);
    ssize_t length = descriptor >= 0 ? read(descriptor, text, TEXT_BYTES - 1) : 0;
    text[length > 0 ? length : 0] = '\0';
    if (descriptor >= 0)
        close(descriptor);
}

/* The sanitizers' and libc's internal locks use another futex operation, so they are not mistaken for a wait.
 */
bool threads_may_sleep_in_libc;

static uint32_t *futex_word_of(const struct thread *thread)
{
    char text[TEXT_BYTES];
    read_task_file(thread, "syscall", text);
    char *rest = text;
    long number = strtol(rest, &rest, 10);
    uintptr_t word = strtoul(rest, &rest, 16);
    unsigned long op = strtoul(rest, &rest, 16) & OP_MASK;
    bool waits = (number == FUTEX_X86_64 || number == FUTEX_AARCH64) &&
                 (op == OP_WAIT_BITSET || op == OP_LOCK_PI || op == OP_LOCK_PI2 ||
                  (op == 0 && threads_may_sleep_in_libc));
    return waits ? (uint32_t *)word : NULL;
}

/* A thread that has been woken, but whose CPU has yet to notice, still shows its system call; its state has
 * changed, though. */
static bool is_sleeping(const struct thread *thread)
{
    char text[TEXT_BYTES];
    read_task_file(thread, "status", text);
    return strstr(text, "\nState:\tS") != NULL;
}

uint32_t *thread_await_sleep(struct thread *thread)
{
    for (;; sleep_ns(POLL_NS)) {
        uint32_t *word = futex_word_of(thread);
        if (word != NULL && is_sleeping(thread) && futex_word_of(thread) == word)
            return word;
        if (thread->finished)
            scenario_fail(__FILE__, __LINE__, "%s returned where it should block", thread->name);
    }
}

struct thread *thread_start_blocked(const char *name, void (*body)(void *arg), void *arg)
{
    struct thread *thread = thread_start(name, body, arg);
    (void)thread_await_sleep(thread);
    return thread;
}

long thread_sleep_count(const struct thread *thread)
{
    static const char key[] = "\nvoluntary_ctxt_switches:";
    char text[TEXT_BYTES];
    read_task_file(thread, "status", text);
    const char *line = strstr(text, key);
    CHECK(line != NULL);
    return strtol(line + strlen(key), NULL, 10);
}

bool thread_was_woken(const struct thread *thread, long sleeps)
{
    bool has_moved = thread_sleep_count(thread) != sleeps;
#ifdef LULL_ARCH_TSAN
    const int64_t slice = 100 * MILLISECOND; /* TSAN_SLICE_NS in kernel_if/futex.c */
    has_moved = has_moved && clock_ns(CLOCK_MONOTONIC) - thread->started_at < slice;
#endif
    return has_moved;
}

static void do_nothing(int signal)
{
    (void)signal;
}

static void install_handlers(void)
{
    CHECK_EQ(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = do_nothing}, NULL), 0);
    CHECK_EQ(sigaction(SIGUSR2, &(struct sigaction){.sa_handler = do_nothing, .sa_flags = SA_RESTART}, NULL),
             0);
}

void thread_interrupt(struct thread *thread, bool restart)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install_handlers);
    (void)pthread_kill(thread->handle, restart ? SIGUSR2 : SIGUSR1); /* it may have finished */
}

void thread_wake_for_nothing(const struct thread *thread)
{
    uint32_t *word = futex_word_of(thread);
    if (word != NULL)
        (void)syscall(SYS_futex, word, OP_WAKE | OP_PRIVATE, INT32_MAX, NULL, NULL, 0);
}

void threads_describe(void)
{
    pthread_mutex_lock(&list_lock);
    for (const struct thread *thread = list; thread != NULL; thread = thread->next) {
        uint32_t *word = futex_word_of(thread);
        if (word != NULL)
            (void)fprintf(stderr, "  thread %d in %s sleeps on futex %p\n", thread->id, thread->name,
                          (void *)word);
        else if (!thread->finished)
            (void)fprintf(stderr, "  thread %d in %s is not asleep on a futex\n", thread->id, thread->name);
    }
    pthread_mutex_unlock(&list_lock);
}
