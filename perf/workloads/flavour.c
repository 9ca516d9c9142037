#include "flavour.h"

#include <err.h>

OWN_LINES pthread_rwlock_t flavour_rwlock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static OWN_LINES _Atomic uint64_t freed;

struct object *object_make(void)
{
    struct object *object = malloc(sizeof *object);
    if (object == NULL)
        errx(EXIT_FAILURE, "out of memory");
    object->value = 1;
    return object;
}

void object_free(struct object *object)
{
    *(volatile uint64_t *)&object->value = 0;
    free(object);
    atomic_store_explicit(&freed, objects_freed() + 1, memory_order_relaxed);
}

uint64_t objects_freed(void)
{
    return atomic_load_explicit(&freed, memory_order_relaxed);
}

void flavour_enter_thread(enum flavour flavour)
{
    if (flavour == MEMB)
        urcu_memb_register_thread();
    else if (flavour == QSBR)
        urcu_qsbr_register_thread();
}

void flavour_leave_thread(enum flavour flavour)
{
    if (flavour == MEMB)
        urcu_memb_unregister_thread();
    else if (flavour == QSBR)
        urcu_qsbr_unregister_thread();
}

void flavour_synchronize(enum flavour flavour)
{
    static void (*const calls[])(void) = {lull_rcu_synchronize, urcu_memb_synchronize_rcu,
                                          urcu_bp_synchronize_rcu, urcu_qsbr_synchronize_rcu};
    calls[flavour]();
}

static void reclaim_for_lull(lull_rcu_head *head)
{
    object_free((struct object *)head);
}

static void reclaim_for_urcu(struct rcu_head *head)
{
    object_free((struct object *)head);
}

void flavour_retire(enum flavour flavour, struct object *object)
{
    if (flavour == LULL)
        lull_rcu_retire(&object->lull, reclaim_for_lull);
    else if (flavour == RWLOCK)
        object_free(object);
    else
        (flavour == MEMB ? urcu_memb_call_rcu
         : flavour == BP ? urcu_bp_call_rcu
                         : urcu_qsbr_call_rcu)(&object->urcu, reclaim_for_urcu);
}

void flavour_barrier(enum flavour flavour)
{
    static void (*const calls[])(void) = {lull_rcu_barrier, urcu_memb_barrier, urcu_bp_barrier,
                                          urcu_qsbr_barrier};
    if (flavour != RWLOCK)
        calls[flavour]();
}
