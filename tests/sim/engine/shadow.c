/* For each 8 bytes that a run touches: their recent accesses, and the value to restore afterwards. Two
 * accesses race if they overlap, one writes, they are not both atomic, and neither happens before the other.
 * Freeing is a write, and so is
 * returning from a function whose locals another thread has touched. */
#include "coroutine.h"
#include "engine.h"

#include "../../../prims/park/table.h"

#include <string.h>

enum {
    CELL_BYTES = 8,
    CELL_BITS = 13,
    CELL_COUNT = 1 << CELL_BITS,
    RECORDS = 24,
    LINE = 64,
    HEAP_BYTES = 8 << 20
};

struct record {
    const void *caller;
    uint32_t epoch;
    uint8_t thread;
    uint8_t access;
    uint8_t bytes; /* a bit for each */
};

static struct cell {
    char *address; /* null when unused */
    uint64_t original;
    bool written;
    bool lent; /* on one thread's stack, and touched by another */
    const void *freed_by;
    unsigned record_count;
    struct record records[RECORDS];
} cells[CELL_COUNT];

static struct cell *used[CELL_COUNT / 2];
static size_t used_count;
static struct cell *lent[CELL_COUNT / 2];
static size_t lent_count;

static _Alignas(LINE) char heap[HEAP_BYTES];
static size_t heap_used;

static struct cell *cell_at(uintptr_t address)
{
    size_t index = lull_impl_hash_address(address, CELL_BITS);
    while (cells[index].address != NULL && (uintptr_t)cells[index].address != address)
        index = (index + 1) % CELL_COUNT;
    struct cell *cell = &cells[index];
    if (cell->address == NULL) {
        if (used_count == CELL_COUNT / 2)
            sim_fail("too much memory for the simulator");
        used[used_count++] = cell;
        cell->address = (char *)address;
        cell->written = cell->lent = false;
        cell->freed_by = NULL;
        cell->record_count = 0;
    }
    return cell;
}

void shadow_undo_run(void)
{
    for (; used_count > 0; used_count--) {
        struct cell *cell = used[used_count - 1];
        if (cell->written)
            memcpy(cell->address, &cell->original, CELL_BYTES);
        cell->address = NULL;
    }
    heap_used = lent_count = 0;
}

static bool conflict(const struct record *a, const struct record *b)
{
    return (a->bytes & b->bytes) != 0 && ((a->access | b->access) & ACCESS_WRITE) != 0 &&
           (a->access & b->access & ACCESS_ATOMIC) == 0;
}

/* Whether anything that would race with `earlier` would also race with `later`, given that they are ordered.
 */
static bool supersedes(const struct record *later, const struct record *earlier)
{
    return (earlier->bytes & ~later->bytes) == 0 &&
           (later->access == earlier->access || later->access == ACCESS_WRITE);
}

static const char *verb(const struct record *record)
{
    static const char *const verbs[] = {"read", "write", "atomic read", "atomic write"};
    return verbs[record->access];
}

static void add_record(struct cell *cell, struct record record)
{
    if (cell->freed_by != NULL)
        sim_fail("late touch: T%u's %s at %s is of memory freed at %s", self, verb(&record),
                 trace_source_of(record.caller), trace_source_of(cell->freed_by));
    unsigned kept = 0;
    for (const struct record *old = cell->records; old < cell->records + cell->record_count; old++) {
        bool ordered = atomics_happened_before(old->thread, old->epoch);
        if (!ordered && conflict(old, &record))
            sim_fail("race: T%u's %s at %s is not ordered after T%u's %s at %s", self, verb(&record),
                     trace_source_of(record.caller), old->thread, verb(old), trace_source_of(old->caller));
        if (!ordered || !supersedes(&record, old))
            cell->records[kept++] = *old;
    }
    if (kept == RECORDS)
        sim_fail("too many accesses to one word for the simulator");
    cell->records[kept] = record;
    cell->record_count = kept + 1;
    unsigned owner = threads_stack_owner(cell->address);
    if (!cell->lent && owner != self && owner != MAX_THREADS) {
        cell->lent = true;
        lent[lent_count++] = cell;
    }
    if ((record.access & ACCESS_WRITE) != 0 && !cell->written) {
        memcpy(&cell->original, cell->address, CELL_BYTES);
        cell->written = true;
    }
}

void shadow_access(const void *address, size_t size, unsigned access, const void *caller)
{
    if (!running || is_thread_local(address))
        return;
    if (threads_is_dead_stack(address))
        sim_fail("late touch: T%u at %s uses a stack frame that has returned", self, trace_source_of(caller));
    if (access == ACCESS_WRITE)
        atomics_forget(address, size);
    for (uintptr_t at = (uintptr_t)address, end = at + size; at < end; at += CELL_BYTES - at % CELL_BYTES) {
        unsigned bytes = end - at < CELL_BYTES ? (1U << (end - at)) - 1 : UINT8_MAX;
        add_record(cell_at(at - at % CELL_BYTES),
                   (struct record){caller, atomics_epoch(), (uint8_t)self, (uint8_t)access,
                                   (uint8_t)(bytes << at % CELL_BYTES)});
    }
}

/* Only cells that the run has touched can differ from zero. */
void shadow_wipe(void *pages, size_t size)
{
    for (size_t i = 0; i < used_count; i++) {
        if ((uintptr_t)used[i]->address - (uintptr_t)pages < size) {
            shadow_access(used[i]->address, CELL_BYTES, ACCESS_WRITE, CALLER);
            memset(used[i]->address, 0, CELL_BYTES);
        }
    }
}

void shadow_end_frame(const char *top, const void *caller)
{
    for (size_t i = lent_count; i-- > 0;) {
        struct cell *cell = lent[i];
        if (cell->address < top && threads_stack_owner(cell->address) == self) {
            shadow_access(cell->address, CELL_BYTES, ACCESS_WRITE, caller);
            cell->lent = false;
            lent[i] = lent[--lent_count];
        }
    }
}

/* A block's size is kept at the end of the line before it. Blocks are not reused within a run. */
void *sim_alloc(size_t size)
{
    char *block = heap + heap_used + LINE;
    heap_used += LINE + (size + LINE - 1) / LINE * LINE;
    if (heap_used > HEAP_BYTES)
        sim_fail("too much memory for the simulator");
    shadow_access(block - sizeof size, sizeof size, ACCESS_WRITE, CALLER);
    memcpy(block - sizeof size, &size, sizeof size);
    return block;
}

void *sim_alloc_colliding(size_t size, const void *other)
{
    while (lull_impl_table_index((uintptr_t)heap + heap_used + LINE) !=
           lull_impl_table_index((uintptr_t)other))
        heap_used += LINE;
    return sim_alloc(size);
}

void sim_free(void *memory)
{
    size_t size;
    memcpy(&size, (char *)memory - sizeof size, sizeof size);
    trace(CALLER, memory, "frees %lu bytes", size, 0);
    shadow_access(memory, size, ACCESS_WRITE, CALLER);
    for (size_t offset = 0; offset < size; offset += CELL_BYTES)
        cell_at((uintptr_t)memory + offset)->freed_by = CALLER;
}

static void *allocate(size_t size, void *context)
{
    (void)context;
    return sim_alloc(size);
}

static void deallocate(void *memory, size_t size, void *context)
{
    (void)size;
    (void)context;
    sim_free(memory);
}

const lull_allocator sim_allocator = {allocate, deallocate, NULL};
