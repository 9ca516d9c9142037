#include "channel.h"

enum { CAPACITY = 64 };

static struct channel *channels;

struct channel *channel_of(const struct worker *worker)
{
    return &channels[worker->index / 2];
}

void channels_prepare(enum library library, unsigned threads)
{
    (void)library;
    channels = allocate_lines(threads / 2, sizeof *channels);
    for (unsigned i = 0; i < threads; i++) /* if it fails, so does the check */
        (void)lull_channel_init(&channels[i / 2].to[i % 2], CAPACITY, sizeof(uint64_t));
}

bool channels_check(const struct worker *workers, unsigned threads)
{
    for (unsigned i = 0; i < threads; i += 2) {
        if (operations_of(&workers[i]) != workers[i + 1].checksum)
            return false;
    }
    return true;
}
