/* The memory model: C11's release and acquire, by views.
 *
 * Each atomic word keeps its stores in order. A thread's view says, for each word, the oldest store that it
 * may still read, and for each thread, how much of it has happened before. A load normally reads the newest
 * store; reading an older one that the view allows is a deviation. That covers store buffers, on x86_64 and
 * on aarch64. A release attaches the thread's view to its store, and an acquire joins it. Sequentially
 * consistent accesses and fences also go through one global view. Real memory always holds the newest value.
 *
 * A membarrier is a full fence in the calling thread. In the others it reaches only as far as their compiler
 * fences, since the compiler may have moved anything else across the place where it interrupts them. */
#include "engine.h"

#include <string.h>

enum { MAX_WORDS = 112, MAX_STALE = 3 };

struct view {
    uint32_t epochs[MAX_THREADS];
    uint16_t oldest[MAX_WORDS];
};

struct store {
    uint64_t value;
    uint16_t number;
    const struct store *previous;
    struct view released;
};

static struct word {
    const void *address;
    const struct store *newest; /* null after a plain write */
    size_t size;                /* of the widest access */
} words[MAX_WORDS];

static struct thread_views {
    struct view current;
    struct view fenced;     /* as of the last release fence */
    struct view unacquired; /* read by relaxed loads, for the next acquire fence */
    struct view compiled;   /* as of the last compiler fence */
} views[MAX_THREADS];

static struct store stores[2 * MAX_STEPS + 1];
static struct view seq_cst;
static struct view after_membarrier;
static size_t word_count;
static uint16_t store_count;

void atomics_reset(void)
{
    word_count = store_count = 0;
    memset(views, 0, sizeof views);
    memset(&seq_cst, 0, sizeof seq_cst);
    memset(&after_membarrier, 0, sizeof after_membarrier);
}

static void join_stores(struct view *into, const struct view *from)
{
    for (size_t i = 0; i < MAX_WORDS; i++)
        into->oldest[i] = into->oldest[i] > from->oldest[i] ? into->oldest[i] : from->oldest[i];
}

static void join(struct view *into, const struct view *from)
{
    join_stores(into, from);
    for (size_t i = 0; i < MAX_THREADS; i++)
        into->epochs[i] = into->epochs[i] > from->epochs[i] ? into->epochs[i] : from->epochs[i];
}

/* A thread's accesses carry the epoch that its next release will publish. */
uint32_t atomics_epoch(void)
{
    return views[self].current.epochs[self] + 1;
}

bool atomics_happened_before(unsigned thread, uint32_t epoch)
{
    return thread == self || epoch <= views[self].current.epochs[thread];
}

static void release_into(struct view *into, unsigned thread)
{
    views[thread].current.epochs[thread]++;
    join(into, &views[thread].current);
}

void atomics_acquire_thread(unsigned into, unsigned from)
{
    release_into(&views[into].current, from);
}

void atomics_forget(const void *address, size_t size)
{
    for (size_t i = 0; i < word_count; i++) {
        if ((uintptr_t)words[i].address - (uintptr_t)address < size)
            words[i].newest = NULL;
    }
}

static struct store *append(struct word *word, uint64_t value)
{
    struct store *store = &stores[++store_count];
    *store = (struct store){.value = value, .number = store_count, .previous = word->newest};
    word->newest = store;
    return store;
}

static uint64_t read_memory(const void *address, size_t size)
{
    return size == sizeof(uint32_t) ? *(const uint32_t *)address : *(const uint64_t *)address;
}

static struct word *word_at(const void *address, size_t size)
{
    struct word *word = words;
    while (word < words + word_count && word->address != address)
        word++;
    if (word == words + MAX_WORDS)
        sim_fail("too many atomic words for the simulator");
    if (word == words + word_count)
        words[word_count++] = (struct word){address, NULL, 0};
    if (word->newest == NULL)
        (void)append(word, read_memory(address, size));
    word->size = size > word->size ? size : word->size;
    return word;
}

static const struct store *choose_store(const struct word *word, lull_order order)
{
    unsigned oldest = views[self].current.oldest[word - words];
    if (order == LULL_ORDER_SEQ_CST && seq_cst.oldest[word - words] > oldest)
        oldest = seq_cst.oldest[word - words];
    const struct store *options[MAX_STALE + 1] = {word->newest};
    unsigned count = 1;
    for (const struct store *store = word->newest->previous;
         store != NULL && store->number >= oldest && count <= MAX_STALE; store = store->previous)
        options[count++] = store;
    return options[choose_staleness(count)];
}

static void observe(const struct word *word, const struct store *store, lull_order order)
{
    views[self].current.oldest[word - words] = store->number;
    if (order == LULL_ORDER_SEQ_CST)
        seq_cst.oldest[word - words] = store->number;
}

static uint64_t read_store(const struct word *word, const struct store *store, lull_order order)
{
    observe(word, store, order);
    join(lull_order_acquires(order) ? &views[self].current : &views[self].unacquired, &store->released);
    return store->value;
}

/* A read-modify-write carries on the release sequence of the store that it replaces. */
static void write_store(struct word *word, void *address, size_t size, uint64_t value, lull_order order,
                        bool continues)
{
    memcpy(address, &value, size); /* both CPUs are little-endian */
    struct store *store = append(word, read_memory(address, size));
    observe(word, store, order);
    store->released = views[self].fenced;
    if (continues)
        join(&store->released, &store->previous->released);
    if (lull_order_releases(order))
        release_into(&store->released, self);
}

static uint64_t load(const void *address, size_t size, lull_order order, const void *caller)
{
    if (!running)
        return read_memory(address, size);
    threads_step();
    const struct word *word = word_at(address, size);
    const struct store *store = choose_store(word, order);
    trace(caller, address, store == word->newest ? "loads %#lx" : "loads %#lx, STALE: memory has %#lx",
          store->value, word->newest->value);
    uint64_t value = read_store(word, store, order);
    shadow_access(address, size, ACCESS_ATOMIC | ACCESS_READ, caller);
    return value;
}

static void store(void *address, size_t size, uint64_t value, lull_order order, const void *caller)
{
    if (!running) {
        memcpy(address, &value, size);
        return;
    }
    threads_step();
    trace(caller, address, "stores %#lx", value, 0);
    shadow_access(address, size, ACCESS_ATOMIC | ACCESS_WRITE, caller);
    write_store(word_at(address, size), address, size, value, order, false);
}

static uint64_t replace(struct word *word, void *address, size_t size, uint64_t value, lull_order order,
                        const void *caller)
{
    uint64_t old = read_store(word, word->newest, order);
    trace(caller, address, "changes %#lx to %#lx", old, size == sizeof(uint32_t) ? (uint32_t)value : value);
    shadow_access(address, size, ACCESS_ATOMIC | ACCESS_WRITE, caller);
    write_store(word, address, size, value, order, true);
    return old;
}

static uint64_t update(void *address, size_t size, bool add, uint64_t operand, lull_order order,
                       const void *caller)
{
    threads_step();
    struct word *word = word_at(address, size);
    return replace(word, address, size, add ? word->newest->value + operand : operand, order, caller);
}

/* A failing compare-and-swap is a load, and may be stale. */
static uint64_t cas(void *address, size_t size, uint64_t expected, uint64_t desired, lull_order order,
                    const void *caller)
{
    if (!running) {
        uint64_t old = read_memory(address, size);
        memcpy(address, old == expected ? &desired : &old, size);
        return old;
    }
    threads_step();
    struct word *word = word_at(address, size);
    const struct store *seen = choose_store(word, order);
    if (seen->value == expected)
        seen = word->newest;
    if (seen->value == expected)
        return replace(word, address, size, desired, order, caller);
    trace(caller, address,
          seen == word->newest ? "expects %#lx, finds %#lx" : "expects %#lx, finds %#lx, STALE", expected,
          seen->value);
    uint64_t value = read_store(word, seen, order);
    shadow_access(address, size, ACCESS_ATOMIC | ACCESS_READ, caller);
    return value;
}

uint32_t atomics_latest32(const uint32_t *address, const void *caller)
{
    shadow_access(address, sizeof *address, ACCESS_ATOMIC | ACCESS_READ, caller);
    const struct word *word = word_at(address, sizeof *address);
    observe(word, word->newest, LULL_ORDER_RELAXED);
    return *address;
}

/* The word may be the low half of a 64-bit one, whose other half is kept. */
void atomics_replace32(uint32_t *address, uint32_t value, const void *caller)
{
    struct word *word = word_at(address, sizeof *address);
    uint64_t high_half = word->newest->value >> 32 << 32;
    (void)replace(word, address, word->size, high_half | value, LULL_ORDER_RELEASE, caller);
}

static void fence(unsigned thread, lull_order order)
{
    struct thread_views *own = &views[thread];
    if (lull_order_acquires(order))
        join(&own->current, &own->unacquired);
    if (order == LULL_ORDER_SEQ_CST) {
        join_stores(&own->current, &seq_cst);
        join_stores(&seq_cst, &own->current);
    }
    if (lull_order_releases(order))
        release_into(&own->fenced, thread);
}

/* It makes stores visible. Nothing comes to happen before anything. */
void atomics_fence_every_thread(void)
{
    for (unsigned thread = 0; thread < MAX_THREADS; thread++)
        join_stores(&seq_cst, thread == self ? &views[thread].current : &views[thread].compiled);
    join_stores(&views[self].current, &seq_cst);
    after_membarrier = seq_cst;
}

void lull_port_compiler_fence(void)
{
    join_stores(&views[self].current, &after_membarrier);
    views[self].compiled = views[self].current;
}

void lull_port_fence(lull_order order)
{
    threads_step();
    trace(CALLER, NULL, "fences", 0, 0);
    fence(self, order);
}

uint32_t lull_port_load32(const uint32_t *word, lull_order order)
{
    return (uint32_t)load(word, sizeof *word, order, CALLER);
}

uint64_t lull_port_load64(const uint64_t *word, lull_order order)
{
    return load(word, sizeof *word, order, CALLER);
}

void lull_port_store32(uint32_t *word, uint32_t value, lull_order order)
{
    store(word, sizeof *word, value, order, CALLER);
}

void lull_port_store64(uint64_t *word, uint64_t value, lull_order order)
{
    store(word, sizeof *word, value, order, CALLER);
}

uint32_t lull_port_swap32(uint32_t *word, uint32_t value, lull_order order)
{
    return (uint32_t)update(word, sizeof *word, false, value, order, CALLER);
}

uint64_t lull_port_swap64(uint64_t *word, uint64_t value, lull_order order)
{
    return update(word, sizeof *word, false, value, order, CALLER);
}

uint32_t lull_port_add32(uint32_t *word, uint32_t delta, lull_order order)
{
    return (uint32_t)update(word, sizeof *word, true, delta, order, CALLER);
}

uint64_t lull_port_add64(uint64_t *word, uint64_t delta, lull_order order)
{
    return update(word, sizeof *word, true, delta, order, CALLER);
}

uint32_t lull_port_cas32(uint32_t *word, uint32_t expected, uint32_t desired, lull_order order)
{
    return (uint32_t)cas(word, sizeof *word, expected, desired, order, CALLER);
}

uint64_t lull_port_cas64(uint64_t *word, uint64_t expected, uint64_t desired, lull_order order)
{
    return cas(word, sizeof *word, expected, desired, order, CALLER);
}
