/* A request's waits end at its own deadline, or when a signal stops the whole service.
 * Prints: timed out, then cancelled */
#include <lull.h>
#include <signal.h>
#include <stdio.h>

static lull_cancel_token service; /* zero bytes: no parent and no deadline */
static lull_semaphore connections;

static void on_sigterm(int signal)
{
    (void)signal;
    lull_cancel_token_cancel(&service); /* NOLINT(bugprone-signal-handler,cert-sig30-c): it is safe here */
}

static const char *handle_request(void)
{
    lull_cancel_token request;
    (void)lull_cancel_token_init(&request, &service, lull_after(10 * LULL_MILLISECOND));
    int result = lull_semaphore_acquire_timed(&connections, lull_until(&request));
    return result == 0 ? "served" : result == ECANCELED ? "cancelled" : "timed out";
}

int main(void)
{
    (void)signal(SIGTERM, on_sigterm);
    const char *first = handle_request();
    (void)raise(SIGTERM);
    printf("%s, then %s\n", first, handle_request());
    return 0;
}
