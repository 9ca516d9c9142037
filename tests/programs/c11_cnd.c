/* C11 condition variables are served wholly by libc or wholly by lull, and so work. For checks/drop-in.sh and
 * drop-in-all.sh. */
#include <threads.h>

static mtx_t mutex;
static cnd_t cond;

static int notify(void *unused)
{
    (void)unused;
    return mtx_lock(&mutex) | cnd_signal(&cond) | cnd_broadcast(&cond) | mtx_unlock(&mutex);
}

int main(void)
{
    thrd_t thread;
    struct timespec at;
    int failed = timespec_get(&at, TIME_UTC) == 0;
    at.tv_sec += 60;
    failed |= mtx_init(&mutex, mtx_plain) | cnd_init(&cond) | mtx_lock(&mutex);
    for (int timed = 0; timed <= 1; timed++) {
        int result = 0;
        failed |= thrd_create(&thread, notify, NULL);
        failed |= timed ? cnd_timedwait(&cond, &mutex, &at) : cnd_wait(&cond, &mutex);
        failed |= thrd_join(thread, &result);
        failed |= result;
    }
    cnd_destroy(&cond);
    return failed;
}
