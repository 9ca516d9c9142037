/* Only a coroutine's first entry uses a context, because switching one makes a system call. */
#undef _FORTIFY_SOURCE /* which forbids a jump to another stack */
#include "coroutine.h"

#include <stdint.h>
#include <string.h>
#include <ucontext.h>

extern char locals_begin[] __asm__("__start_sim_thread_local");
extern char locals_end[] __asm__("__stop_sim_thread_local");

static char initial_locals[THREAD_LOCAL_BYTES];
static ucontext_t first_entry;

static size_t locals_size(void)
{
    return (uintptr_t)locals_end - (uintptr_t)locals_begin;
}

__attribute__((constructor)) static void remember_the_start(void)
{
    if (locals_size() > THREAD_LOCAL_BYTES)
        __builtin_trap();
    memcpy(initial_locals, locals_begin, locals_size());
    getcontext(&first_entry);
}

bool is_thread_local(const void *address)
{
    return (uintptr_t)address >= (uintptr_t)locals_begin && (uintptr_t)address < (uintptr_t)locals_end;
}

void coroutine_init(struct coroutine *coroutine, void (*entry)(void), void *stack, size_t stack_size)
{
    coroutine->entry = entry;
    coroutine->stack = stack;
    coroutine->stack_size = stack_size;
    memcpy(coroutine->locals, initial_locals, locals_size());
}

void coroutine_switch(struct coroutine *from, struct coroutine *to)
{
    memcpy(from->locals, locals_begin, locals_size());
    memcpy(locals_begin, to->locals, locals_size());
    if (_setjmp(from->resume) != 0)
        return;
    if (to->entry == NULL)
        _longjmp(to->resume, 1);
    first_entry.uc_stack = (stack_t){.ss_sp = to->stack, .ss_size = to->stack_size};
    makecontext(&first_entry, to->entry, 0);
    to->entry = NULL;
    setcontext(&first_entry);
}
