/* In a line the forward links end in null, and the backward links form a ring. */
#include "waiter.h"

#include "this_cpu.h"

void lull_line_push_front(lull_waiter **first, lull_waiter *waiter)
{
    waiter->next = *first;
    waiter->previous = *first != NULL ? (*first)->previous : waiter;
    if (*first != NULL)
        (*first)->previous = waiter;
    *first = waiter;
}

void lull_line_push_back(lull_waiter **first, lull_waiter *waiter)
{
    lull_waiter *oldest = *first;
    lull_line_push_front(first, waiter);
    if (oldest != NULL) { /* it only remains to turn the ring */
        waiter->previous->next = waiter;
        waiter->next = NULL;
        *first = oldest;
    }
}

void lull_line_remove(lull_waiter **first, lull_waiter *waiter)
{
    *(waiter == *first ? first : &waiter->previous->next) = waiter->next;
    if (*first != NULL)
        (waiter->next != NULL ? waiter->next : *first)->previous = waiter->previous;
    waiter->next = NULL;
}

/* A thread that is woken on this CPU may take it at once, and so hold up the rest of the list. */
void lull_unpark_each(lull_waiter *list, uint32_t token, void (*unpark)(lull_waiter *waiter, uint32_t token))
{
    if (list != NULL && list->next != NULL) {
        uint32_t cpu = lull_this_cpu();
        lull_waiter_list here = {0};
        for (lull_waiter *next; list != NULL; list = next) {
            next = list->next;
            if (lull_parker_is_asleep(&list->parker) && lull_parker_cpu(&list->parker) == cpu)
                lull_waiter_list_append(&here, list);
            else
                unpark(list, token);
        }
        list = here.first;
    }
    while (list != NULL) {
        lull_waiter *next = list->next; /* the waiter is gone once unparked */
        unpark(list, token);
        list = next;
    }
}

static void unpark_plainly(lull_waiter *waiter, uint32_t token)
{
    lull_unpark(&waiter->parker, token);
}

__attribute__((flatten)) void lull_unpark_all(lull_waiter *list, uint32_t token)
{
    lull_unpark_each(list, token, unpark_plainly);
}
