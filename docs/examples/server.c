/* A server on 127.0.0.1. It answers the line "MS TEXT" with "GREETING TEXT", after MS milliseconds of pretend
 * work, and hangs up. Usage: server GREETING-FILE TIMEOUT-MS. It prints its port.
 *
 * One thread runs the event loop, and a pool does the work. A client gets "timeout" unless it has been served
 * within the timeout, and "busy" if the pool has too much to do. SIGHUP reloads the greeting. SIGTERM answers
 * every client with "stopping", and exits. No thread ever wakes without a reason. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <arpa/inet.h>
#include <err.h>
#include <lull_posix.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/signalfd.h>
#include <unistd.h>

enum { WORKERS = 4, BACKLOG = 64, LINE_BYTES = 128, MAX_MS = 1000000 };

/* A client belongs to the loop while it has a timer, then to a worker, and then to the loop again. */
struct client {
    int fd;
    lull_time deadline;
    lull_delay_handle timer;
    size_t length;
    char request[LINE_BYTES];
    char answer[2 * LINE_BYTES];
};

struct config {
    char greeting[LINE_BYTES];
    lull_rcu_head head;
};

static struct config *config;
static lull_cancel_token stopping;
static lull_queue jobs;
static lull_unbounded_queue answers;
static lull_delay_queue timers;
static lull_poller poller;
static int loop, listener, hangups;

static void require(int error, const char *what)
{
    if (error != 0)
        errx(EXIT_FAILURE, "%s: %s", what, strerror(error));
}

static int64_t parse_ms(const char *text, char **rest)
{
    unsigned long ms = strtoul(text, rest, 10);
    return (int64_t)(ms < MAX_MS ? ms : MAX_MS) * LULL_MILLISECOND;
}

static void free_config(lull_rcu_head *head)
{
    free(lull_rcu_container_of(head, struct config, head));
}

/* A file that cannot be read leaves the old greeting in place. */
static bool load_config(const char *path)
{
    FILE *file = fopen(path, "re");
    struct config *fresh = calloc(1, sizeof *fresh);
    bool is_read = file != NULL && fresh != NULL && fscanf(file, "%127s", fresh->greeting) == 1;
    if (file != NULL)
        (void)fclose(file);
    if (!is_read) {
        warnx("no greeting in %s", path);
        free(fresh);
        return false;
    }
    struct config *old = lull_rcu_exchange(config, fresh);
    if (old != NULL)
        lull_rcu_retire(&old->head, free_config);
    return true;
}

static void work_for(struct client *client)
{
    char *text = NULL;
    lull_time done = lull_after(parse_ms(client->request, &text));
    lull_cancel_token request; /* ends at the client's deadline, or at the shutdown */
    (void)lull_cancel_token_init(&request, &stopping, client->deadline);
    lull_source ended = lull_cancel_token_source(&request);
    if (lull_select_timed(&ended, 1, NULL, done) == 0) {
        (void)snprintf(client->answer, sizeof client->answer, "%s\n",
                       lull_cancel_token_check(&request) == ECANCELED ? "stopping" : "timeout");
        return;
    }
    lull_rcu_read_lock();
    (void)snprintf(client->answer, sizeof client->answer, "%s%s", lull_rcu_dereference(config)->greeting,
                   text);
    lull_rcu_read_unlock();
}

static void *run_worker(void *unused)
{
    for (void *client; lull_queue_pop(&jobs, &client) == 0;) {
        work_for(client);
        require(lull_unbounded_queue_push(&answers, &client), "answering");
    }
    return unused;
}

/* An answer is short, so the socket has room for it. */
static void hang_up(struct client *client, const char *answer)
{
    (void)send(client->fd, answer, strlen(answer), MSG_NOSIGNAL);
    close(client->fd);
    free(client);
}

static void watch(int fd, void *tag, uint32_t events)
{
    require(epoll_ctl(loop, EPOLL_CTL_ADD, fd, &(struct epoll_event){events, {tag}}) == 0 ? 0 : errno,
            "epoll");
}

static void accept_clients(int64_t timeout)
{
    for (int fd; (fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC)) >= 0;) {
        struct client *client = malloc(sizeof *client);
        require(client != NULL ? 0 : ENOMEM, "accepting");
        *client = (struct client){.fd = fd, .deadline = lull_after(timeout)};
        watch(fd, client, EPOLLIN);
        require(lull_delay_queue_push(&timers, &client, client->deadline, &client->timer), "accepting");
    }
}

static void read_request(struct client *client)
{
    ssize_t count = read(client->fd, client->request + client->length, LINE_BYTES - 1 - client->length);
    client->length += count > 0 ? (size_t)count : 0;
    bool is_whole = strchr(client->request, '\n') != NULL;
    bool may_go_on = count > 0 ? client->length < LINE_BYTES - 1 : count < 0 && errno == EAGAIN;
    if (!is_whole && may_go_on)
        return;
    (void)lull_delay_queue_cancel(&timers, client->timer, NULL);
    epoll_ctl(loop, EPOLL_CTL_DEL, client->fd, NULL);
    if (!is_whole)
        hang_up(client, "bad request\n");
    else if (lull_queue_push_try(&jobs, &client) != 0)
        hang_up(client, "busy\n");
}

enum { ANSWERS, TIMERS, STOP, SOURCES };

static void make_poller(void)
{
    const lull_source sources[SOURCES] = {[ANSWERS] = lull_unbounded_queue_pop_source(&answers),
                                          [TIMERS] = lull_delay_queue_pop_source(&timers),
                                          [STOP] = lull_cancel_token_source(&stopping)};
    require(lull_poller_init(&poller, sources, SOURCES), "the poller");
    watch(lull_poller_fd(&poller), &poller, EPOLLIN);
}

/* For when the poller's descriptor is readable. Returns false once it is time to stop. */
static bool serve_sources(void)
{
    struct client *client = NULL;
    size_t which = 0;
    while (which != STOP && lull_poller_next(&poller, &which) == 0) {
        if (which == ANSWERS && lull_unbounded_queue_pop_try(&answers, &client) == 0)
            hang_up(client, client->answer);
        if (which == TIMERS && lull_delay_queue_pop_try(&timers, &client) == 0)
            hang_up(client, "timeout\n");
    }
    return which != STOP;
}

/* It takes one event at a time, because serving one may free the client that another names. */
static void run_loop(const char *path, int64_t timeout)
{
    for (bool goes_on = true; goes_on;) {
        struct epoll_event event;
        if (epoll_wait(loop, &event, 1, -1) != 1)
            continue;
        if (event.data.ptr == &poller)
            goes_on = serve_sources();
        else if (event.data.ptr == &listener)
            accept_clients(timeout);
        else if (event.data.ptr != &hangups)
            read_request(event.data.ptr);
        else if (read(hangups, &(struct signalfd_siginfo){0}, sizeof(struct signalfd_siginfo)) > 0)
            (void)load_config(path);
    }
}

static void on_sigterm(int signal)
{
    (void)signal;
    lull_cancel_token_cancel(&stopping);
}

static void catch_signals(void)
{
    sigaction(SIGTERM, &(struct sigaction){.sa_handler = on_sigterm}, NULL);
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &set, NULL);
    hangups = signalfd(-1, &set, SFD_CLOEXEC);
    watch(hangups, &hangups, EPOLLIN);
}

static void listen_on_any_port(void)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (bind(listener, (struct sockaddr *)&address, sizeof address) != 0 ||
        listen(listener, SOMAXCONN) != 0 ||
        getsockname(listener, (struct sockaddr *)&address, &(socklen_t){sizeof address}) != 0)
        err(EXIT_FAILURE, "listening");
    watch(listener, &listener, EPOLLIN | EPOLLET);
    printf("%u\n", ntohs(address.sin_port));
    (void)fflush(stdout);
}

/* The token has already ended the workers' waits, so they get through the remaining jobs at once. */
static void shut_down(const pthread_t *workers, pthread_t reclaimer)
{
    close(listener);
    lull_queue_close(&jobs);
    for (int i = 0; i < WORKERS; i++)
        pthread_join(workers[i], NULL);
    struct client *client = NULL;
    while (lull_unbounded_queue_pop_try(&answers, &client) == 0)
        hang_up(client, client->answer);
    while (lull_delay_queue_cancel_first(&timers, &client) == 0)
        hang_up(client, "stopping\n");
    lull_rcu_stop();
    pthread_join(reclaimer, NULL);
    lull_rcu_barrier();
    lull_poller_destroy(&poller);
    lull_queue_destroy(&jobs);
    lull_unbounded_queue_destroy(&answers);
    lull_delay_queue_destroy(&timers);
}

int main(int argc, char **argv)
{
    if (argc != 3 || !load_config(argv[1]))
        errx(EXIT_FAILURE, "usage: server GREETING-FILE TIMEOUT-MS");
    require(lull_queue_init(&jobs, BACKLOG, sizeof(void *)), "the jobs");
    require(lull_unbounded_queue_init(&answers, sizeof(void *)), "the answers");
    require(lull_delay_queue_init(&timers, sizeof(void *)), "the timers");
    loop = epoll_create1(EPOLL_CLOEXEC);
    make_poller();
    catch_signals();
    pthread_t workers[WORKERS];
    pthread_t reclaimer;
    require(lull_rcu_start(&reclaimer), "a thread");
    for (int i = 0; i < WORKERS; i++)
        require(pthread_create(&workers[i], NULL, run_worker, NULL), "a thread");
    listen_on_any_port();
    run_loop(argv[1], parse_ms(argv[2], NULL));
    shut_down(workers, reclaimer);
    return 0;
}
