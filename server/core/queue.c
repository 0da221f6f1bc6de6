#include "server/core/queue.h"

#include <stdlib.h>

/* One caller's calls in one queue. It exists only while it has some. */
typedef struct redrpc_line {
    redrpc_table_node node; /* whose hash is the caller, so that its lines are found together */
    redrpc_link link;       /* in its queue, or among the spare ones */
    redrpc_queue *queue;
    redrpc_link places;
    size_t count;
    uint64_t turn;
} redrpc_line;

void redrpc_lines_init(redrpc_lines *shared)
{
    redrpc_table_init(&shared->by_caller);
    list_init(&shared->spare);
    shared->next_ticket = 1;
}

void redrpc_lines_trim(redrpc_lines *shared)
{
    for (redrpc_link *link; (link = list_pop(&shared->spare));)
        free(OWNER(link, redrpc_line, link));
}

void redrpc_lines_close(redrpc_lines *shared)
{
    redrpc_lines_trim(shared);
    redrpc_table_close(&shared->by_caller);
}

void redrpc_queue_init(redrpc_queue *queue, redrpc_lines *shared, const void *owner)
{
    *queue = (redrpc_queue){.shared = shared, .owner = owner};
    list_init(&queue->lines);
}

static redrpc_line *line_at(redrpc_table_node *node)
{
    return node ? OWNER(node, redrpc_line, node) : NULL;
}

static redrpc_line *first_line_of(const redrpc_lines *shared, uint64_t caller)
{
    return line_at(redrpc_table_find(&shared->by_caller, caller));
}

static redrpc_line *next_line_of_caller(const redrpc_line *line)
{
    return line_at(redrpc_table_seek(line->node.next, line->node.hash));
}

static redrpc_line *find_line(const redrpc_queue *queue, uint64_t caller)
{
    redrpc_line *line = first_line_of(queue->shared, caller);
    while (line && line->queue != queue)
        line = next_line_of_caller(line);
    return line;
}

static void send_to_back(redrpc_line *line)
{
    list_remove(&line->link);
    list_append(&line->queue->lines, &line->link);
    line->turn = line->queue->shared->next_ticket++;
}

static redrpc_line *add_line(redrpc_queue *queue, uint64_t caller)
{
    redrpc_link *spare = list_pop(&queue->shared->spare);
    redrpc_line *line = spare ? OWNER(spare, redrpc_line, link) : malloc(sizeof *line);
    if (!line)
        return NULL;
    *line = (redrpc_line){.queue = queue};
    list_init(&line->link);
    list_init(&line->places);
    redrpc_table_add(&queue->shared->by_caller, &line->node, caller);
    send_to_back(line);
    return line;
}

bool redrpc_queue_add(redrpc_queue *queue, redrpc_place *place, uint64_t caller, bool at_front)
{
    redrpc_line *line = find_line(queue, caller);
    if (!line && !(line = add_line(queue, caller)))
        return false;
    place->line = line;
    place->ticket = at_front ? 0 : queue->shared->next_ticket++;
    (at_front ? list_prepend : list_append)(&line->places, &place->link);
    line->count++;
    queue->count++;
    return true;
}

void redrpc_queue_remove(redrpc_place *place)
{
    redrpc_line *line = place->line;
    redrpc_lines *shared = line->queue->shared;
    list_remove(&place->link);
    place->line = NULL;
    line->queue->count--;
    if (--line->count > 0)
        return;
    redrpc_table_remove(&shared->by_caller, &line->node);
    list_remove(&line->link);
    list_prepend(&shared->spare, &line->link);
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
    redrpc_line *line = also_serves ? first_line_of(queue->shared, own->node.hash) : NULL;
    for (; line; line = next_line_of_caller(line)) {
        if (line == own || !also_serves(line->queue, context))
            continue;
        send_to_back(line);
        if (front_of(line)->ticket < oldest->ticket)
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
        if (line == own)
            continue;
        unseen -= line->count;
        if (line->count > most)
            most = (longest = line)->count;
    }
    return longest ? OWNER(longest->places.previous, redrpc_place, link) : NULL;
}
