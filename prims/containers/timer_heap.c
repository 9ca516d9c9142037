/* An array in which each entry is no later than its ARITY children. Keys stand in the array, so that sifting
 * reads no timer. The array doubles when full and halves at a quarter; if halving finds no memory it stays as
 * it is. `order` would take centuries to wrap.
 *
 * Taking out the first timer leaves the root vacant until the next change, so that a due timer is delivered
 * before the sifting, not after it. */
#include "timer_heap.h"

enum { ARITY = 4, MIN_CAPACITY = 8 };
typedef struct lull_heap_entry entry;

static size_t length(const lull_timer_heap *heap)
{
    return heap->count + heap->root_is_vacant;
}

static bool resize(lull_timer_heap *heap, size_t capacity, const lull_allocator *allocator)
{
    entry *entries = lull_allocate(allocator, capacity * sizeof *entries);
    if (entries == NULL)
        return false;
    if (length(heap) > 0)
        memcpy(entries, heap->entries, length(heap) * sizeof *entries);
    lull_timer_heap_destroy(heap, allocator);
    heap->entries = entries;
    heap->capacity = capacity;
    return true;
}

bool lull_timer_heap_reserve(lull_timer_heap *heap, const lull_allocator *allocator)
{
    return heap->count < heap->capacity ||
           resize(heap, heap->capacity > 0 ? 2 * heap->capacity : MIN_CAPACITY, allocator);
}

void lull_timer_heap_destroy(lull_timer_heap *heap, const lull_allocator *allocator)
{
    lull_free(allocator, heap->entries, heap->capacity * sizeof(entry));
}

static bool precedes(const entry *a, const entry *b)
{
    return a->due != b->due ? a->due < b->due : a->order < b->order;
}

static void put(lull_timer_heap *heap, size_t index, entry moved)
{
    heap->entries[index] = moved;
    moved.timer->place = index + 1;
}

static size_t earliest_child(const lull_timer_heap *heap, size_t first)
{
    size_t best = first;
    for (size_t child = first + 1; child < first + ARITY && child < length(heap); child++)
        best = precedes(&heap->entries[child], &heap->entries[best]) ? child : best;
    return best;
}

/* Moves the hole at `index` up or down to where `moved` belongs, and fills it. */
static void settle(lull_timer_heap *heap, size_t index, entry moved)
{
    for (; index > 0 && precedes(&moved, &heap->entries[(index - 1) / ARITY]); index = (index - 1) / ARITY)
        put(heap, index, heap->entries[(index - 1) / ARITY]);
    while (ARITY * index + 1 < length(heap)) {
        size_t child = earliest_child(heap, ARITY * index + 1);
        if (!precedes(&heap->entries[child], &moved))
            break;
        put(heap, index, heap->entries[child]);
        index = child;
    }
    put(heap, index, moved);
}

static void fill_root(lull_timer_heap *heap)
{
    if (!heap->root_is_vacant)
        return;
    heap->root_is_vacant = false;
    if (heap->count > 0)
        settle(heap, 0, heap->entries[heap->count]);
}

void lull_timer_heap_arm(lull_timer_heap *heap, lull_heap_timer *timer, lull_time due)
{
    size_t index;
    if (timer->place != 0) {
        fill_root(heap);
        index = timer->place - 1;
    } else {
        index = heap->root_is_vacant ? 0 : heap->count;
        heap->root_is_vacant = false;
        heap->count++;
    }
    settle(heap, index, (entry){due, heap->next_order++, timer});
}

void lull_timer_heap_disarm(lull_timer_heap *heap, lull_heap_timer *timer, const lull_allocator *allocator)
{
    if (timer->place == 0)
        return;
    fill_root(heap);
    size_t index = timer->place - 1;
    timer->place = 0;
    heap->count--;
    heap->root_is_vacant = index == 0;
    if (index > 0 && index < heap->count)
        settle(heap, index, heap->entries[heap->count]);
    if (heap->capacity > MIN_CAPACITY && heap->count <= heap->capacity / 4)
        (void)resize(heap, heap->capacity / 2, allocator);
}

lull_heap_timer *lull_timer_heap_first(lull_timer_heap *heap)
{
    fill_root(heap);
    return heap->entries[0].timer;
}

lull_time lull_timer_heap_first_due(const lull_timer_heap *heap)
{
    return heap->count > 0 ? heap->entries[heap->root_is_vacant ? earliest_child(heap, 1) : 0].due
                           : LULL_FOREVER;
}
