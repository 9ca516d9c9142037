/* The drop-in's own locking of a glibc mutex. Under ThreadSanitizer this tests its memory orders. */
#include "../../prims/posix/all/uncontended.h"
#include "all.h"

#ifdef LULL_HAS_UNCONTENDED_CALLS

enum { ROUNDS = 1000 };

static int word;
static int guarded;

static void count_under_the_word(void *unused)
{
    (void)unused;
    for (int i = 0; i < ROUNDS; i++) {
        while (!lull_uncontended_change(&word, 0, 1))
            sleep_ns(MICROSECOND);
        guarded++;
        CHECK(lull_uncontended_change(&word, 1, 0));
    }
}

SCENARIO(uncontended, taking_acquires_from_the_last_release)
{
    struct thread *other = START(count_under_the_word, NULL);
    count_under_the_word(NULL);
    thread_join(other);
    CHECK_EQ(guarded, 2 * ROUNDS);
}

#endif
