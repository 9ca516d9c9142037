/* The least use of lull, or with WITHOUT_LULL none, for checks/size.sh. */
#include <lull.h>

int main(void)
{
#ifndef WITHOUT_LULL
    static lull_flag2 flag;
    lull_flag2_set(&flag, true);
    lull_flag2_wait_until(&flag, true);
    return lull_flag2_wait_until_timed(&flag, false, lull_after(1)) != ETIMEDOUT;
#endif
}
