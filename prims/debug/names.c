/* A module's file is mapped when an address first needs it. A search of its symbols is linear, so each result
 * is kept, in a tree. */
#include "names.h"

#include "../../kernel_if/files.h"
#include "../../kernel_if/memory.h"

#include <stdlib.h>

enum { ADDRESS_BITS = 48 };

typedef struct lull_named_module {
    struct lull_named_module *next;
    uint32_t process;
    bool is_opened;
    void *file; /* may be null even then */
    size_t file_size;
    lull_module module;
} named_module;

typedef struct name {
    lull_trie_node entry;
    const char *module; /* without its folder; null if the address is in none */
    lull_elf_symbol symbol;
} name;

void lull_names_add_module(lull_names *names, uint32_t process, const lull_module *module)
{
    named_module *added = lull_arena_take(&names->arena, sizeof *added);
    if (added == NULL)
        return;
    *added = (named_module){.next = names->modules, .process = process, .module = *module};
    added->module.path[LULL_MODULE_PATH_BYTES - 1] = '\0';
    names->modules = added;
}

static void add_own_module(const lull_module *module, void *names)
{
    lull_names_add_module(names, 0, module);
}

void lull_names_add_own_modules(lull_names *names)
{
    lull_modules_visit(add_own_module, names);
}

void lull_names_destroy(lull_names *names)
{
    for (const named_module *each = names->modules; each != NULL; each = each->next) {
        if (each->file != NULL)
            lull_memory_unmap(each->file, each->file_size);
    }
    lull_arena_clear(&names->arena);
}

static named_module *last_module_below(const lull_names *names, uint32_t process, uint64_t address)
{
    named_module *last = NULL;
    for (named_module *each = names->modules; each != NULL; each = each->next) {
        if (each->process == process && each->module.start <= address &&
            (last == NULL || each->module.start > last->module.start))
            last = each;
    }
    return last;
}

static const char *without_folder(const char *path)
{
    const char *rest = path;
    for (; *path != '\0'; path++)
        rest = *path == '/' ? path + 1 : rest;
    return rest;
}

static name search_for(lull_names *names, uint32_t process, uint64_t address)
{
    name found = {0};
    named_module *in = last_module_below(names, process, address);
    if (in == NULL)
        return found;
    if (!in->is_opened)
        in->file = lull_file_map(in->module.path, &in->file_size);
    in->is_opened = true;
    uint64_t distance = address - in->module.start;
    if (in->file == NULL)
        found.symbol.linked = distance;
    if (in->file != NULL ? lull_elf_find(&(lull_elf){in->file, in->file_size}, distance, &found.symbol)
                         : address < in->module.end)
        found.module = without_folder(in->module.path);
    return found;
}

static name name_of(lull_names *names, uint32_t process, uint64_t address)
{
    uint64_t id = address ^ (uint64_t)process << ADDRESS_BITS;
    name *kept = (name *)lull_trie_find(names->known, id);
    if (kept != NULL)
        return *kept;
    name found = search_for(names, process, address);
    found.entry.id = id;
    if ((kept = lull_arena_take(&names->arena, sizeof *kept)) != NULL) {
        *kept = found;
        lull_trie_insert(&names->known, &kept->entry);
    }
    return found;
}

static void write_symbol(const lull_names *names, lull_text *text, const char *symbol)
{
    int status;
    char *readable = names->tracer->demangle != NULL && lull_text_begins_with(symbol, "_Z")
                         ? names->tracer->demangle(symbol, NULL, NULL, &status)
                         : NULL;
    lull_text_add(text, readable != NULL ? readable : symbol);
    if (readable != NULL)
        free(readable);
}

static void write_address(lull_text *text, const name *found, uint64_t address)
{
    if (found->module != NULL) {
        lull_text_add(text, found->module);
        lull_text_add(text, "+");
    }
    lull_text_add_hex(text, found->module != NULL ? found->symbol.linked : address);
}

void lull_names_write_object(lull_names *names, lull_text *text, uint32_t process, uint64_t object)
{
    name found = name_of(names, process, object);
    if (found.symbol.name == NULL) {
        write_address(text, &found, object);
        return;
    }
    write_symbol(names, text, found.symbol.name);
    if (found.symbol.offset != 0) {
        lull_text_add(text, "+");
        lull_text_add_hex(text, found.symbol.offset);
    }
}

/* The byte before a return address is part of the call. */
void lull_names_write_function(lull_names *names, lull_text *text, uint32_t process, uint64_t return_address)
{
    name found = name_of(names, process, return_address - 1);
    if (found.symbol.name != NULL)
        write_symbol(names, text, found.symbol.name);
    else
        write_address(text, &found, return_address - 1);
}

void lull_names_write_call(lull_names *names, lull_text *text, uint32_t process, uint64_t return_address)
{
    name found = name_of(names, process, return_address - 1);
    lull_names_write_function(names, text, process, return_address);
    if (found.symbol.name != NULL) {
        lull_text_add(text, " (");
        write_address(text, &found, return_address - 1);
        lull_text_add(text, ")");
    }
}

static bool is_go_between(const name *found)
{
    static const char *const prefixes[] = {
        "lull_",
        "_ZN4lull",
        "_ZNK4lull",
        "_ZZN4lull",
        "_ZNSt10lock_guard",
        "_ZNSt11unique_lock",
        "_ZNSt11scoped_lock",
        "_ZNSt11shared_lock",
        "_ZSt4lock",
        "_ZNSt8__detail11__lock_impl",
        "_ZNSt5mutex",
        "_ZNSt15recursive_mutex",
        "_ZNSt12shared_mutex",
        "_ZNSt22__shared_mutex",
        "_ZNSt18condition_variable",
        "_ZNSt9__condvar",
        "_ZL20__gthread_mutex",
        "_ZL30__gthread_recursive",
        "_ZStL23__glibcxx_rwlock",
    };
    if (found->symbol.is_lulls || (found->module != NULL && lull_text_begins_with(found->module, "liblull")))
        return true;
    const char *symbol = found->symbol.name;
    if (symbol != NULL && lull_text_begins_with(symbol, "_ZL") && symbol[3] != '\0' && symbol[4] != '\0' &&
        lull_text_begins_with(symbol + sizeof "_ZL99" - 1, "lull_")) /* an inline function, as C++ names it */
        return true;
    for (size_t i = 0; symbol != NULL && i < sizeof prefixes / sizeof *prefixes; i++) {
        if (lull_text_begins_with(symbol, prefixes[i]))
            return true;
    }
    return false;
}

size_t lull_names_find_call_site(lull_names *names, uint32_t process, const lull_stack *stack)
{
    size_t index = 0;
    for (name found; index < stack->depth; index++) {
        found = name_of(names, process, stack->frames[index] - 1);
        if (!is_go_between(&found))
            break;
    }
    return index;
}
