/* The size of the tables that are indexed by address. Inline functions depend on it, so it is part of the
 * ABI. */
#ifndef LULL_PARK_TABLE_H
#define LULL_PARK_TABLE_H

#include "../base/api.h"

#define LULL_IMPL_TABLE_BITS 10
#define LULL_IMPL_TABLE_SIZE (1 << LULL_IMPL_TABLE_BITS)

LULL_ARCH_INLINE size_t lull_impl_table_index(uintptr_t address)
{
    return lull_impl_hash_address(address, LULL_IMPL_TABLE_BITS);
}

#endif
