/* glibc's dlsym will not do. It takes a lock that a stopped thread, or one inside dlopen, may hold; it may
 * call an allocator that locks a mutex; and it clears the program's dlerror. So on glibc this reads the
 * symbol tables itself. The libraries up to libc were loaded at start-up, and never change. */
#include "libc.h"

#include "../../kernel_if/report.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>

#ifdef __GLIBC__
enum { OLD_VERSION = 0x8000, HASH_SEED = 5381, HASH_FACTOR = 33 };

/* The head of a DT_GNU_HASH table. Its buckets follow the filter, and its chains follow those. */
struct hash_table {
    uint32_t bucket_count;
    uint32_t first_symbol;
    uint32_t filter_words;
    uint32_t filter_shift;
    uint64_t filter[];
};

/* The dynamic linker turns some entries into addresses, and leaves others as offsets. */
static const void *table_of(const struct link_map *library, int64_t tag)
{
    for (const Elf64_Dyn *entry = library->l_ld; entry->d_tag != DT_NULL; entry++) {
        if (entry->d_tag == tag)
            return (const void *)(entry->d_un.d_ptr +
                                  (entry->d_un.d_ptr < library->l_addr ? library->l_addr : 0));
    }
    return NULL;
}

static uint32_t hash_of(const char *name)
{
    uint32_t hash = HASH_SEED;
    for (; *name != '\0'; name++)
        hash = hash * HASH_FACTOR + (unsigned char)*name;
    return hash;
}

static bool defines(const struct link_map *library, uint32_t index, const Elf64_Sym *symbol, const char *name)
{
    const uint16_t *versions = table_of(library, DT_VERSYM);
    return ELF64_ST_TYPE(symbol->st_info) == STT_FUNC && symbol->st_shndx != SHN_UNDEF &&
           (versions == NULL || (versions[index] & OLD_VERSION) == 0) &&
           strcmp((const char *)table_of(library, DT_STRTAB) + symbol->st_name, name) == 0;
}

static uintptr_t address_in(const struct link_map *library, const char *name)
{
    const struct hash_table *table = table_of(library, DT_GNU_HASH);
    if (table == NULL || table->bucket_count == 0)
        return 0;
    const uint32_t *buckets = (const uint32_t *)&table->filter[table->filter_words];
    const uint32_t *chains = buckets + table->bucket_count;
    const Elf64_Sym *symbols = table_of(library, DT_SYMTAB);
    for (uint32_t index = buckets[hash_of(name) % table->bucket_count]; index != 0; index++) {
        if (defines(library, index, &symbols[index], name))
            return library->l_addr + symbols[index].st_value;
        if (chains[index - table->first_symbol] & 1) /* the last of its bucket */
            break;
    }
    return 0;
}

static uintptr_t next_address(const char *name)
{
    bool is_past_lull = false;
    uintptr_t address = 0;
    for (const struct link_map *library = _r_debug.r_map; library != NULL && address == 0;
         library = library->l_next) {
        address = is_past_lull ? address_in(library, name) : 0;
        is_past_lull |= library->l_ld == _DYNAMIC;
    }
    return address;
}
#else
static uintptr_t next_address(const char *name)
{
    int saved = errno;
    uintptr_t address = (uintptr_t)dlsym(RTLD_NEXT, name);
    errno = saved;
    return address;
}
#endif

lull_any_function *lull_libc_look_up(const char *name)
{
    return (lull_any_function *)next_address(name);
}

lull_any_function *lull_libc_find(uint64_t *cache, const char *name)
{
    uintptr_t address = next_address(name);
    if (address == 0)
        lull_report_fatal(
            name, "libc's own is needed, and was not found; lull's library must be loaded before libc");
    lull_arch_store64(cache, address, LULL_ORDER_RELAXED);
    return (lull_any_function *)address;
}
