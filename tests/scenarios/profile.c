/* The profile's table and its text, from sites that are made up. checks/profile.sh profiles real waits. */
#include "../../prims/debug/profile_digest.h"
#include "all.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { GONE_PROCESS = 7, GONE_START = 0x10000, GONE_END = 0x20000 };

static const lull_impl_tracer no_tracer;
static lull_profile_table *table;

static lull_profile_site *site_at(uint32_t process, uint64_t object, uint64_t call_site)
{
    if (table == NULL)
        table = pages_map(sizeof *table);
    return lull_profile_site_for(
        table, &(lull_profile_where){process, true, object, {.depth = 1, .frames = {call_site + 1}}});
}

static const char *written_as(lull_profile_format format)
{
    static char text[4096];
    int fd = memfd_create("profile", 0);
    CHECK_EQ(lull_profile_write_table(table, &no_tracer, fd, format), 0);
    ssize_t length = pread(fd, text, sizeof text - 1, 0);
    CHECK(length >= 0 && close(fd) == 0);
    text[length] = '\0';
    return text;
}

SCENARIO(profile, is_written_with_offsets_if_a_modules_file_has_gone)
{
    site_at(GONE_PROCESS, GONE_START + 0x40, GONE_START + 0x123)->counts =
        (lull_profile_counts){4, 1, 2500 * MILLISECOND, 999 * MILLISECOND};
    site_at(GONE_PROCESS, GONE_END + 0x40, GONE_START + 0x123)->counts =
        (lull_profile_counts){1, 1, 1500, 1500};
    table->modules[0] = (lull_profile_module){true, GONE_PROCESS, {GONE_START, GONE_END, "/no/such/gone.so"}};
    table->module_count = 1;
    CHECK_EQ(strcmp(written_as(LULL_PROFILE_TABLE),
                    "Waits for locks:\n"
                    "     total      waits    longest       spun  object                   call site\n"
                    "     2.5 s          4   999.0 ms        25%  gone.so+0x40             gone.so+0x123\n"
                    "    1.5 us          1     1.5 us       100%  0x20040                  gone.so+0x123\n"
                    "Other waits, which include idle time: none\n"),
             0);
    CHECK_EQ(strcmp(written_as(LULL_PROFILE_FOLDED), "gone.so+0x123;lock:gone.so+0x40 2500000000\n"
                                                     "gone.so+0x123;lock:0x20040 1500\n"),
             0);
}

SCENARIO(profile, names_a_call_in_libc_but_not_an_object_on_the_stack)
{
    char local = 0;
    site_at(0, (uintptr_t)&local, (uintptr_t)strverscmp)->counts.waits = 1;
    CHECK(strstr(written_as(LULL_PROFILE_FOLDED), "verscmp;lock:0x") != NULL);
}

SCENARIO(profile, lists_each_module_once_and_notices_one_that_is_loaded_later)
{
    const uint64_t in_libc = (uintptr_t)strverscmp;
    (void)site_at(0, 1, in_libc);
    uint64_t count = table->module_count;
    (void)site_at(0, 2, in_libc);
    (void)site_at(0, 3, 1); /* in no module, which makes it look again */
    CHECK_EQ(table->module_count, count);
    for (lull_profile_module *each = table->modules; each < table->modules + count; each++)
        each->is_ready = in_libc < each->module.start || in_libc >= each->module.end;
    (void)site_at(0, 4, in_libc);
    CHECK_EQ(table->module_count, count + 1);
}

SCENARIO(profile, a_full_table_keeps_its_sites_and_drops_new_objects)
{
    const lull_profile_site *known = site_at(0, 1, 1);
    table->site_count = LULL_PROFILE_SITES / 4 * 3;
    CHECK(site_at(0, 1, 1) == known && site_at(0, 2, 1)->where.object == 0);
}

static atomic_uint turn;

/* Relaxed, so that ThreadSanitizer judges the table's own ordering. */
static void await_turn(uintptr_t wanted)
{
    while (atomic_load_explicit(&turn, memory_order_relaxed) != wanted)
        sleep_ns(MILLISECOND);
}

static void add_site_in_turn(void *own_turn)
{
    await_turn((uintptr_t)own_turn);
    lull_profile_site *site = site_at(0, 1 + (uintptr_t)own_turn, (uintptr_t)add_site_in_turn);
    (void)lull_arch_add64(&site->counts.waits, 1, LULL_ORDER_RELAXED);
    (void)atomic_fetch_add_explicit(&turn, 1, memory_order_relaxed);
    await_turn(0); /* an exit can order memory */
}

SCENARIO(profile, may_be_added_to_and_read_by_unrelated_threads)
{
    table = pages_map(sizeof *table);
    struct thread *threads[] = {START(add_site_in_turn, (void *)1), START(add_site_in_turn, (void *)2)};
    atomic_store_explicit(&turn, 1, memory_order_relaxed);
    await_turn(3);
    CHECK(strstr(written_as(LULL_PROFILE_FOLDED), "lock:0x3 ") != NULL);
    atomic_store_explicit(&turn, 0, memory_order_relaxed);
    thread_join(threads[0]);
    thread_join(threads[1]);
}

SCENARIO(profile, an_arena_packs_small_pieces_and_has_room_for_large_ones)
{
    enum { LARGE = 1 << 22 };
    lull_arena arena = {0};
    char *first = lull_arena_take(&arena, 5);
    CHECK(lull_arena_take(&arena, 5) == first + sizeof(void *));
    char *large = lull_arena_take(&arena, LARGE);
    CHECK(large != NULL && large[LARGE - 1] == 0);
    memset(large, 1, LARGE);
    lull_arena_clear(&arena);
}

SCENARIO(profile, text_is_written_a_buffer_at_a_time)
{
    char buffer[5];
    lull_text text = LULL_TEXT_IN(buffer, memfd_create("text", 0));
    lull_text_add(&text, "abcdef");
    CHECK(lseek(text.fd, 0, SEEK_CUR) == 4 && lull_text_flush(&text) == 0 &&
          lseek(text.fd, 0, SEEK_CUR) == 6);
}
