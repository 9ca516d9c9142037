/* The race detector that arch/sanitizer.h tells of the atomics: ThreadSanitizer if the program has its
 * runtime. A checked program that runs under valgrind changes it in a constructor. */
#include "../arch/sanitizer.h"

#if defined(LULL_BUILDING_LIBRARY) && !defined(LULL_ARCH_TSAN)
struct lull_arch_detector lull_arch_detector = {.acquire = __tsan_acquire, .release = __tsan_release};
#endif
