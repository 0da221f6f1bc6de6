/*
 * Fair queues. Each caller has a line of its own in a queue, and the lines are served in turn.
 * A caller is a key or, on a daemon without keys, a connection.
 */
#ifndef SERVER_CORE_QUEUE_H
#define SERVER_CORE_QUEUE_H

#include "proto/util/list.h"
#include "proto/util/table.h"

/* What all of a server's queues share. */
typedef struct redrpc_lines {
    redrpc_table callers, lines;
    redrpc_link spare_callers, spare_lines;
    uint64_t next_order; /* one count orders both calls and turns, across all queues */
} redrpc_lines;

typedef struct redrpc_queue {
    redrpc_lines *shared;
    const void *owner; /* so that a filter can tell its own kind of queue from others */
    redrpc_link lines; /* in the order of their turns */
    size_t count;
} redrpc_queue;

/* A call's place in a queue. Whoever holds the call embeds it. */
typedef struct redrpc_place {
    redrpc_link link;
    struct redrpc_line *line;
    uint64_t order;
} redrpc_place;

void redrpc_lines_init(redrpc_lines *shared);
/* Frees the spare lines. */
void redrpc_lines_trim(redrpc_lines *shared);
/* Every queue must be empty. */
void redrpc_lines_close(redrpc_lines *shared);

/* An empty queue holds no memory. It must not move. */
void redrpc_queue_init(redrpc_queue *queue, redrpc_lines *shared, const void *owner);

/* Adds a place at the end of the caller's line, or at its front. False when out of memory. */
bool redrpc_queue_add(redrpc_queue *queue, redrpc_place *place, uint64_t caller, bool at_front);
void redrpc_queue_remove(redrpc_place *place);

/* Of a queue that is not empty: the place whose turn is next, and the order of that turn. */
redrpc_place *redrpc_queue_first(const redrpc_queue *queue);
uint64_t redrpc_queue_next_turn(const redrpc_queue *queue);

typedef bool redrpc_queue_filter(const redrpc_queue *other, const void *context);

/*
 * Gives the next caller of a queue that is not empty its turn, and removes the place that gets it.
 * Whoever serves several queues names the others with a filter, else NULL. The turn then counts in
 * all of them, and goes to the caller's oldest call among them. So that a turn has a bounded cost,
 * only the caller's 512 oldest lines are looked at.
 */
redrpc_place *redrpc_queue_take(redrpc_queue *queue, redrpc_queue_filter *also_serves,
                                const void *context);

/*
 * For a full queue: the newest place of the caller that holds the most, which should make way.
 * NULL if that would be this caller, once its new call is counted.
 */
redrpc_place *redrpc_queue_surplus(const redrpc_queue *queue, uint64_t caller);

#endif
