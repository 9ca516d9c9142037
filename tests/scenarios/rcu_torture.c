/* Readers check objects that updaters poison and free: with membarrier, with fences, and as a filter takes
 * membarrier away. */
#include "all.h"

#include <sys/prctl.h>
#include <sys/syscall.h>

struct object {
    lull_rcu_head head;
    uint64_t value;
};
enum { ALIVE = 0x11fe, POISON = 0xdead };

static lull_rcu_domain own;
static struct object *objects[2]; /* for the default domain and for `own` */
static _Atomic uint64_t freed;

static struct object *make_object(void)
{
    struct object *object = malloc(sizeof *object);
    CHECK(object != NULL);
    object->value = ALIVE;
    return object;
}

static void poison_and_free(lull_rcu_head *head)
{
    *(volatile uint64_t *)&((struct object *)head)->value = POISON;
    free(head);
    freed++;
}

static void read_or_update(struct stresser *self)
{
    while (stress_continues()) {
        unsigned which = random_below(&self->random, 2);
        unsigned action = random_below(&self->random, 256);
        lull_rcu_domain *domain = which == 0 ? lull_rcu_default_domain() : &own;
        lull_rcu_domain_read_lock(domain);
        const volatile struct object *object = lull_rcu_dereference(objects[which]);
        struct object *old = action < 32 ? lull_rcu_exchange(objects[which], make_object()) : NULL;
        self->count += old != NULL;
        if (old != NULL && action >= 2)
            lull_rcu_domain_retire(domain, &old->head, poison_and_free);
        stress_dither(self);
        CHECK_EQ(object->value, ALIVE);
        lull_rcu_domain_read_unlock(domain);
        while (action < 2 &&
               (action == 0 ? lull_rcu_domain_synchronize_timed
                            : lull_rcu_domain_barrier_timed)(domain, stress_deadline(self)) != 0)
            continue;
        if (action < 2 && old != NULL)
            poison_and_free(&old->head);
        else if (action == 32)
            (void)lull_rcu_domain_poll(domain);
    }
}

static void check_freed(unsigned threads, uint64_t count)
{
    (void)threads;
    lull_rcu_barrier();
    lull_rcu_domain_destroy(&own);
    CHECK_EQ(freed, count);
    freed = 0;
}

static void torture(void)
{
    lull_rcu_assign(objects[0], make_object());
    lull_rcu_assign(objects[1], make_object());
    stress_run(&(struct stress){NULL, read_or_update, check_freed});
}

/* Installs a seccomp filter on this thread and its later ones. The layouts are the kernel's, whose headers
 * musl may lack. */
static bool answer_membarrier_with(uint32_t verdict)
{
    enum { LOAD_WORD = 0x20, JUMP_IF_EQUAL = 0x15, RETURN = 0x06, ALLOW = 0x7fff0000, MODE_FILTER = 2 };
    const struct instruction {
        uint16_t code;
        uint8_t if_true, if_false;
        uint32_t operand;
    } code[] = {{LOAD_WORD, 0, 0, 0},
                {JUMP_IF_EQUAL, 0, 1, SYS_membarrier},
                {RETURN, 0, 0, verdict},
                {RETURN, 0, 0, ALLOW}};
    const struct {
        unsigned short length;
        const struct instruction *code;
    } program = {COUNT_OF(code), code};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 && prctl(PR_SET_SECCOMP, MODE_FILTER, &program) == 0)
        return true;
    scenario_skip("seccomp filters are not available");
    return false;
}

enum { FAIL_WITH = 0x50000, TRAP = 0x30000 };

SCENARIO(rcu_torture, with_membarrier)
{
    if (lull_rcu_uses_fences()) {
        scenario_skip("membarrier is not available");
        return;
    }
    CHECK_EQ(lull_rcu_enable_fences(), EBUSY);
    torture();
}

SCENARIO(rcu_torture, with_fences_by_choice_and_no_membarrier_call)
{
    CHECK_EQ(lull_rcu_enable_fences(), 0);
    CHECK(getenv("LULL_TEST_EMULATED") != NULL || answer_membarrier_with(TRAP));
    torture();
}

static void fall_back(void *error)
{
    CHECK(answer_membarrier_with(FAIL_WITH | *(uint32_t *)error));
    lull_rcu_synchronize();
    CHECK(lull_rcu_uses_fences());
}

SCENARIO(rcu_torture, with_fences_when_membarrier_is_refused)
{
    if (!answer_membarrier_with(FAIL_WITH | EPERM))
        return;
    child_join(child_start(fall_back, &(uint32_t){ENOSYS}));
    child_join(child_start(fall_back, &(uint32_t){EINVAL}));
    torture();
    CHECK(lull_rcu_uses_fences());
}

static void synchronize(void *unused)
{
    (void)unused;
    lull_rcu_synchronize();
}

SCENARIO(rcu_torture, nothing_is_reclaimed_once_membarrier_is_gone)
{
    if (lull_rcu_uses_fences() || !answer_membarrier_with(FAIL_WITH | EPERM)) {
        scenario_skip("it needs both membarrier and seccomp");
        return;
    }
    for (int i = 0; i < 5000; i++)
        lull_rcu_retire(&make_object()->head, poison_and_free);
    CHECK(lull_rcu_poll() == EBUSY && freed == 0);
    check_aborts(synchronize, NULL, "lull: lull_rcu_synchronize: cannot wait for readers without membarrier");
}

static void write_mostly(void *lock)
{
    lull_read_mostly_write_lock(lock);
    lull_read_mostly_write_unlock(lock);
}

SCENARIO(rcu_torture, a_read_mostly_lock_works_on_once_membarrier_is_gone)
{
    static lull_read_mostly lock;
    if (lull_rcu_uses_fences() || !answer_membarrier_with(FAIL_WITH | EPERM)) {
        scenario_skip("it needs both membarrier and seccomp");
        return;
    }
    lull_read_mostly_read_lock(&lock);
    struct thread *writer = START_BLOCKED(write_mostly, &lock);
    lull_read_mostly_read_unlock(&lock);
    thread_join(writer);
}
