/* Holds no state. */
#include "siphash.h"

#include "items.h"

enum { FINAL_ROUNDS = 3 };

struct lanes {
    uint64_t a, b, c, d;
};

static uint64_t rotate(uint64_t value, unsigned bits)
{
    return value << bits | value >> (64 - bits);
}

static struct lanes mix(struct lanes v)
{
    v.a += v.b;
    v.c += v.d;
    v.b = rotate(v.b, 13) ^ v.a;
    v.d = rotate(v.d, 16) ^ v.c;
    v.a = rotate(v.a, 32) + v.d;
    v.c += v.b;
    v.b = rotate(v.b, 17) ^ v.c;
    v.d = rotate(v.d, 21) ^ v.a;
    v.c = rotate(v.c, 32);
    return v;
}

static struct lanes absorb(struct lanes v, uint64_t word)
{
    v.d ^= word;
    v = mix(v);
    v.a ^= word;
    return v;
}

__attribute__((flatten)) uint64_t lull_siphash(const uint64_t seed[2], const void *bytes, size_t size)
{
    struct lanes v = {seed[0] ^ UINT64_C(0x736f6d6570736575), seed[1] ^ UINT64_C(0x646f72616e646f6d),
                      seed[0] ^ UINT64_C(0x6c7967656e657261), seed[1] ^ UINT64_C(0x7465646279746573)};
    size_t whole_words = size / sizeof(uint64_t);
    for (size_t i = 0; i < whole_words; i++)
        v = absorb(v, lull_padded_word(bytes, size, i));
    v = absorb(v, (uint64_t)size << 56 | lull_padded_word(bytes, size, whole_words));
    v.c ^= UINT8_MAX;
    for (int round = 0; round < FINAL_ROUNDS; round++)
        v = mix(v);
    return v.a ^ v.b ^ v.c ^ v.d;
}
