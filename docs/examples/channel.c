/* One thread sends quotes to another through a channel. The sender writes each in place, and the receiver
 * takes them in batches.
 *
 * Prints: 1000 quotes, worth 500500 */
#include <lull.h>
#include <pthread.h>
#include <stdio.h>

struct quote {
    unsigned price;
    char symbol[12];
};

static lull_channel quotes;

static void *send_quotes(void *arg)
{
    void *slot;
    for (unsigned price = 1; price <= 1000 && lull_channel_begin_push(&quotes, &slot) == 0; price++) {
        *(struct quote *)slot = (struct quote){price, "ACME"};
        lull_channel_end_push(&quotes);
    }
    lull_channel_close(&quotes);
    return arg;
}

int main(void)
{
    pthread_t sender;
    if (lull_channel_init(&quotes, 256, sizeof(struct quote)) != 0 ||
        pthread_create(&sender, NULL, send_quotes, NULL) != 0)
        return 1;
    size_t count = 0;
    unsigned worth = 0;
    struct quote batch[16];
    for (size_t moved; lull_channel_pop_many(&quotes, batch, 16, &moved) == 0; count += moved) {
        for (size_t i = 0; i < moved; i++)
            worth += batch[i].price;
    }
    pthread_join(sender, NULL);
    lull_channel_destroy(&quotes);
    printf("%zu quotes, worth %u\n", count, worth);
    return 0;
}
