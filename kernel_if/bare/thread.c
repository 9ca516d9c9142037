/* A thread is one mapping: a guard, the stack, its thread-local storage, and a record. The kernel clears the
 * record's id, and wakes it as a shared futex, once the thread has left its stack. */
#include "../../arch/atomic.h"
#include "../../arch/bare.h"
#include "../futex.h"
#include "../memory.h"
#include "../report.h"
#include "lull_bare.h"
#include "process.h"

#include <errno.h>
#include <sched.h>
#include <sys/mman.h>

enum { DEFAULT_STACK_BYTES = 1 << 20, MIN_STACK_BYTES = 16384, GUARD_BYTES = 65536 };
enum {
    FLAGS = CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_SYSVSEM | CLONE_SETTLS |
            CLONE_PARENT_SETTID | CLONE_CHILD_CLEARTID
};

struct lull_impl_bare_thread {
    uint32_t id;
    char *mapping;
    size_t size;
};

static size_t whole_pages(size_t size)
{
    return size + -size % lull_bare_process.page_size;
}

int lull_bare_thread_start(lull_bare_thread *thread, void (*run)(void *arg), void *arg, size_t stack_size)
{
    if (lull_bare_process.page_size == 0)
        lull_report_fatal(__func__, "raw threads are unsafe in a process that a libc has started");
    if (run == NULL || stack_size > PTRDIFF_MAX / 2)
        return EINVAL;
    stack_size = stack_size == 0                ? DEFAULT_STACK_BYTES
                 : stack_size < MIN_STACK_BYTES ? MIN_STACK_BYTES
                                                : stack_size;
    size_t stack_top = GUARD_BYTES + whole_pages(stack_size);
    size_t size = stack_top + whole_pages(lull_bare_tls_bytes() + sizeof *thread->impl_thread);
    char *mapping = lull_memory_map(size);
    if (mapping == NULL)
        return ENOMEM;
    struct lull_impl_bare_thread *record = (struct lull_impl_bare_thread *)(mapping + size) - 1;
    *record = (struct lull_impl_bare_thread){0, mapping, size};
    long result = lull_arch_syscall(SYS_mprotect, (long)mapping, GUARD_BYTES, PROT_NONE, 0, 0, 0);
    lull_bare_thread before = *thread;
    thread->impl_thread = record; /* the new thread may pass its handle on at once */
    if (result == 0)
        result = lull_arch_clone(FLAGS, mapping + stack_top, &record->id,
                                 lull_bare_tls_install(mapping + stack_top), run, arg);
    if (result < 0) {
        *thread = before;
        lull_memory_unmap(mapping, size);
        return (int)-result;
    }
    return 0;
}

int lull_bare_thread_join_timed(lull_bare_thread *thread, int64_t deadline)
{
    struct lull_impl_bare_thread *record = thread->impl_thread;
    if (record == NULL)
        return EINVAL;
    /* Acquire: pairs with the thread's exit. */
    for (uint32_t id; (id = lull_arch_load32(&record->id, LULL_ORDER_ACQUIRE)) != 0;) {
        if (lull_deadline_remaining(lull_deadline_at(deadline)) == 0)
            return ETIMEDOUT;
        (void)lull_futex_wait(&record->id, id, lull_deadline_at(deadline), LULL_FUTEX_SHARED);
    }
    thread->impl_thread = NULL;
    lull_memory_unmap(record->mapping, record->size);
    return 0;
}

int lull_bare_thread_join(lull_bare_thread *thread)
{
    return lull_bare_thread_join_timed(thread, INT64_MAX);
}

int lull_bare_thread_join_try(lull_bare_thread *thread)
{
    int result = lull_bare_thread_join_timed(thread, 0);
    return result == ETIMEDOUT ? EBUSY : result;
}
