/* clock_gettime, through the vDSO where there is one. */
#include "../../arch/bare.h"
#include "process.h"

#include <errno.h>
#include <string.h>
#include <time.h>

static int (*vdso_clock)(clockid_t clock, struct timespec *now);

static uintptr_t dynamic_value(const Elf64_Dyn *entry, int64_t tag)
{
    while (entry->d_tag != DT_NULL && entry->d_tag != tag)
        entry++;
    return entry->d_tag == tag ? entry->d_un.d_ptr : 0;
}

void lull_bare_find_clock(const Elf64_Ehdr *vdso)
{
    uintptr_t bias = (uintptr_t)vdso;
    const Elf64_Dyn *dynamic = NULL;
    for (size_t i = 0; vdso != NULL && i < vdso->e_phnum; i++) {
        const Elf64_Phdr *header = (const Elf64_Phdr *)((const char *)vdso + vdso->e_phoff) + i;
        if (header->p_type == PT_LOAD)
            bias = (uintptr_t)vdso + header->p_offset - header->p_vaddr;
        if (header->p_type == PT_DYNAMIC)
            dynamic = (const Elf64_Dyn *)((const char *)vdso + header->p_offset);
    }
    if (dynamic == NULL)
        return;
    /* The kernel puts the names straight after the symbols, which saves reading either kind of hash table. */
    const char *names = (const char *)(bias + dynamic_value(dynamic, DT_STRTAB));
    for (const Elf64_Sym *symbol = (const Elf64_Sym *)(bias + dynamic_value(dynamic, DT_SYMTAB));
         (const char *)(symbol + 1) <= names; symbol++) {
        bool is_function = ELF64_ST_TYPE(symbol->st_info) != STT_OBJECT && symbol->st_shndx != SHN_UNDEF &&
                           symbol->st_name < dynamic_value(dynamic, DT_STRSZ);
        if (is_function &&
            memcmp(names + symbol->st_name, LULL_ARCH_VDSO_CLOCK, sizeof LULL_ARCH_VDSO_CLOCK) == 0)
            vdso_clock = (int (*)(clockid_t, struct timespec *))(bias + symbol->st_value);
    }
}

int clock_gettime(clockid_t clock_id, struct timespec *tp)
{
    long result = vdso_clock != NULL ? vdso_clock(clock_id, tp)
                                     : lull_arch_syscall(SYS_clock_gettime, clock_id, (long)tp, 0, 0, 0, 0);
    if (result == 0)
        return 0;
    errno = (int)-result;
    return -1;
}
