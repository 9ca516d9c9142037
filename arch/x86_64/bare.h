/* The x86_64 port of ../bare.h. */
#ifndef LULL_ARCH_X86_64_BARE_H
#define LULL_ARCH_X86_64_BARE_H

#include "cpu.h"

#include <sys/syscall.h>

/* Plain bytes, because assembly outside a function cannot offer two syntaxes: xor %ebp, %ebp; mov %rsp, %rdi;
 * and $-16, %rsp. */
#define LULL_ARCH_ENTRY_CODE \
    ".byte 0x31, 0xed, 0x48, 0x89, 0xe7, 0x48, 0x83, 0xe4, 0xf0\ncall lull_bare_start\nud2\n"
#define LULL_ARCH_VDSO_CLOCK "__vdso_clock_gettime"
#define LULL_ARCH_CONTROL_BYTES \
    64 /* the pointer itself comes first, and the stack protector's canary at 40 */

LULL_ARCH_INLINE long lull_arch_tls_offset(unsigned long size, unsigned long alignment)
{
    return -(long)((size + alignment - 1) / alignment * alignment);
}

LULL_ARCH_INLINE void lull_arch_set_thread_pointer(void *pointer)
{
    enum { SET_FS = 0x1002 };
    (void)lull_arch_syscall(SYS_arch_prctl, SET_FS, (long)pointer, 0, 0, 0, 0);
}

LULL_ARCH_INLINE long lull_arch_clone(long flags, void *stack, uint32_t *id, void *thread_pointer,
                                      void (*entry)(void *arg), void *arg)
{
    long result = SYS_clone;
    register uint32_t *r10 __asm__("r10") = id;
    register void *r8 __asm__("r8") = thread_pointer;
    register void *r9 __asm__("r9") = arg;
    __asm__ volatile("syscall\n"
                     "{testq %%rax, %%rax|test rax, rax}\n"
                     "jnz .Lparent%=\n"
                     "{xorl %%ebp, %%ebp|xor ebp, ebp}\n"
                     "{movq %%r9, %%rdi|mov rdi, r9}\n"
                     "{call *%%rbx|call rbx}\n"
                     "{movl %[exit], %%eax|mov eax, %[exit]}\n"
                     "{xorl %%edi, %%edi|xor edi, edi}\n"
                     "syscall\n"
                     ".Lparent%=:"
                     : "+a"(result)
                     : "D"(flags), "S"(stack), "d"(id), "r"(r10), "r"(r8), "r"(r9),
                       "b"(entry), [exit] "i"(SYS_exit)
                     : "rcx", "r11", "memory", "cc");
    return result;
}

#endif
