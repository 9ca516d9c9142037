/* Tells a mutated library which mutant is chosen. It is compiled into that library, so it uses no libc.
 *
 * judges.py opens a file as descriptor BOARD. It begins with the chosen mutant's number as an int32_t. If
 * that is SURVEY, none is chosen, and the process instead sets a byte after it for each mutant that it
 * reaches. A process without the descriptor runs unmutated. */
#include "switch.h"
#include "../../arch/cpu.h"

#include <sys/syscall.h>

#ifdef LULL_ARCH_PORT /* past the simulated kernel */
#include <unistd.h>
#define lull_arch_syscall syscall
#endif

enum { BOARD = 200, MAX_MUTANTS = 16384 };
enum { UNREAD = -3, NO_BOARD = -2, SURVEY = -1 };

/* Written by exchanges, in which helgrind sees no race. */
static int32_t chosen = UNREAD;
static uint8_t reached[MAX_MUTANTS];

__attribute__((no_sanitize_thread)) bool lull_mutant_is_chosen(int32_t number)
{
    int32_t mutant = __atomic_load_n(&chosen, __ATOMIC_RELAXED);
    if (mutant == UNREAD) {
        mutant = NO_BOARD;
        (void)lull_arch_syscall(SYS_pread64, BOARD, (long)&mutant, sizeof mutant, 0L, 0L, 0L);
        (void)__atomic_exchange_n(&chosen, mutant, __ATOMIC_SEQ_CST);
    }
    if (mutant == SURVEY && !__atomic_load_n(&reached[number], __ATOMIC_RELAXED) &&
        !__atomic_exchange_n(&reached[number], 1, __ATOMIC_SEQ_CST))
        (void)lull_arch_syscall(SYS_pwrite64, BOARD, (long)"\1", 1L, (long)sizeof mutant + number, 0L, 0L);
    return mutant == number;
}

/* Before a test can close the descriptor or forbid the call. */
__attribute__((constructor)) static void read_board(void)
{
    (void)lull_mutant_is_chosen(MAX_MUTANTS - 1);
}
