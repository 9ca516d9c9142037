/* A report is a headline, and then a paragraph for each call that is involved. It is made under the ledger's
 * lock, so two never mix. */
#include "findings.h"

#include "../../kernel_if/files.h"
#include "../../kernel_if/report.h"
#include "marks.h"
#include "names.h"

enum { BUFFER_BYTES = 1024, MAX_FRAMES_SHOWN = 8 };

static char buffer[BUFFER_BYTES];
static lull_text text;
static lull_names names;

static void add(const char *string)
{
    lull_text_add(&text, string);
}

static void add_lock(const void *lock, uint32_t use)
{
    add(lull_lock_kind_name(use));
    add(" ");
    lull_names_write_object(&names, &text, 0, (uintptr_t)lock);
}

static void begin(const lull_checked_call *call, const char *finding, const char *rest)
{
    text = LULL_TEXT_IN(buffer, LULL_STANDARD_ERROR);
    names.tracer = &call->observer->tracer;
    lull_names_add_own_modules(&names);
    add("lull: ");
    add(finding);
    add_lock(call->lock, call->use);
    add(rest);
    add("\n");
}

static void add_place(const lull_place *place)
{
    if (place->file != NULL && lull_file_can_copy_from(place->file)) { /* its plugin may be gone */
        add("      at ");
        add(place->file);
        add(":");
        lull_text_add_decimal(&text, place->line);
        add(" in ");
        add(place->function);
        add("\n");
    }
    size_t first = lull_names_find_call_site(&names, 0, &place->stack);
    for (size_t i = first; i < place->stack.depth && i - first < MAX_FRAMES_SHOWN; i++) {
        add("      #");
        lull_text_add_decimal(&text, i - first);
        add(" ");
        lull_names_write_call(&names, &text, 0, place->stack.frames[i]);
        add("\n");
    }
}

static void add_call(const lull_place *place, const char *verb, const void *lock, uint32_t use)
{
    add("  thread ");
    lull_text_add_decimal(&text, place->thread);
    add(verb);
    add_lock(lock, use);
    add(use & LULL_IMPL_USE_SHARED ? " for reading\n" : "\n");
    add_place(place);
}

__attribute__((noreturn)) static void finish(const char *moral)
{
    (void)lull_text_flush(&text);
    lull_report_fatal("aborting", moral);
}

void lull_report_relock(const lull_checked_call *call, const lull_hold *earlier)
{
    bool is_once = (call->use & LULL_IMPL_USE_KIND) == LULL_IMPL_USE_ONCE;
    bool are_reads = (call->use & earlier->use & LULL_IMPL_USE_SHARED) != 0;
    begin(call, is_once ? "recursion: " : "relock: ",
          is_once ? " is called from its own function" : " is already held by this thread");
    add_call(&call->place, is_once ? " calls " : " asks for ", call->lock, call->use);
    add_call(&earlier->place, is_once ? " began to run " : " took ", call->lock, earlier->use);
    finish(are_reads ? "this would deadlock if a writer came between the two"
                     : "this call would never return");
}

void lull_report_not_held(const lull_checked_call *call, const char *deed, const lull_hold *holder)
{
    begin(call, "not the owner: ",
          holder == NULL                               ? " is not locked"
          : holder->place.thread != call->place.thread ? " is held by another thread"
                                                       : " is held in the other mode");
    add_call(&call->place, deed, call->lock, call->use);
    if (holder != NULL)
        add_call(&holder->place, " took ", call->lock, holder->use);
    finish("the caller must hold the lock");
}

void lull_report_cycle(const lull_checked_call *call, const lull_edge *first)
{
    begin(call, "lock-order cycle: ", " is asked for in an order that could deadlock");
    for (const lull_edge *edge = first; edge != NULL; edge = edge->next_in_cycle) {
        add(edge == first ? "Now:\n" : "Earlier:\n");
        add_call(&edge->outer_place, " took ", (const void *)edge->outer->entry.id, edge->outer->kind);
        add_call(&edge->inner_place, " then asked for ", (const void *)edge->inner->entry.id,
                 edge->inner->kind);
    }
    finish("take these locks in one order, or take the inner one with a try or a deadline");
}
