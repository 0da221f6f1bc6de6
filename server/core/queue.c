#include "server/core/queue.h"

#include <stdlib.h>

enum {
    MOST_LINES_A_TURN = 512
};

/* Both of these exist only while they have calls waiting. */

typedef struct waiting_caller {
    redrpc_table_node node; /* whose hash is the caller's number */
    redrpc_link lines;      /* oldest first; or its link among the spare ones */
} waiting_caller;

/* One caller's calls in one queue. */
typedef struct redrpc_line {
    redrpc_table_node node;
    redrpc_link link; /* in its queue, or among the spare ones */
    redrpc_link caller_link;
    redrpc_queue *queue;
    waiting_caller *caller;
    redrpc_link places;
    size_t count;
    uint64_t turn;
} redrpc_line;

void redrpc_lines_init(redrpc_lines *shared)
{
    redrpc_table_init(&shared->callers);
    redrpc_table_init(&shared->lines);
    list_init(&shared->spare_callers);
    list_init(&shared->spare_lines);
    shared->next_order = 1;
}

void redrpc_lines_trim(redrpc_lines *shared)
{
    for (redrpc_link *link; (link = list_pop(&shared->spare_callers));)
        free(OWNER(link, waiting_caller, lines));
    for (redrpc_link *link; (link = list_pop(&shared->spare_lines));)
        free(OWNER(link, redrpc_line, link));
}

void redrpc_lines_close(redrpc_lines *shared)
{
    redrpc_lines_trim(shared);
    redrpc_table_close(&shared->callers);
    redrpc_table_close(&shared->lines);
}

void redrpc_queue_init(redrpc_queue *queue, redrpc_lines *shared, const void *owner)
{
    *queue = (redrpc_queue){.shared = shared, .owner = owner};
    list_init(&queue->lines);
}

static uint64_t line_hash(const redrpc_queue *queue, uint64_t caller)
{
    return caller ^ (uint64_t)(uintptr_t)queue << 16;
}

static redrpc_line *find_line(const redrpc_queue *queue, uint64_t caller)
{
    uint64_t hash = line_hash(queue, caller);
    redrpc_table_node *node = redrpc_table_find(&queue->shared->lines, hash);
    while (node && OWNER(node, redrpc_line, node)->queue != queue)
        node = redrpc_table_seek(node->next, hash);
    return node ? OWNER(node, redrpc_line, node) : NULL;
}

static void send_to_back(redrpc_line *line)
{
    list_remove(&line->link);
    list_append(&line->queue->lines, &line->link);
    line->turn = line->queue->shared->next_order++;
}

/* NULL when out of memory. */
static waiting_caller *find_or_add_caller(redrpc_lines *shared, uint64_t number)
{
    redrpc_table_node *known = redrpc_table_find(&shared->callers, number);
    if (known)
        return OWNER(known, waiting_caller, node);
    redrpc_link *spare = list_pop(&shared->spare_callers);
    waiting_caller *added = spare ? OWNER(spare, waiting_caller, lines) : malloc(sizeof *added);
    if (added) {
        list_init(&added->lines);
        redrpc_table_add(&shared->callers, &added->node, number);
    }
    return added;
}

static redrpc_line *add_line(redrpc_queue *queue, uint64_t number)
{
    redrpc_lines *shared = queue->shared;
    redrpc_link *spare = list_pop(&shared->spare_lines);
    redrpc_line *line = spare ? OWNER(spare, redrpc_line, link) : malloc(sizeof *line);
    waiting_caller *caller = line ? find_or_add_caller(shared, number) : NULL;
    if (!caller) {
        free(line);
        return NULL;
    }
    *line = (redrpc_line){.queue = queue, .caller = caller};
    list_init(&line->link);
    list_init(&line->places);
    list_append(&caller->lines, &line->caller_link);
    redrpc_table_add(&shared->lines, &line->node, line_hash(queue, number));
    send_to_back(line);
    return line;
}

static void remove_line(redrpc_line *line)
{
    redrpc_lines *shared = line->queue->shared;
    redrpc_table_remove(&shared->lines, &line->node);
    list_remove(&line->caller_link);
    list_remove(&line->link);
    list_prepend(&shared->spare_lines, &line->link);
    if (list_empty(&line->caller->lines)) {
        redrpc_table_remove(&shared->callers, &line->caller->node);
        list_prepend(&shared->spare_callers, &line->caller->lines);
    }
}

bool redrpc_queue_add(redrpc_queue *queue, redrpc_place *place, uint64_t caller, bool at_front)
{
    redrpc_line *line = find_line(queue, caller);
    if (!line && !(line = add_line(queue, caller)))
        return false;
    place->line = line;
    place->order = at_front ? 0 : queue->shared->next_order++;
    (at_front ? list_prepend : list_append)(&line->places, &place->link);
    line->count++;
    queue->count++;
    return true;
}

void redrpc_queue_remove(redrpc_place *place)
{
    redrpc_line *line = place->line;
    list_remove(&place->link);
    place->line = NULL;
    line->queue->count--;
    if (--line->count == 0)
        remove_line(line);
}

static redrpc_place *front_of(const redrpc_line *line)
{
    return OWNER(line->places.next, redrpc_place, link);
}

static redrpc_line *next_line(const redrpc_queue *queue)
{
    return OWNER(queue->lines.next, redrpc_line, link);
}

redrpc_place *redrpc_queue_first(const redrpc_queue *queue)
{
    return front_of(next_line(queue));
}

uint64_t redrpc_queue_next_turn(const redrpc_queue *queue)
{
    return next_line(queue)->turn;
}

redrpc_place *redrpc_queue_take(redrpc_queue *queue, redrpc_queue_filter *also_serves,
                                const void *context)
{
    redrpc_line *own = next_line(queue);
    redrpc_place *oldest = front_of(own);
    send_to_back(own);
    size_t left = also_serves ? MOST_LINES_A_TURN : 0;
    const redrpc_link *lines = &own->caller->lines;
    for (redrpc_link *link = lines->next; link != lines && left-- > 0; link = link->next) {
        redrpc_line *line = OWNER(link, redrpc_line, caller_link);
        if (line == own || !also_serves(line->queue, context))
            continue;
        send_to_back(line);
        if (front_of(line)->order < oldest->order)
            oldest = front_of(line);
    }
    redrpc_queue_remove(oldest);
    return oldest;
}

redrpc_place *redrpc_queue_surplus(const redrpc_queue *queue, uint64_t caller)
{
    const redrpc_line *own = find_line(queue, caller), *longest = NULL;
    size_t most = (own ? own->count : 0) + 1, unseen = queue->count - (most - 1);
    /* It stops once the calls that are left could not make a longer line. */
    for (const redrpc_link *link = queue->lines.next; unseen > most; link = link->next) {
        const redrpc_line *line = OWNER(link, redrpc_line, link);
        if (own && line == own)
            continue;
        unseen -= line->count;
        if (line->count > most)
            most = (longest = line)->count;
    }
    return longest ? OWNER(longest->places.previous, redrpc_place, link) : NULL;
}
