/* Prints the spin setting, for checks/spin-variable.sh. */
#include <inttypes.h>
#include <lull.h>
#include <stdio.h>

int main(void)
{
    return printf("%" PRId64 "\n", lull_spin_get()) < 0;
}
