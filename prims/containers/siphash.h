/* SipHash-1-3, by Aumasson and Bernstein: a keyed hash, so that whoever chooses a table's keys cannot make
 * them collide. */
#ifndef LULL_CONTAINERS_SIPHASH_H
#define LULL_CONTAINERS_SIPHASH_H

#include <stddef.h>
#include <stdint.h>

uint64_t lull_siphash(const uint64_t seed[2], const void *bytes, size_t size);

#endif
