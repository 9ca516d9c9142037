#include "doorbell.h"

#include "../arch/cpu.h"
#include "report.h"

#include <errno.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>

static int add_to_set(int set, int fd)
{
    struct epoll_event event = {.events = EPOLLIN};
    return (int)-lull_arch_syscall(SYS_epoll_ctl, set, EPOLL_CTL_ADD, fd, (long)&event, 0, 0);
}

static int add_timer(lull_doorbell *bell)
{
    bell->timer_fd = (int)lull_arch_syscall(SYS_timerfd_create, CLOCK_MONOTONIC, TFD_CLOEXEC, 0, 0, 0, 0);
    if (bell->timer_fd < 0)
        return -bell->timer_fd;
    bell->fd = (int)lull_arch_syscall(SYS_epoll_create1, EPOLL_CLOEXEC, 0, 0, 0, 0, 0);
    int error = bell->fd < 0 ? -bell->fd : add_to_set(bell->fd, bell->event_fd);
    return error != 0 ? error : add_to_set(bell->fd, bell->timer_fd);
}

int lull_doorbell_open(lull_doorbell *bell, bool has_timer)
{
    int fd = (int)lull_arch_syscall(SYS_eventfd2, 0, EFD_CLOEXEC | EFD_NONBLOCK, 0, 0, 0, 0);
    *bell = (lull_doorbell){fd, fd, -1, INT64_MAX};
    int error = fd < 0 ? -fd : has_timer ? add_timer(bell) : 0;
    if (error != 0)
        lull_doorbell_close(bell);
    return error;
}

static void close_if_open(int fd)
{
    if (fd >= 0)
        (void)lull_arch_syscall(SYS_close, fd, 0, 0, 0, 0, 0);
}

void lull_doorbell_close(lull_doorbell *bell)
{
    close_if_open(bell->fd != bell->event_fd ? bell->fd : -1);
    close_if_open(bell->event_fd);
    close_if_open(bell->timer_fd);
}

static void check(long result)
{
    if (result < 0 && result != -EAGAIN)
        lull_report_fatal("lull_poller", "refused: its descriptor has been closed, or the call is filtered");
}

void lull_doorbell_ring(const lull_doorbell *bell)
{
    const uint64_t one = 1;
    check(lull_arch_syscall(SYS_write, bell->event_fd, (long)&one, sizeof one, 0, 0, 0));
}

void lull_doorbell_silence(const lull_doorbell *bell)
{
    uint64_t rings;
    check(lull_arch_syscall(SYS_read, bell->event_fd, (long)&rings, sizeof rings, 0, 0, 0));
}

/* Under a faked clock the timer may have fired although `at` is still to come. */
void lull_doorbell_set_timer(lull_doorbell *bell, int64_t at)
{
    if (at == bell->timer_at && (at == INT64_MAX || !lull_clock_is_faked()))
        return;
    bell->timer_at = at;
    struct itimerspec setting = {{0, 0}, {0, 0}};
    if (at != INT64_MAX)
        setting.it_value = lull_kernel_time_of(lull_deadline_at(at));
    check(lull_arch_syscall(SYS_timerfd_settime, bell->timer_fd, TFD_TIMER_ABSTIME, (long)&setting, 0, 0, 0));
}
