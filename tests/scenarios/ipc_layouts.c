/* What the objects for shared memory store, and what they make of memory that is wrong. The offsets are those
 * of docs/processes.md. They are a stored format, so a change needs a new version. */
#include "all.h"

#include <string.h>
#include <sys/mman.h>

enum {
    CAPACITY = 3,
    ITEM_BYTES = 128,
    TAIL = 128,
    HEAD = 256,
    SLOTS = 384,
    SIZE = SLOTS + CAPACITY * ITEM_BYTES
};
enum { CLOSED = 1, STEP = 8, FENCE_BYTES = 1 << 20 };

static char *region;
static lull_channel channel;

/* The region ends where a fence of forbidden pages begins, and has another before its page. */
static void map_between_fences(void)
{
    enum { PAGE = 65536 };
    char *pages = pages_map(PAGE + 2 * FENCE_BYTES);
    CHECK(mprotect(pages, FENCE_BYTES, PROT_NONE) == 0 &&
          mprotect(pages + FENCE_BYTES + PAGE, FENCE_BYTES, PROT_NONE) == 0);
    region = pages + FENCE_BYTES + PAGE - SIZE;
}

static void write_word(size_t offset, uint32_t word)
{
    memcpy(region + offset, &word, sizeof word);
}

static int init(char kind, void *place)
{
    return kind == 'F'   ? lull_ipc_flag_init(place)
           : kind == 'S' ? lull_ipc_semaphore_init(place, 1)
           : kind == 'M' ? lull_ipc_mutex_init(place)
                         : lull_ipc_channel_init(place, SIZE, CAPACITY, ITEM_BYTES);
}

static int attach(char kind, void *place, size_t size)
{
    lull_channel_destroy(&channel);
    return kind == 'F'   ? lull_ipc_flag_attach(place, size)
           : kind == 'S' ? lull_ipc_semaphore_attach(place, size)
           : kind == 'M' ? lull_ipc_mutex_attach(place, size)
                         : lull_ipc_channel_attach(&channel, place, size, ITEM_BYTES);
}

SCENARIO(ipc_layouts, a_wrong_short_or_half_made_region_is_refused)
{
    const char kinds[] = {'F', 'S', 'M', 'C'};
    const size_t sizes[] = {12, 12, 24, SIZE};
    map_between_fences();
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        char kind = kinds[i];
        scenario_case("%c", kind);
        CHECK(init(kind, NULL) == EINVAL && init(kind, region + 2) == EINVAL);
        CHECK(attach(kind, NULL, SIZE) == EINVAL && attach(kind, region + 2, SIZE) == EINVAL);
        CHECK_EQ(attach(kind, region + SIZE, 0), EMSGSIZE);
        CHECK(init(kind, region) == 0 && memcmp(region, (char[]){'l', 'u', kind, 1}, 4) == 0);
        CHECK(attach(kind, region, sizes[i]) == 0 && attach(kind, region, sizes[i] - 1) == EMSGSIZE);
        CHECK_EQ(attach(kinds[(i + 1) % COUNT_OF(kinds)], region, SIZE), EPROTO);
        region[3] = 2;
        CHECK_EQ(attach(kind, region, SIZE), EPROTONOSUPPORT);
        write_word(0, 0);
        CHECK_EQ(attach(kind, region, SIZE), EAGAIN);
    }
}

SCENARIO(ipc_layouts, a_channels_shape_is_checked)
{
    map_between_fences();
    CHECK(lull_ipc_channel_size(CAPACITY, ITEM_BYTES) == SIZE && lull_ipc_channel_size(0, 1) == 0);
    CHECK_EQ(lull_ipc_channel_init(region, SIZE, 2, SIZE_MAX), EINVAL);
    CHECK_EQ(lull_ipc_channel_init(region, SIZE - 1, CAPACITY, ITEM_BYTES), EMSGSIZE);
    CHECK(init('C', region) == 0 && lull_ipc_channel_attach(&channel, region, SIZE, 8) == EPROTO);
    write_word(4, CAPACITY + 1);
    CHECK_EQ(attach('C', region, SIZE), EMSGSIZE);
    write_word(4, UINT32_MAX);
    CHECK_EQ(attach('C', region, SIZE), EPROTO);
    write_word(4, CAPACITY);
    write_word(TAIL, 2 * CAPACITY * STEP);
    CHECK_EQ(attach('C', region, SIZE), EPROTO);
}

SCENARIO(ipc_layouts, a_mutex_from_another_namespace_is_refused)
{
    lull_ipc_mutex mutex;
    CHECK_EQ(lull_ipc_mutex_init(&mutex), 0);
    if (mutex.impl_view == 0) {
        scenario_skip("/proc does not show the namespaces");
        return;
    }
    mutex.impl_view++;
    CHECK_EQ(lull_ipc_mutex_attach(&mutex, sizeof mutex), EXDEV);
}

SCENARIO(ipc_layouts, version_1_opens_whole)
{
    map_between_fences();
    memcpy(region, "luF\1\1\0\0\0\0\0\0\0", 12);
    CHECK(attach('F', region, 12) == 0 && lull_ipc_flag_get((void *)region));
    memcpy(region, "luS\1\7\1\0\0\0\0\0\0", 12);
    CHECK(attach('S', region, 12) == 0 && lull_ipc_semaphore_get((void *)region) == 263);
    memset(region, 0, SIZE);
    memcpy(region, "luM\1", 4);
    write_word(8, 0x3ffffff); /* an owner that cannot exist */
    write_word(12, 1);
    CHECK(attach('M', region, 24) == 0 && lull_ipc_mutex_lock((void *)region) == EOWNERDEAD);
    CHECK_EQ(lull_ipc_mutex_unlock((void *)region), 0);

    memset(region, 0, SIZE);
    memcpy(region, "luC\1\3\0\0\0\200\0\0\0\0\0\0\0", 16);
    write_word(HEAD, 5 * STEP | CLOSED);
    write_word(TAIL, 1 * STEP | CLOSED);
    region[SLOTS + 2 * ITEM_BYTES] = 'a';
    region[SLOTS] = 'b';
    char items[CAPACITY][ITEM_BYTES];
    size_t moved = 0;
    CHECK(attach('C', region, SIZE) == 0 && lull_channel_pop_many(&channel, items, CAPACITY, &moved) == 0);
    CHECK(moved == 2 && items[0][0] == 'a' && items[1][0] == 'b' &&
          lull_channel_pop(&channel, items) == EPIPE);
    lull_channel_destroy(&channel);
}

static void scribble(uint64_t *random)
{
    const size_t offsets[] = {4, 8, TAIL, TAIL, TAIL + 4, HEAD, HEAD};
    unsigned limit = random_below(random, 4) == 0 ? UINT32_MAX : 3 * CAPACITY * STEP;
    write_word(offsets[random_below(random, COUNT_OF(offsets))],
               random_below(random, limit) & ~(uint32_t)CLOSED);
}

static int use_in_place(uint64_t *random, bool sends)
{
    void *slot = NULL;
    int result = (sends ? lull_channel_begin_push_try : lull_channel_begin_pop_try)(&channel, &slot);
    if (result != 0)
        return result;
    CHECK((char *)slot >= region + SLOTS && (char *)slot + ITEM_BYTES <= region + SIZE);
    scribble(random);
    (void)(sends ? lull_channel_begin_push_try : lull_channel_begin_pop_try)(&channel, &slot);
    return (sends ? lull_channel_end_push : lull_channel_end_pop)(&channel);
}

SCENARIO(ipc_layouts, bad_indices_never_lead_outside_the_region)
{
    map_between_fences();
    CHECK(init('C', region) == 0 && attach('C', region, SIZE) == 0);
    uint64_t random = scenario_seed();
    unsigned successes = 0;
    unsigned refusals = 0;
    for (int round = 0; round < 100000; round++) {
        char items[2 * CAPACITY][ITEM_BYTES] = {{0}};
        size_t moved = 0;
        scribble(&random);
        uint64_t call = random_below(&random, 6);
        int result = call == 0   ? lull_channel_push_timed(&channel, items, 0)
                     : call == 1 ? lull_channel_pop_timed(&channel, items, 0)
                     : call == 2 ? lull_channel_push_many_try(&channel, items, COUNT_OF(items), &moved)
                     : call == 3 ? lull_channel_pop_many_try(&channel, items, COUNT_OF(items), &moved)
                                 : use_in_place(&random, call == 4);
        CHECK(result == 0 || result == EBUSY || result == ETIMEDOUT || result == EPROTO);
        CHECK(lull_channel_length(&channel) <= CAPACITY);
        successes += result == 0;
        refusals += result == EPROTO;
    }
    CHECK(successes > 1000 && refusals > 1000);
    lull_channel_destroy(&channel);
}

SCENARIO(ipc_layouts, a_sender_finishes_a_close_whose_caller_was_killed)
{
    const char items[CAPACITY][ITEM_BYTES] = {{0}};
    map_between_fences();
    CHECK(init('C', region) == 0 && attach('C', region, SIZE) == 0);
    CHECK_EQ(lull_channel_push_many(&channel, items, CAPACITY, &(size_t){0}), 0);
    write_word(HEAD, CLOSED);
    CHECK_EQ(lull_channel_push(&channel, items), EPIPE);
    lull_source source = lull_channel_pop_source(&channel);
    CHECK_EQ(lull_select_try(&source, 1, NULL), EINVAL);
    lull_channel_destroy(&channel);
}

SCENARIO(ipc_layouts, a_peer_that_takes_back_an_item_in_use_is_reported)
{
    static char items[2][ITEM_BYTES];
    map_between_fences();
    CHECK(init('C', region) == 0 && attach('C', region, SIZE) == 0);
    CHECK(lull_channel_push(&channel, items) == 0 && lull_channel_begin_pop(&channel, &(void *){NULL}) == 0);
    write_word(TAIL, 0);
    CHECK_EQ(lull_channel_pop_many_try(&channel, items, 2, &(size_t){0}), EBUSY);
    CHECK_EQ(lull_channel_end_pop(&channel), EPROTO);
    lull_channel_destroy(&channel);
}
