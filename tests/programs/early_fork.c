/* Runs the fork scenario as soon as it registers, which is in a library's constructor. For checks/drop-in.sh.
 */
#include "../runner/scenario.h"

#include <string.h>
#include <unistd.h>

void scenario_register(const char *name, void (*body)(void))
{
    if (strcmp(name, "waking/a_fork_child_may_initialise_again") == 0)
        _exit(scenario_run(name, body) != NULL);
}
