/* Reads libc's copy of the environment. Both names that it takes from libc cannot fail, so errno is left
 * alone. */
#include "environment.h"

#include "report.h"

#include <stddef.h>
#include <sys/auxv.h>

extern char **libc_environment __asm__("__environ");

/* Null unless `entry` is "name=" and something. */
static const char *value_in(const char *entry, const char *name)
{
    for (; *name != '\0' && *entry == *name; name++)
        entry++;
    return *name == '\0' && *entry == '=' ? entry + 1 : NULL;
}

const char *lull_environment_get(const char *name)
{
    const char *value = NULL;
    for (char **entry = libc_environment; entry != NULL && *entry != NULL && value == NULL; entry++)
        value = value_in(*entry, name);
    if (value == NULL || *value == '\0')
        return NULL;
    if (getauxval(AT_SECURE) == 0)
        return value;
    lull_report(name, "ignored, because this program is setuid, setgid or has file capabilities");
    return NULL;
}
