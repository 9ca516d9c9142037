/* Names for addresses, from the symbol tables of the modules that they lie in. The addresses may be those of
 * several processes, which need not be alive. */
#ifndef LULL_DEBUG_NAMES_H
#define LULL_DEBUG_NAMES_H

#include "../../kernel_if/modules.h"
#include "../base/trie.h"
#include "arena.h"
#include "elf_symbols.h"
#include "stack.h"
#include "text.h"

/* Zero but for `tracer` is ready. It has no lock. If memory runs out, addresses go without names. */
typedef struct lull_names {
    const lull_impl_tracer *tracer;
    lull_arena arena;
    struct lull_named_module *modules;
    lull_trie_node *known;
} lull_names;

void lull_names_add_module(lull_names *names, uint32_t process, const lull_module *module);

/* Adds the caller's modules as those of process 0. */
void lull_names_add_own_modules(lull_names *names);

void lull_names_destroy(lull_names *names);

/* Writes "cache", "cache+0x10", "libx.so+0x4040", or for heap and stack the address. */
void lull_names_write_object(lull_names *names, lull_text *text, uint32_t process, uint64_t object);

/* Writes "insert (server+0x11d3)", where the second part is what addr2line takes. */
void lull_names_write_call(lull_names *names, lull_text *text, uint32_t process, uint64_t return_address);

/* Writes "insert", or "server+0x11d3" if there is no symbol. */
void lull_names_write_function(lull_names *names, lull_text *text, uint32_t process, uint64_t return_address);

/* The index of the call site: the first frame that belongs neither to lull nor to a guard of C++'s. It is the
 * stack's depth if there is none. */
size_t lull_names_find_call_site(lull_names *names, uint32_t process, const lull_stack *stack);

#endif
