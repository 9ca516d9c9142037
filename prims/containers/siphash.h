/* SipHash-1-3, by Aumasson and Bernstein: a keyed hash, so that whoever chooses a table's keys cannot make
 * them collide. */
#ifndef LULL_CONTAINERS_SIPHASH_H
#define LULL_CONTAINERS_SIPHASH_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Word `index` of the bytes, padded with zeros. Both supported CPUs are little-endian, as the algorithm's
 * words are. */
static inline uint64_t lull_padded_word(const void *bytes, size_t size, size_t index)
{
    uint64_t word = 0;
    size_t start = index * sizeof word;
    if (size - start >= sizeof word) {
        memcpy(&word, (const char *)bytes + start, sizeof word);
        return word;
    }
    while (size > start)
        word = word << 8 | ((const unsigned char *)bytes)[--size];
    return word;
}

uint64_t lull_siphash(const uint64_t seed[2], const void *bytes, size_t size);

#endif
