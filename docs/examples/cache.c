/* A cache whose entries expire. A reader copies the value during a visit, while it cannot be freed.
 * Prints: motd: hello; token: gone */
#include <lull_posix.h>
#include <stdio.h>
#include <string.h>

enum { TEXT_BYTES = 32 };

static lull_expire_map cache;
static lull_event something_expired;

static void free_text(const void *key, size_t key_size, void *text, lull_expire_map_reason reason,
                      void *context)
{
    (void)key, (void)key_size, (void)context;
    free(text);
    if (reason == LULL_EXPIRE_MAP_EXPIRED)
        lull_event_set(&something_expired);
}

static void remember(const char *key, const char *value, int64_t lifetime)
{
    char *text = malloc(TEXT_BYTES);
    if (text == NULL || snprintf(text, TEXT_BYTES, "%s", value) < 0 ||
        lull_expire_map_put_until(&cache, key, strlen(key), text, lull_after(lifetime)) != 0)
        free(text);
}

static void copy_text(void *text, void *copy)
{
    memcpy(copy, text, strlen(text) + 1);
}

static const char *look_up(const char *key, char copy[TEXT_BYTES])
{
    return lull_expire_map_visit(&cache, key, strlen(key), copy_text, copy) == 0 ? copy : "gone";
}

int main(void)
{
    pthread_t sweeper;
    if (lull_expire_map_init(&cache, free_text, NULL) != 0 || lull_expire_map_start(&cache, &sweeper) != 0)
        return 1;
    remember("motd", "hello", 3600 * LULL_SECOND);
    remember("token", "abc123", 5 * LULL_MILLISECOND);
    lull_event_wait(&something_expired);

    char motd[TEXT_BYTES];
    char token[TEXT_BYTES];
    printf("motd: %s; token: %s\n", look_up("motd", motd), look_up("token", token));
    lull_expire_map_stop(&cache);
    pthread_join(sweeper, NULL);
    lull_expire_map_destroy(&cache);
    return 0;
}
