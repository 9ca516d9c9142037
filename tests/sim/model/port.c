/* The model as a CPU for arch/ and as a kernel. Memory is sequentially consistent. The kernel's own cache
 * misses are not counted. */
#include "model.h"

#include "../../../kernel_if/clock.h"
#include "../../../kernel_if/report.h"
#include "../engine/engine.h"

#include <err.h>
#include <errno.h>
#include <linux/futex.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>

enum { ATOMIC_NS = 5, SPIN_NS = 25, SYSTEM_CALL_NS = 1000 };

void shadow_access(const void *address, size_t size, unsigned access, const void *caller)
{
    (void)size;
    (void)caller;
    machine_access(address, access & ACCESS_WRITE);
}

void shadow_end_frame(const char *top, const void *caller)
{
    (void)top;
    (void)caller;
}

static void read_line(const void *word, lull_order order)
{
    (void)order;
    machine_spend(1);
    machine_access(word, false);
}

/* A failed compare-and-swap takes the line too, as on x86_64. */
static void write_line(const void *word, lull_order order)
{
    (void)order;
    machine_spend(ATOMIC_NS);
    machine_access(word, true);
}

uint32_t lull_port_load32(const uint32_t *word, lull_order order)
{
    read_line(word, order);
    return *word;
}

uint64_t lull_port_load64(const uint64_t *word, lull_order order)
{
    read_line(word, order);
    return *word;
}

void lull_port_store32(uint32_t *word, uint32_t value, lull_order order)
{
    (void)lull_port_swap32(word, value, order);
}

void lull_port_store64(uint64_t *word, uint64_t value, lull_order order)
{
    (void)lull_port_swap64(word, value, order);
}

uint32_t lull_port_swap32(uint32_t *word, uint32_t value, lull_order order)
{
    write_line(word, order);
    return __atomic_exchange_n(word, value, __ATOMIC_RELAXED);
}

uint64_t lull_port_swap64(uint64_t *word, uint64_t value, lull_order order)
{
    write_line(word, order);
    return __atomic_exchange_n(word, value, __ATOMIC_RELAXED);
}

uint32_t lull_port_add32(uint32_t *word, uint32_t delta, lull_order order)
{
    write_line(word, order);
    return (*word += delta) - delta;
}

uint64_t lull_port_add64(uint64_t *word, uint64_t delta, lull_order order)
{
    write_line(word, order);
    return (*word += delta) - delta;
}

uint32_t lull_port_cas32(uint32_t *word, uint32_t expected, uint32_t desired, lull_order order)
{
    write_line(word, order);
    return __sync_val_compare_and_swap(word, expected, desired);
}

uint64_t lull_port_cas64(uint64_t *word, uint64_t expected, uint64_t desired, lull_order order)
{
    write_line(word, order);
    return __sync_val_compare_and_swap(word, expected, desired);
}

void lull_port_fence(lull_order order)
{
    (void)order;
    machine_spend(ATOMIC_NS);
}

void lull_port_compiler_fence(void)
{
}

void lull_port_prefetch_write(const void *address)
{
    write_line(address, LULL_ORDER_RELAXED);
}

void lull_arch_pause(void)
{
    machine_spend(SPIN_NS);
}

uint64_t lull_arch_ticks(void)
{
    return (uint64_t)machine_now() +
           1000 * LULL_NS_PER_SECOND; /* as on a machine that has been up for a while */
}

uint64_t lull_arch_tick_rate(void)
{
    return LULL_NS_PER_SECOND;
}

uint32_t lull_port_cpu_number(void)
{
    return this_cpu;
}

int64_t lull_clock_read(lull_clock clock)
{
    (void)clock;
    return machine_now();
}

bool lull_clock_is_faked(void)
{
    return false;
}

int64_t lull_clock_skew(lull_clock clock)
{
    (void)clock;
    return 0;
}

void lull_report(const char *subject, const char *text)
{
    lull_report_fatal(subject, text);
}

void lull_report_fatal(const char *subject, const char *text)
{
    errx(EXIT_FAILURE, "lull reports: %s: %s", subject, text);
}

static long futex_wait(const uint32_t *word, uint32_t expected, const struct timespec *at)
{
    machine_access(word, false);
    if (*word != expected)
        return -EAGAIN;
    return machine_sleep(word, at != NULL ? at->tv_sec * LULL_NS_PER_SECOND + at->tv_nsec : INT64_MAX)
               ? 0
               : -ETIMEDOUT;
}

long lull_arch_syscall(long number, long a, long b, long c, long d, long e, long f)
{
    (void)e;
    (void)f;
    costs.system_calls++;
    machine_spend(SYSTEM_CALL_NS);
    if (number == SYS_futex && (b & FUTEX_CMD_MASK) == FUTEX_WAIT_BITSET)
        return futex_wait((const uint32_t *)a, (uint32_t)c, (const struct timespec *)d);
    if (number == SYS_futex)
        return machine_wake((const void *)a, c);
    if (number == SYS_gettid || number == SYS_getpid)
        return 1 + (number == SYS_gettid ? this_cpu : 0);
    return (number == SYS_madvise && a == 0)                                           ? -ENOMEM
           : number == SYS_madvise || number == SYS_membarrier || number == SYS_tgkill ? 0
                                                                                       : -ENOSYS;
}
