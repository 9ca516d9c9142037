/* Usage: cache-load PORT
 *
 * A load for a memcached on this machine's loopback address. Each connection has one request in flight, and
 * one request in ten is a set. Prints the 99th percentile of the latency in nanoseconds. */
#include <arpa/inet.h>
#include <err.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    CONNECTIONS = 16,
    REQUESTS = 40000,
    KEYS = 64,
    GETS_PER_SET = 9,
    LINE_BYTES = 128,
    PATIENCE_MS = 10000
};

static struct pollfd sockets[CONNECTIONS];
static int64_t sent_at[CONNECTIONS];
static int64_t latencies[REQUESTS];

static int64_t now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * INT64_C(1000000000) + time.tv_nsec;
}

static int connect_to(uint16_t port)
{
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    int descriptor = socket(AF_INET, SOCK_STREAM, 0);
    if (descriptor < 0 || connect(descriptor, (struct sockaddr *)&address, sizeof address) != 0 ||
        setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int)) != 0)
        err(EXIT_FAILURE, "port %u", port);
    return descriptor;
}

static void send_request(int connection, int number)
{
    char line[LINE_BYTES];
    int key = number * 7 % KEYS;
    int length = number % (GETS_PER_SET + 1) == 0
                     ? snprintf(line, sizeof line, "set k%d 0 0 8\r\n%08d\r\n", key, number)
                     : snprintf(line, sizeof line, "get k%d\r\n", key);
    sent_at[connection] = now();
    if (write(sockets[connection].fd, line, (size_t)length) != length)
        err(EXIT_FAILURE, "write");
}

/* An answer is small, and memcached sends it in one piece. */
static int64_t receive_answer(int connection)
{
    char answer[LINE_BYTES] = "";
    if (read(sockets[connection].fd, answer, sizeof answer - 1) <= 0 ||
        (strstr(answer, "END\r\n") == NULL && strcmp(answer, "STORED\r\n") != 0))
        errx(EXIT_FAILURE, "unexpected answer '%s'", answer);
    return now() - sent_at[connection];
}

static int compare(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

int main(int argc, char **argv)
{
    long port = argc == 2 ? strtol(argv[1], NULL, 10) : 0;
    if (port <= 0 || port > UINT16_MAX)
        errx(EXIT_FAILURE, "usage: cache-load PORT");
    int sent = 0;
    for (int i = 0; i < CONNECTIONS; i++)
        sockets[i] = (struct pollfd){.fd = connect_to((uint16_t)port), .events = POLLIN};
    for (int i = 0; i < CONNECTIONS; i++)
        send_request(i, sent++);
    for (int answered = 0; answered < REQUESTS;) {
        if (poll(sockets, CONNECTIONS, PATIENCE_MS) <= 0)
            errx(EXIT_FAILURE, "no answer");
        for (int i = 0; i < CONNECTIONS; i++) {
            if (sockets[i].revents == 0)
                continue;
            latencies[answered++] = receive_answer(i);
            if (sent < REQUESTS)
                send_request(i, sent++);
        }
    }
    qsort(latencies, REQUESTS, sizeof latencies[0], compare);
    printf("%lld\n", (long long)latencies[REQUESTS - REQUESTS / 100]);
    return EXIT_SUCCESS;
}
