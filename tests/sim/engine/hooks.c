/* Simulated code is compiled with -fsanitize=thread but linked without the sanitizer's runtime, so each of
 * its plain reads and writes arrives here. */
#include "engine.h"

#include <string.h>

void *sim_memcpy(void *to, const void *from, size_t size);
void *sim_memset(void *to, int byte, size_t size);
int sim_memcmp(const void *a, const void *b, size_t size);
void on_entry(const void *caller) __asm__("__tsan_func_entry");
void on_exit_frame(void) __asm__("__tsan_func_exit");
void on_init(void) __asm__("__tsan_init");
void on_read1(const void *address) __asm__("__tsan_read1");
void on_read2(const void *address) __asm__("__tsan_read2");
void on_read4(const void *address) __asm__("__tsan_read4");
void on_read8(const void *address) __asm__("__tsan_read8");
void on_read16(const void *address) __asm__("__tsan_read16");
void on_read_range(const void *address, size_t size) __asm__("__tsan_read_range");
void on_write1(const void *address) __asm__("__tsan_write1");
void on_write2(const void *address) __asm__("__tsan_write2");
void on_write4(const void *address) __asm__("__tsan_write4");
void on_write8(const void *address) __asm__("__tsan_write8");
void on_write16(const void *address) __asm__("__tsan_write16");
void on_write_range(const void *address, size_t size) __asm__("__tsan_write_range");

void on_init(void)
{
}

void on_read1(const void *address)
{
    shadow_access(address, 1, ACCESS_READ, CALLER);
}

void on_read2(const void *address)
{
    shadow_access(address, 2, ACCESS_READ, CALLER);
}

void on_read4(const void *address)
{
    shadow_access(address, 4, ACCESS_READ, CALLER);
}

void on_read8(const void *address)
{
    shadow_access(address, 8, ACCESS_READ, CALLER);
}

void on_read16(const void *address)
{
    shadow_access(address, 16, ACCESS_READ, CALLER);
}

void on_read_range(const void *address, size_t size)
{
    shadow_access(address, size, ACCESS_READ, CALLER);
}

void on_write1(const void *address)
{
    shadow_access(address, 1, ACCESS_WRITE, CALLER);
}

void on_write2(const void *address)
{
    shadow_access(address, 2, ACCESS_WRITE, CALLER);
}

void on_write4(const void *address)
{
    shadow_access(address, 4, ACCESS_WRITE, CALLER);
}

void on_write8(const void *address)
{
    shadow_access(address, 8, ACCESS_WRITE, CALLER);
}

void on_write16(const void *address)
{
    shadow_access(address, 16, ACCESS_WRITE, CALLER);
}

void on_write_range(const void *address, size_t size)
{
    shadow_access(address, size, ACCESS_WRITE, CALLER);
}

void *sim_memcpy(void *to, const void *from, size_t size)
{
    shadow_access(from, size, ACCESS_READ, CALLER);
    shadow_access(to, size, ACCESS_WRITE, CALLER);
    return memcpy(to, from, size);
}

void *sim_memset(void *to, int byte, size_t size)
{
    shadow_access(to, size, ACCESS_WRITE, CALLER);
    return memset(to, byte, size);
}

int sim_memcmp(const void *a, const void *b, size_t size)
{
    shadow_access(a, size, ACCESS_READ, CALLER);
    shadow_access(b, size, ACCESS_READ, CALLER);
    return memcmp(a, b, size);
}

void on_entry(const void *caller)
{
    (void)caller;
}

/* The saved frame pointer is the top of the returning function's locals. */
void on_exit_frame(void)
{
    shadow_end_frame(*(char **)__builtin_frame_address(0), CALLER);
}
