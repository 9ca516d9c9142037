/* Looking an address up in the symbol tables of an ELF file, which need not be well formed. */
#ifndef LULL_DEBUG_ELF_SYMBOLS_H
#define LULL_DEBUG_ELF_SYMBOLS_H

#include <elf.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct lull_elf {
    const char *bytes;
    size_t size;
} lull_elf;

typedef struct lull_elf_symbol {
    const char *name; /* in the file; null if no symbol covers the address */
    uint64_t offset;  /* from the symbol */
    uint64_t linked;  /* the address as the file has it, which is what addr2line takes */
    bool is_lulls;    /* it is local to one of lull's sources */
} lull_elf_symbol;

/* `distance` is from the place where the file's first byte is mapped. Returns false if that is outside the
 * file's code and data. */
bool lull_elf_find(const lull_elf *elf, uint64_t distance, lull_elf_symbol *symbol);

/* Each returns null if there is none, or if the file is too short for it. */
const Elf64_Ehdr *lull_elf_header(const lull_elf *elf);
const Elf64_Phdr *lull_elf_segment(const lull_elf *elf, size_t index);
const Elf64_Shdr *lull_elf_section(const lull_elf *elf, size_t index);
const char *lull_elf_string(const lull_elf *elf, size_t section, uint64_t offset);

#endif
