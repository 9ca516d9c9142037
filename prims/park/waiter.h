/* A waiting thread's record, on its own stack, and the two kinds of list that hold one. */
#ifndef LULL_PARK_WAITER_H
#define LULL_PARK_WAITER_H

#include "../base/trie.h"
#include "parker.h"

/* The first member of each primitive's own waiter. The lock of its line guards all but the parker. */
typedef struct lull_waiter {
    lull_trie_node entry; /* waitq.h's: its id is the key, or 0 when in no queue */
    struct lull_waiter *next;
    struct lull_waiter *previous; /* in the first waiter, the last */
    lull_parker parker;
} lull_waiter;

/* A line is named by the pointer to its first waiter, which is null if it is empty. */
void lull_line_push_front(lull_waiter **first, lull_waiter *waiter);
void lull_line_push_back(lull_waiter **first, lull_waiter *waiter);
void lull_line_remove(lull_waiter **first, lull_waiter *waiter);

/* Waiters that are in no line, linked through `next`. Zero is empty. */
typedef struct lull_waiter_list {
    lull_waiter *first;
    lull_waiter *last;
} lull_waiter_list;

static inline void lull_waiter_list_append(lull_waiter_list *list, lull_waiter *waiter)
{
    waiter->next = NULL;
    *(list->last != NULL ? &list->last->next : &list->first) = waiter;
    list->last = waiter;
}

/* Calls `unpark` on each of a list of removed waiters, those asleep on this CPU last. */
void lull_unpark_each(lull_waiter *list, uint32_t token, void (*unpark)(lull_waiter *waiter, uint32_t token));

/* The same with lull_unpark. */
void lull_unpark_all(lull_waiter *list, uint32_t token);

#endif
