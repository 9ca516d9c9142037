/* Where glibc records the calling thread's cancellation state. Its bits are glibc's business: all that lull
 * asks is whether the word has changed. */
#ifndef LULL_POSIX_CANCEL_WORD_H
#define LULL_POSIX_CANCEL_WORD_H

/* Null if libc does not say. */
const int *lull_posix_cancel_word(void);

#endif
