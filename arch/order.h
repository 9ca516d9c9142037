/* Memory orders, with their C11 meanings, which every port shares. */
#ifndef LULL_ARCH_ORDER_H
#define LULL_ARCH_ORDER_H

#include <stdbool.h>
#include <stdint.h>

/* Always inlined, so that a constant order selects one instruction. */
#define LULL_ARCH_INLINE static inline __attribute__((always_inline, unused))

typedef enum lull_order {
    LULL_ORDER_RELAXED = 0,
    LULL_ORDER_ACQUIRE = 1,
    LULL_ORDER_RELEASE = 2,
    LULL_ORDER_ACQ_REL = 3,
    LULL_ORDER_SEQ_CST = 7
} lull_order;

LULL_ARCH_INLINE bool lull_order_acquires(lull_order order)
{
    return (order & LULL_ORDER_ACQUIRE) != 0;
}

LULL_ARCH_INLINE bool lull_order_releases(lull_order order)
{
    return (order & LULL_ORDER_RELEASE) != 0;
}

#endif
