/* Memory for the checks and the profile, which may not call malloc: the program's allocator may use lull. */
#ifndef LULL_DEBUG_ARENA_H
#define LULL_DEBUG_ARENA_H

#include <stddef.h>

/* Zero is empty. It has no lock. */
typedef struct lull_arena {
    struct lull_arena_chunk *newest;
    size_t used; /* of that chunk */
} lull_arena;

/* Returns zeroed memory that is aligned for a pointer, or null. */
void *lull_arena_take(lull_arena *arena, size_t size);

/* Frees all that was taken. */
void lull_arena_clear(lull_arena *arena);

#endif
