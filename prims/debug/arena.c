/* A list of mapped chunks, of which only the newest has room. */
#include "arena.h"

#include "../../kernel_if/memory.h"

enum { CHUNK_BYTES = 1 << 18 };

struct lull_arena_chunk {
    struct lull_arena_chunk *older;
    size_t size;
};

void *lull_arena_take(lull_arena *arena, size_t size)
{
    size += -size % sizeof(void *);
    if (arena->newest == NULL || size > arena->newest->size - arena->used) {
        size_t whole =
            sizeof *arena->newest + size > CHUNK_BYTES ? sizeof *arena->newest + size : CHUNK_BYTES;
        struct lull_arena_chunk *chunk = lull_memory_map(whole);
        if (chunk == NULL)
            return NULL;
        *chunk = (struct lull_arena_chunk){arena->newest, whole};
        *arena = (lull_arena){chunk, sizeof *chunk};
    }
    arena->used += size;
    return (char *)arena->newest + arena->used - size;
}

void lull_arena_clear(lull_arena *arena)
{
    while (arena->newest != NULL) {
        struct lull_arena_chunk *chunk = arena->newest;
        arena->newest = chunk->older;
        lull_memory_unmap(chunk, chunk->size);
    }
}
