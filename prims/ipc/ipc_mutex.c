/* `state` is owned_lock.h's, and `view` is the maker's lull_proc_view. */
#include "ipc_mutex.h"

#include "../../kernel_if/proc.h"
#include "../locks/owned_lock.h"
#include "label.h"

#define LABEL LULL_LABEL('M', 1)

int lull_ipc_mutex_init(lull_ipc_mutex *mutex)
{
    if (lull_label_check_place(mutex, 0, 0, _Alignof(lull_ipc_mutex)) != 0)
        return EINVAL;
    lull_label_remove(&mutex->impl_label);
    mutex->impl_unused = 0;
    mutex->impl_state = 0;
    mutex->impl_view = lull_proc_view();
    lull_label_put(&mutex->impl_label, LABEL);
    return 0;
}

int lull_ipc_mutex_attach(const lull_ipc_mutex *mutex, size_t size)
{
    int error = lull_label_check(mutex, size, sizeof *mutex, _Alignof(lull_ipc_mutex), LABEL);
    if (error != 0)
        return error;
    uint64_t view = lull_proc_view();
    return view != 0 && mutex->impl_view != 0 && view != mutex->impl_view ? EXDEV : 0;
}

int lull_ipc_mutex_lock_timed(lull_ipc_mutex *mutex, lull_time deadline)
{
    return lull_owned_lock(&mutex->impl_state, &deadline, LULL_FUTEX_SHARED);
}

int lull_ipc_mutex_lock_try(lull_ipc_mutex *mutex)
{
    return lull_owned_lock(&mutex->impl_state, NULL, LULL_FUTEX_SHARED);
}

int lull_ipc_mutex_unlock(lull_ipc_mutex *mutex)
{
    return lull_owned_unlock(&mutex->impl_state, 0, LULL_FUTEX_SHARED);
}
