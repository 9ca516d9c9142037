/* Fields of glibc's own record of a thread, which is what pthread_self points to. glibc describes them for
 * debuggers, so lull assumes no layout, and does without them where there is no description. */
#ifndef LULL_POSIX_THREAD_FIELDS_H
#define LULL_POSIX_THREAD_FIELDS_H

/* The calling thread's cancellation state, or null. */
const int *lull_posix_cancel_word(void);

/* The kernel's id of the calling thread, or null. */
const int *lull_posix_id_word(void);

#endif
