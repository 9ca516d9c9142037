/* The first word of every object in shared memory: "lu", the object's kind and the version of its layout.
 * It is 0 until the rest is ready. docs/processes.md gives the layouts. */
#ifndef LULL_IPC_LABEL_H
#define LULL_IPC_LABEL_H

#include "../base/api.h"

#define LULL_LABEL(kind, version) \
    ((uint32_t)'l' | (uint32_t)'u' << 8 | (uint32_t)(kind) << 16 | (uint32_t)(version) << 24)
enum { LULL_LABEL_VERSION_SHIFT = 24 };

/* Returns 0, EINVAL or EMSGSIZE. */
static inline int lull_label_check_place(const void *object, size_t size, size_t needed, size_t alignment)
{
    if (object == NULL || (uintptr_t)object % alignment != 0)
        return EINVAL;
    return size < needed ? EMSGSIZE : 0;
}

/* Before the rest is written, so that a maker that dies leaves a half-made object and not a wrong one. */
static inline void lull_label_remove(uint32_t *word)
{
    lull_arch_store32(word, 0, LULL_ORDER_RELAXED);
    lull_arch_fence(LULL_ORDER_RELEASE);
}

static inline void lull_label_put(uint32_t *word, uint32_t label)
{
    lull_arch_store32(word, label, LULL_ORDER_RELEASE); /* pairs with lull_label_check */
}

/* lull_label_check_place, and then 0, EAGAIN, EPROTO or EPROTONOSUPPORT. */
static inline int lull_label_check(const void *object, size_t size, size_t needed, size_t alignment,
                                   uint32_t label)
{
    int error = lull_label_check_place(object, size, needed, alignment);
    if (error != 0)
        return error;
    uint32_t found = lull_arch_load32(object, LULL_ORDER_ACQUIRE);
    if (found == label || found == 0)
        return found == label ? 0 : EAGAIN;
    return (found ^ label) % (UINT32_C(1) << LULL_LABEL_VERSION_SHIFT) == 0 ? EPROTONOSUPPORT : EPROTO;
}

#endif
