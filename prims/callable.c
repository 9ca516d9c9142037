/* Exported copies of the inline functions, for other languages. C and C++ programs never pull this object in.
 */
#pragma GCC diagnostic ignored "-Wmissing-prototypes"
#define LULL_INLINE __attribute__((visibility("default")))

#include "lull.h"
