/* Simulated threads as coroutines. Each has its own copy of the thread-local variables, which port.h puts in
 * one section. */
#ifndef SIM_COROUTINE_H
#define SIM_COROUTINE_H

#include <setjmp.h>
#include <stdbool.h>
#include <stddef.h>

enum { THREAD_LOCAL_BYTES = 1024 };

/* Zero bytes stand for the host thread itself. */
struct coroutine {
    void (*entry)(void); /* null once it has started; must not return */
    void *stack;
    size_t stack_size;
    jmp_buf resume;
    char locals[THREAD_LOCAL_BYTES];
};

void coroutine_init(struct coroutine *coroutine, void (*entry)(void), void *stack, size_t stack_size);
void coroutine_switch(struct coroutine *from, struct coroutine *to);
bool is_thread_local(const void *address);

#endif
