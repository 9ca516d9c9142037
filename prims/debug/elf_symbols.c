/* Every offset that the file gives is checked against its size. A symbol table lists each source's local
 * symbols together, after an STT_FILE. Those of lull's sources include the marker that base/api.h defines. */
#include "elf_symbols.h"

#include "text.h"

#include <string.h>

static const void *range(const lull_elf *elf, uint64_t offset, uint64_t size, size_t alignment)
{
    return offset <= elf->size && size <= elf->size - offset && offset % alignment == 0 ? elf->bytes + offset
                                                                                        : NULL;
}

#define PART_OF(elf, offset, type) ((const type *)range(elf, offset, sizeof(type), _Alignof(type)))

const Elf64_Ehdr *lull_elf_header(const lull_elf *elf)
{
    const Elf64_Ehdr *header = PART_OF(elf, 0, Elf64_Ehdr);
    return header != NULL && memcmp(header->e_ident, ELFMAG, SELFMAG) == 0 &&
                   header->e_ident[EI_CLASS] == ELFCLASS64
               ? header
               : NULL;
}

const Elf64_Phdr *lull_elf_segment(const lull_elf *elf, size_t index)
{
    const Elf64_Ehdr *header = lull_elf_header(elf);
    return header != NULL && index < header->e_phnum
               ? PART_OF(elf, header->e_phoff + index * sizeof(Elf64_Phdr), Elf64_Phdr)
               : NULL;
}

const Elf64_Shdr *lull_elf_section(const lull_elf *elf, size_t index)
{
    const Elf64_Ehdr *header = lull_elf_header(elf);
    return header != NULL && index < header->e_shnum
               ? PART_OF(elf, header->e_shoff + index * sizeof(Elf64_Shdr), Elf64_Shdr)
               : NULL;
}

const char *lull_elf_string(const lull_elf *elf, size_t section, uint64_t offset)
{
    const Elf64_Shdr *table = lull_elf_section(elf, section);
    const char *strings = table != NULL ? range(elf, table->sh_offset, table->sh_size, 1) : NULL;
    return strings != NULL && offset < table->sh_size && strings[table->sh_size - 1] == '\0'
               ? strings + offset
               : NULL;
}

static bool find_linked_address(const lull_elf *elf, uint64_t distance, uint64_t *linked)
{
    const Elf64_Phdr *first = NULL;
    const Elf64_Phdr *segment;
    for (size_t i = 0; (segment = lull_elf_segment(elf, i)) != NULL; i++) {
        if (segment->p_type != PT_LOAD)
            continue;
        first = first != NULL ? first : segment;
        *linked = first->p_vaddr - first->p_offset + distance;
        if (*linked - segment->p_vaddr < segment->p_memsz)
            return true;
    }
    return false;
}

static bool is_marker(const lull_elf *elf, const Elf64_Shdr *table, const Elf64_Sym *entry)
{
    const char *name =
        entry->st_shndx == SHN_ABS ? lull_elf_string(elf, table->sh_link, entry->st_name) : NULL;
    return name != NULL && lull_text_begins_with(name, "lull_impl_own_source");
}

static bool covers(const Elf64_Sym *entry, uint64_t address)
{
    unsigned type = ELF64_ST_TYPE(entry->st_info);
    return (type == STT_FUNC || type == STT_OBJECT) && entry->st_shndx != SHN_UNDEF &&
           address - entry->st_value < entry->st_size;
}

static void search(const lull_elf *elf, const Elf64_Shdr *table, lull_elf_symbol *symbol)
{
    const Elf64_Sym *entries = range(elf, table->sh_offset, table->sh_size, _Alignof(Elf64_Sym));
    bool is_in_lull = false;
    for (size_t i = 0; entries != NULL && i < table->sh_size / sizeof *entries; i++) {
        const Elf64_Sym *entry = &entries[i];
        bool begins_source =
            ELF64_ST_TYPE(entry->st_info) == STT_FILE || ELF64_ST_BIND(entry->st_info) != STB_LOCAL;
        if (begins_source && symbol->name != NULL)
            return;
        is_in_lull = !begins_source && (is_in_lull || is_marker(elf, table, entry));
        if (symbol->name == NULL && covers(entry, symbol->linked)) {
            symbol->name = lull_elf_string(elf, table->sh_link, entry->st_name);
            symbol->offset = symbol->linked - entry->st_value;
        }
        symbol->is_lulls = symbol->name != NULL && is_in_lull;
    }
}

bool lull_elf_find(const lull_elf *elf, uint64_t distance, lull_elf_symbol *symbol)
{
    *symbol = (lull_elf_symbol){0};
    if (!find_linked_address(elf, distance, &symbol->linked))
        return false;
    const Elf64_Shdr *section;
    for (size_t i = 0; symbol->name == NULL && (section = lull_elf_section(elf, i)) != NULL; i++) {
        if (section->sh_type == SHT_SYMTAB || section->sh_type == SHT_DYNSYM)
            search(elf, section, symbol);
    }
    return true;
}
