/* The profile as text. */
#include "../base/deadline.h"
#include "profile_digest.h"
#include "profile_own.h"

enum {
    BUFFER_BYTES = 1024,
    TABLE_ROWS = 20,
    NUMBER_WIDTH = 10,
    OBJECT_WIDTH = 24,
    PERCENT = 100,
    TENTHS = 10
};

static void add_spaces(lull_text *text, size_t taken, size_t width)
{
    for (; taken < width; taken++)
        lull_text_add_char(text, ' ');
}

/* Right-aligned. A `unit` above 1 adds a decimal place. */
static void add_cell(lull_text *text, uint64_t number, uint64_t unit, const char *suffix)
{
    char bytes[sizeof "18446744073709551615.0 ms"];
    lull_text cell = LULL_TEXT_IN(bytes, -1);
    lull_text_add_decimal(&cell, number / unit);
    if (unit > 1) {
        lull_text_add(&cell, ".");
        lull_text_add_decimal(&cell, number % unit * TENTHS / unit);
    }
    lull_text_add(&cell, suffix);
    add_spaces(text, cell.length, NUMBER_WIDTH);
    lull_text_add(text, bytes);
    lull_text_add(text, " ");
}

static void add_duration(lull_text *text, uint64_t ns)
{
    if (ns >= LULL_SECOND)
        add_cell(text, ns, LULL_SECOND, " s");
    else if (ns >= LULL_MILLISECOND)
        add_cell(text, ns, LULL_MILLISECOND, " ms");
    else
        add_cell(text, ns, LULL_MICROSECOND, " us");
}

static void add_entry(lull_text *text, const lull_profile_entry *entry)
{
    add_duration(text, entry->total_ns);
    add_cell(text, entry->waits, 1, "");
    add_duration(text, entry->longest_ns);
    add_cell(text, entry->waits > 0 ? entry->spun * PERCENT / entry->waits : 0, 1, "%");
    lull_text_add(text, " ");
    size_t width = 0;
    for (const char *c = entry->object_name; *c != '\0'; c++, width++)
        lull_text_add_char(text, *c);
    add_spaces(text, width, OBJECT_WIDTH);
    lull_text_add(text, " ");
    lull_text_add(text, entry->call_site_name);
    lull_text_add(text, "\n");
}

struct section {
    const lull_profile_row *rows[TABLE_ROWS];
    size_t count; /* may pass the limit */
};

static void add_section(lull_text *text, lull_profile_digest *digest, const struct section *section,
                        const char *title)
{
    lull_text_add(text, title);
    lull_text_add(
        text, section->count == 0
                  ? ": none\n"
                  : ":\n     total      waits    longest       spun  object                   call site\n");
    for (size_t i = 0; i < section->count && i < TABLE_ROWS; i++) {
        lull_profile_entry entry;
        lull_profile_digest_describe(digest, section->rows[i], &entry);
        add_entry(text, &entry);
    }
    if (section->count > TABLE_ROWS) {
        lull_text_add(text, "  and ");
        lull_text_add_decimal(text, section->count - TABLE_ROWS);
        lull_text_add(text, " more with shorter totals\n");
    }
}

static void add_table(lull_text *text, lull_profile_digest *digest)
{
    struct section locks = {0};
    struct section others = {0};
    for (const lull_profile_row *row; (row = lull_profile_digest_next(digest)) != NULL;) {
        struct section *section = row->where.is_lock ? &locks : &others;
        if (section->count < TABLE_ROWS)
            section->rows[section->count] = row;
        section->count++;
    }
    add_section(text, digest, &locks, "Waits for locks");
    add_section(text, digest, &others, "Other waits, which include idle time");
}

static void add_folded_stacks(lull_text *text, lull_profile_digest *digest)
{
    for (const lull_profile_row *row; (row = lull_profile_digest_next(digest)) != NULL;) {
        for (size_t i = row->where.stack.depth; i-- > 0;) {
            lull_names_write_function(&digest->names, text, row->where.process, row->where.stack.frames[i]);
            lull_text_add(text, ";");
        }
        lull_profile_entry entry;
        lull_profile_digest_describe(digest, row, &entry);
        lull_text_add(text, entry.is_lock ? "lock:" : "wait:");
        lull_text_add(text, entry.object_name);
        lull_text_add(text, " ");
        lull_text_add_decimal(text, entry.total_ns);
        lull_text_add(text, "\n");
    }
}

int lull_profile_write_table(const lull_profile_table *table, const lull_impl_tracer *tracer, int fd,
                             lull_profile_format format)
{
    if (format != LULL_PROFILE_TABLE && format != LULL_PROFILE_FOLDED)
        return EINVAL;
    if (fd < 0)
        return EBADF;
    char bytes[BUFFER_BYTES];
    lull_text text = LULL_TEXT_IN(bytes, fd);
    lull_profile_digest digest;
    int error = lull_profile_digest_make(&digest, table, tracer,
                                         format == LULL_PROFILE_TABLE ? 1 : LULL_STACK_FRAMES);
    if (error == 0)
        (format == LULL_PROFILE_TABLE ? add_table : add_folded_stacks)(&text, &digest);
    lull_names_destroy(&digest.names);
    return error != 0 ? error : lull_text_flush(&text);
}

int lull_profile_write(int fd, lull_profile_format format)
{
    const lull_impl_tracer tracer = lull_profile_own_tracer();
    return lull_profile_write_table(lull_profile_own_table(), &tracer, fd, format);
}
