/** @file
 * Cancellation tokens: a way to tell threads to stop waiting.
 *
 * lull_until(&token) is a deadline that every `_timed` call takes, except the lock calls of lull_pi_mutex and
 * lull_ipc_mutex. The wait then also ends, with ECANCELED, when the token is cancelled, and leaves everything
 * as a timeout would. So a call that need not wait still succeeds, and a condition variable's wait still
 * takes its mutex again. */
#ifndef LULL_EVENTS_CANCEL_TOKEN_H
#define LULL_EVENTS_CANCEL_TOKEN_H

#include "../select/source.h"

/** Zero bytes are a token with no parent and no deadline. It needs no destroy, and must outlive its children
 * and the waits that were given it. A thread that has seen the effect of a lull_cancel_token_cancel may free
 * the token while that one call is still running. */
typedef struct lull_cancel_token {
    uint32_t impl_state;
    struct lull_cancel_token *impl_parent;
    int64_t impl_deadline; /* exclusive-or LULL_FOREVER */
} lull_cancel_token;

/** Makes a token that is cancelled whenever `parent` is, unless that is null. Its waits return ETIMEDOUT at
 * `deadline`, or at the parent's if that is sooner. Returns 0, or EINVAL if the token is its own parent or
 * `deadline` came from lull_until. Never blocks, and orders no memory. */
LULL_API int lull_cancel_token_init(lull_cancel_token *token, lull_cancel_token *parent, lull_time deadline);

/** Cancels the token and its descendants for good, and ends their waits. Never blocks or fails, may be
 * repeated, and is safe in a signal handler. Releases to every call that returns ECANCELED because of it. */
LULL_API void lull_cancel_token_cancel(lull_cancel_token *token);

/** Returns ECANCELED if the token is cancelled, or else ETIMEDOUT if its deadline has passed, or else 0.
 * Never blocks. Acquires from the lull_cancel_token_cancel that it sees. */
LULL_API int lull_cancel_token_check(const lull_cancel_token *token);

/** Returns the deadline that stands for `token`, or LULL_FOREVER for null. It is a name and not a time: pass
 * it as a `deadline`, and do no arithmetic on it. Never blocks or fails, and orders no memory. */
LULL_API lull_time lull_until(lull_cancel_token *token);

/** Returns a source that is ready once lull_cancel_token_check would not return 0. */
LULL_API lull_source lull_cancel_token_source(lull_cancel_token *token);

#endif
