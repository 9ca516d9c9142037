/* Entry and exit. The kernel starts the process with argc, the arguments, the environment and the auxiliary
 * vector on its stack. */
#include "../../arch/bare.h"
#include "../files.h"
#include "../memory.h"
#include "../report.h"
#include "lull_bare.h"
#include "process.h"

#include <sys/auxv.h>

typedef void initialiser(int argc, char **argv, char **environment);
extern initialiser *initialisers_begin[] __asm__("__init_array_start");
extern initialiser *initialisers_end[] __asm__("__init_array_end");
extern void (*finalisers_begin[])(void) __asm__("__fini_array_start");
extern void (*finalisers_end[])(void) __asm__("__fini_array_end");
extern int program_main(int argc, char **argv, char **environment) __asm__("main");

struct lull_bare_process lull_bare_process = {.tls_alignment = 1};

__asm__(".pushsection .text\n.globl _start\n.type _start, %function\n_start:\n" LULL_ARCH_ENTRY_CODE
        ".popsection");

static uintptr_t auxiliary_value(const Elf64_auxv_t *vector, uint64_t type)
{
    while (vector->a_type != AT_NULL && vector->a_type != type)
        vector++;
    return vector->a_type == type ? vector->a_un.a_val : 0;
}

char **libc_environment __asm__("__environ");
static const Elf64_auxv_t *auxiliary_vector;

unsigned long getauxval(unsigned long type)
{
    return auxiliary_value(auxiliary_vector, type);
}

/* The linker removes every call of this. Left undefined, it would still draw the dynamic linker into the
 * program. */
void *lull_bare_find_dynamic_tls(void) __asm__("__tls_get_addr");
void *lull_bare_find_dynamic_tls(void)
{
    __builtin_trap();
}

static void read_program_headers(const Elf64_Phdr *headers, size_t count)
{
    for (const Elf64_Phdr *header = headers; header < headers + count; header++) {
        if (header->p_type == PT_DYNAMIC)
            lull_report_fatal("lull-bare",
                              "the program must be linked with -nostdlib -static, and not as a PIE");
        if (header->p_type == PT_TLS)
            lull_bare_process =
                (struct lull_bare_process){0, (const char *)header->p_vaddr, header->p_filesz,
                                           header->p_memsz, header->p_align > 0 ? header->p_align : 1};
    }
}

__attribute__((noreturn, used)) void lull_bare_start(long *stack);

void lull_bare_start(long *stack)
{
    int argc = (int)stack[0];
    char **argv = (char **)(stack + 1);
    char **environment = argv + argc + 1;
    char **end = environment;
    while (*end != NULL)
        end++;
    const Elf64_auxv_t *vector = (const Elf64_auxv_t *)(end + 1);
    auxiliary_vector = vector;
    libc_environment = environment;

    read_program_headers((const Elf64_Phdr *)auxiliary_value(vector, AT_PHDR),
                         auxiliary_value(vector, AT_PHNUM));
    lull_bare_process.page_size = auxiliary_value(vector, AT_PAGESZ);
    char *memory = lull_memory_map(lull_bare_tls_bytes());
    if (memory == NULL)
        lull_report_fatal("lull-bare", "no memory for thread-local storage");
    lull_arch_set_thread_pointer(lull_bare_tls_install(memory));
    lull_bare_find_clock((const Elf64_Ehdr *)auxiliary_value(vector, AT_SYSINFO_EHDR));

    for (size_t i = 0; i < ((uintptr_t)initialisers_end - (uintptr_t)initialisers_begin) / sizeof(void *);
         i++)
        initialisers_begin[i](argc, argv, environment);
    lull_bare_exit(program_main(argc, argv, environment));
}

void lull_bare_exit(int status)
{
    for (size_t i = ((uintptr_t)finalisers_end - (uintptr_t)finalisers_begin) / sizeof(void *); i > 0; i--)
        finalisers_begin[i - 1]();
    (void)lull_arch_syscall(SYS_exit_group, status, 0, 0, 0, 0, 0);
    __builtin_trap();
}

int lull_bare_write(int descriptor, const void *bytes, size_t size)
{
    return lull_file_write(descriptor, bytes, size);
}
