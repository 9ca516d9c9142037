/* A turn that two threads pass back and forth, by each of the means under comparison. The client asks and the
 * server answers. */
#ifndef PERF_CHANNEL_H
#define PERF_CHANNEL_H

#include "guard.h"

enum means { BY_SPINNING, BY_FLAG2, BY_ATOMIC_MONITOR, BY_MONITOR, BY_COND };
enum turn { CLIENT, SERVER };

struct channel {
    OWN_LINES _Atomic uint32_t word;
    lull_flag2 flag;
    lull_atomic_monitor atomic_monitor;
    enum turn turn;
    union {
        union guard guard;
        lull_monitor monitor;
    };
    OWN_LINES bool closed; /* written by the client before it passes the turn */
    uint64_t sent_ticks;   /* likewise */
    lull_channel to[2];    /* by turn */
};

static inline bool is_value(uint64_t value, void *wanted)
{
    return value == *(enum turn *)wanted;
}

static inline bool is_clients_turn(void *channel)
{
    return ((struct channel *)channel)->turn == CLIENT;
}

static inline bool is_servers_turn(void *channel)
{
    return !is_clients_turn(channel);
}

ALWAYS_INLINE void channel_pass(struct channel *channel, enum means means, enum library library, enum turn to)
{
    if (means == BY_SPINNING) {
        atomic_store_explicit(&channel->word, to, memory_order_release);
    } else if (means == BY_FLAG2) {
        lull_flag2_set(&channel->flag, to);
    } else if (means == BY_ATOMIC_MONITOR) {
        lull_atomic_monitor_store(&channel->atomic_monitor, to);
    } else if (means == BY_MONITOR) {
        LULL_MONITOR_SCOPE(&channel->monitor);
        channel->turn = to;
    } else {
        guard_lock(&channel->guard, library);
        channel->turn = to;
        guard_signal(&channel->guard, library, to);
        guard_unlock(&channel->guard, library);
    }
}

ALWAYS_INLINE void channel_await(struct channel *channel, enum means means, enum library library,
                                 enum turn me)
{
    if (means == BY_SPINNING) {
        while (atomic_load_explicit(&channel->word, memory_order_acquire) != me)
            lull_arch_pause();
    } else if (means == BY_FLAG2) {
        lull_flag2_wait_until(&channel->flag, me);
    } else if (means == BY_ATOMIC_MONITOR) {
        (void)lull_atomic_monitor_wait_until(&channel->atomic_monitor, is_value, &me);
    } else if (means == BY_MONITOR) {
        LULL_MONITOR_SCOPE(&channel->monitor);
        lull_monitor_wait(&channel->monitor, me == CLIENT ? is_clients_turn : is_servers_turn, channel);
    } else {
        guard_lock(&channel->guard, library);
        while (channel->turn != me)
            guard_wait(&channel->guard, library, me);
        guard_unlock(&channel->guard, library);
    }
}

/* Returns false once the client has closed the channel. */
ALWAYS_INLINE bool channel_await_request(struct channel *channel, enum means means, enum library library)
{
    channel_await(channel, means, library, SERVER);
    return !channel->closed;
}

ALWAYS_INLINE void channel_close(struct channel *channel, enum means means, enum library library)
{
    channel->closed = true;
    channel_pass(channel, means, library, SERVER);
}

/* Thread 2n is the client of channel n, and thread 2n + 1 its server. */
struct channel *channel_of(const struct worker *worker);
void channels_prepare(enum library library, unsigned threads);

/* Each server's checksum must count exactly its client's operations. */
bool channels_check(const struct worker *workers, unsigned threads);

#endif
