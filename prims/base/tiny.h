/* The simulator's pages, blocks and batches are tiny, so that a few entries cross every kind of boundary. */
#ifndef LULL_BASE_TINY_H
#define LULL_BASE_TINY_H

#ifdef LULL_TINY_PAGES
#define LULL_UNLESS_TINY(usual, tiny) (tiny)
#else
#define LULL_UNLESS_TINY(usual, tiny) (usual)
#endif

#endif
