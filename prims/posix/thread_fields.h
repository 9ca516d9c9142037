/* Fields of glibc's own record of a thread, which is what pthread_self points to. glibc describes them for
 * debuggers, so lull assumes no layout, and does without them where there is no description. */
#ifndef LULL_POSIX_THREAD_FIELDS_H
#define LULL_POSIX_THREAD_FIELDS_H

#include <stdint.h>

/* The offset of the int that `description` names, or 0. For constructors, since it calls dlsym. */
uint32_t lull_posix_thread_field(const char *description);

/* The calling thread's cancellation state, or null. All that lull asks of it is whether it has changed. */
const int *lull_posix_cancel_word(void);

#endif
