/* An intrusive, circular, doubly linked list. */
#ifndef PROTO_UTIL_LIST_H
#define PROTO_UTIL_LIST_H

#include <stdbool.h>
#include <stddef.h>

/* Both the head of a list and an element's place in one. Alone, it points at itself. */
typedef struct redrpc_link {
    struct redrpc_link *next, *previous;
} redrpc_link;

/* The struct that has `*pointer` as its `member`. */
#define OWNER(pointer, type, member) ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

static inline void list_init(redrpc_link *link)
{
    link->next = link->previous = link;
}

/* Of a head: the list has no element. Of an element: it is in no list. */
static inline bool list_empty(const redrpc_link *link)
{
    return link->next == link;
}

static inline void list_append(redrpc_link *head, redrpc_link *link)
{
    link->next = head;
    link->previous = head->previous;
    head->previous->next = link;
    head->previous = link;
}

static inline void list_prepend(redrpc_link *head, redrpc_link *link)
{
    list_append(head->next, link);
}

/* Does nothing to a link that is in no list. */
static inline void list_remove(redrpc_link *link)
{
    link->previous->next = link->next;
    link->next->previous = link->previous;
    list_init(link);
}

/* Removes and returns the first element, or NULL. */
static inline redrpc_link *list_pop(redrpc_link *head)
{
    redrpc_link *first = head->next;
    if (first == head)
        return NULL;
    head->next = first->next;
    head->next->previous = head;
    list_init(first);
    return first;
}

/* Moves every element of `from` to `to`, which need not be initialized, and returns `to`. */
static inline redrpc_link *list_move(redrpc_link *to, redrpc_link *from)
{
    list_append(from, to);
    list_remove(from);
    return to;
}

/* Moves the first element of `from` to the end of `to`, and returns it; or NULL. */
static inline redrpc_link *list_shift(redrpc_link *to, redrpc_link *from)
{
    redrpc_link *first = list_pop(from);
    if (first)
        list_append(to, first);
    return first;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): `link` is a name that the loop declares. */
/* The body may remove `link`, and no other element. */
#define LIST_EACH(link, head)                                                         \
    for (redrpc_link *link = (head)->next, *link##_next = link->next; link != (head); \
         link = link##_next, link##_next = link->next)

/*
 * Visits each element once, for a body that may remove or add any. Those not yet visited are on a
 * list of their own meanwhile, so the body must not leave the loop early.
 */
#define LIST_ROTATE(link, head)                                          \
    for (redrpc_link link##_rest, *link = list_move(&link##_rest, head); \
         (link = list_shift(head, &link##_rest));)
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
