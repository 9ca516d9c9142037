/* Takes a profile of waits whose lengths it knows, checks what lull_profile_read says, and prints the folded
 * stacks. */
#include <fcntl.h>
#include <lull.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))
#define CALL_SITE __attribute__((noinline)) static

enum { MANY = 20000, ROOM = 16 };

static struct {
    uint64_t padding;
    lull_mutex mutex;
} cache;
static lull_read_mostly routes;
static lull_cond idle;
static lull_flag2 flags[MANY];
static lull_profile_entry entries[ROOM];
static size_t count;

CALL_SITE void wait_long(void)
{
    CHECK(lull_mutex_lock_timed(&cache.mutex, lull_after(200 * LULL_MILLISECOND)) == ETIMEDOUT);
}

CALL_SITE void wait_often(void)
{
    CHECK(lull_mutex_lock_timed(&cache.mutex, lull_after(LULL_MILLISECOND)) == ETIMEDOUT);
}

CALL_SITE void wait_idly(void)
{
    CHECK(lull_cond_wait_timed(&idle, &cache.mutex, lull_after(LULL_MILLISECOND)) == ETIMEDOUT);
}

CALL_SITE void *read_routes(void *arg)
{
    lull_read_mostly_read_lock(&routes);
    lull_read_mostly_read_unlock(&routes);
    return arg;
}

static void read_profile(void)
{
    CHECK(lull_profile_read(entries, ROOM, &count) == 0);
    for (size_t i = 1; i < count; i++)
        CHECK(entries[i - 1].total_ns >= entries[i].total_ns);
}

static const lull_profile_entry *entry_at(const char *function)
{
    const lull_profile_entry *found = NULL;
    for (size_t i = 0; i < count; i++) {
        if (strncmp(entries[i].call_site_name, function, strlen(function)) == 0) {
            CHECK(found == NULL);
            found = &entries[i];
        }
    }
    CHECK(found != NULL);
    return found;
}

static void count_sleeps(void)
{
    lull_mutex_lock(&cache.mutex);
    wait_often();
    read_profile();
    CHECK(count == 0 && lull_profile_start() == 0);
    wait_long();
    wait_often(); /* two stacks, and one call site */
    wait_often();
    wait_idly();
    lull_profile_stop();
    wait_often();
    read_profile();
    const lull_profile_entry *entry = entry_at("wait_long");
    CHECK(count == 3 && entry->object == &cache.mutex && strcmp(entry->object_name, "cache+0x8") == 0);
    CHECK(entry->is_lock && entry->waits == 1 && entry->spun == 0 && entry->call_site != NULL);
    CHECK(entry->total_ns >= 100 * LULL_MILLISECOND && entry->longest_ns == entry->total_ns);
    entry = entry_at("wait_often");
    CHECK(entry->waits == 2 && entry->longest_ns < entry->total_ns &&
          2 * entry->longest_ns >= entry->total_ns);
    CHECK(!entry_at("wait_idly")->is_lock && entry_at("wait_idly")->object == &idle);
    CHECK(lull_profile_read(entries, 1, &count) == 0 && count == 1);
}

/* The reader's wait passes through two spinners. */
static void count_one_wait(int64_t spin, uint64_t spun)
{
    pthread_t reader;
    lull_profile_reset();
    CHECK(lull_spin_set(spin) == 0 && lull_profile_start() == 0);
    do {
        lull_read_mostly_write_lock(&routes);
        CHECK(pthread_create(&reader, NULL, read_routes, NULL) == 0);
        (void)usleep(20000);
        lull_read_mostly_write_unlock(&routes);
        CHECK(pthread_join(reader, NULL) == 0);
        read_profile();
    } while (count == 0); /* the reader came too late to wait */
    CHECK(count == 1 && entry_at("read_routes")->waits == 1 && entries[0].spun == spun);
}

static void overflow(void)
{
    lull_profile_reset();
    CHECK(lull_spin_set(LULL_SPIN_MAX) == 0);
    for (size_t i = 0; i < MANY; i++)
        CHECK(lull_flag2_wait_until_timed(&flags[i], true, lull_after(5 * LULL_MICROSECOND)) == ETIMEDOUT);
    read_profile();
    CHECK(count == ROOM && entries[0].object == NULL && entries[0].waits > 1 &&
          strncmp(entries[0].call_site_name, "(", 1) != 0);
}

int main(void)
{
    count_sleeps();
    CHECK(lull_profile_write(STDOUT_FILENO, LULL_PROFILE_FOLDED) == 0);
    CHECK(lull_profile_write(STDOUT_FILENO, (lull_profile_format)2) == EINVAL);
    CHECK(lull_profile_write(open("/dev/full", O_WRONLY), LULL_PROFILE_TABLE) == ENOSPC);
    count_one_wait(LULL_SPIN_NEVER, 0);
    count_one_wait(LULL_SPIN_MAX, 1);
    overflow();
    return lull_profile_write(STDOUT_FILENO, LULL_PROFILE_TABLE);
}
