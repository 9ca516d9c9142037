/* A domain and a shared object to read, replace and retire, for the RCU scenarios. */
#ifndef SIM_RCU_OBJECTS_H
#define SIM_RCU_OBJECTS_H

#include "../../../prims/rcu/domain.h"
#include "../sim.h"

#include <lull.h>

struct object {
    lull_rcu_head head;
    int value;
};

static lull_rcu_domain *domain;
static struct object *current;

static inline struct object *make_object(void)
{
    struct object *object = sim_alloc(sizeof *object);
    object->value = 1;
    return object;
}

/* With membarrier or fences. The version wraps at the second half_sync. */
static inline void set_up(bool fenced)
{
    SIM_CHECK(!fenced || lull_rcu_enable_fences() == 0);
    SIM_CHECK(lull_rcu_uses_fences() == fenced);
    domain = sim_alloc(sizeof *domain);
    lull_rcu_state_of(domain)->version = 0 - 2 * LULL_IMPL_RCU_VERSION_STEP;
    (void)lull_rcu_domain_poll(domain);
    current = make_object();
}

static inline void read_once(void *unused)
{
    (void)unused;
    lull_rcu_domain_read_lock(domain);
    const struct object *object = lull_rcu_dereference(current);
    sim_yield();
    SIM_CHECK(object->value == 1);
    lull_rcu_domain_read_unlock(domain);
}

static inline void replace_and_free(void *unused)
{
    (void)unused;
    struct object *old = lull_rcu_exchange(current, make_object());
    lull_rcu_domain_synchronize(domain);
    sim_free(old);
}

static inline void take_slots_until_the_second_claim_sweeps(void)
{
    static lull_rcu_domain others[7];
    for (size_t i = 0; i < 7; i++)
        lull_rcu_domain_read_lock(&others[i]);
    for (size_t i = 0; i < 7; i++)
        lull_rcu_domain_read_unlock(&others[i]);
}

static uint32_t reclaimed;

static inline void reclaim(lull_rcu_head *head)
{
    sim_free(head);
    (void)lull_arch_add32(&reclaimed, 1, LULL_ORDER_RELAXED);
}

static inline void replace_and_retire(void)
{
    lull_rcu_domain_retire(domain, &lull_rcu_exchange(current, make_object())->head, reclaim);
}

static inline void poll_once(void *unused)
{
    (void)unused;
    (void)lull_rcu_domain_poll(domain);
}

static inline void synchronize(void *unused)
{
    (void)unused;
    lull_rcu_domain_synchronize(domain);
}

static uint32_t done;

static inline void reclaim_and_say(lull_rcu_head *head)
{
    reclaim(head);
    lull_arch_store32(&done, 1, LULL_ORDER_RELEASE);
    lull_futex_wake(&done, 1, LULL_FUTEX_PRIVATE);
}

static inline int run_on_new_thread(void (*task)(void *arg), void *arg, void *context)
{
    (void)context;
    sim_spawn(task, arg);
    return 0;
}

#endif
