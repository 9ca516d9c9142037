/* Usage: contended END. Knows nothing of lull, and waits for a mutex in a child process and then in its own.
 * END is an exit status, or "pause". */
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <sys/wait.h>
#include <unistd.h>

namespace shop
{

std::timed_mutex till;

__attribute__((noinline)) void pay()
{
    if (till.try_lock_for(std::chrono::milliseconds(20)))
        std::abort();
}

} // namespace shop

int main(int count, char **arguments)
{
    shop::till.lock();
    const pid_t child = fork();
    shop::pay();
    if (child == 0 || count != 2 || wait(nullptr) != child)
        _exit(0);
    (void)std::puts("ready");
    (void)std::fflush(stdout);
    if (std::strcmp(arguments[1], "pause") == 0)
        pause();
    _exit(static_cast<int>(std::strtol(arguments[1], nullptr, 10)));
}
