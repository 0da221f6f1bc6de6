#include "codec/graph/arena.h"

#include "codec/base/fail.h"

#include <stdalign.h>
#include <stdlib.h>

enum {
    GRAPH_SIZE = 4096, /* with its first chunk */
    LEAST_CHUNK = 16384
};

redbin_graph *redbin_graph_new(void)
{
    redbin_graph *graph = malloc(GRAPH_SIZE);
    if (!graph)
        return NULL;
    uint8_t *start = (uint8_t *)(graph + 1), *end = (uint8_t *)graph + GRAPH_SIZE;
    *graph = (redbin_graph){.free = start,
                            .end = end,
                            .chunk = &graph->first,
                            .ceiling = SIZE_MAX,
                            .first = {.start = start, .end = end}};
    return graph;
}

void redbin_graph_rewind(redbin_graph *graph, redbin_mark mark)
{
    while (graph->chunk != mark.chunk) {
        redbin_chunk *newest = graph->chunk;
        graph->chunk = newest->previous;
        free(newest);
    }
    graph->free = mark.free;
    graph->end = mark.chunk->end;
    graph->holds_code = mark.holds_code;
}

void redbin_graph_reset(redbin_graph *graph)
{
    if (!graph)
        return;
    redbin_graph_rewind(graph, (redbin_mark){&graph->first, graph->first.start, false});
    graph->error.status = REDBIN_OK;
}

void redbin_graph_free(redbin_graph *graph)
{
    redbin_graph_reset(graph);
    free(graph);
}

/* Chunks grow with the graph, so that there are few to search and little of the last is idle. */
static size_t chunk_room(const redbin_graph *graph, size_t used, size_t needed)
{
    size_t room = used / 4 + LEAST_CHUNK;
    if (graph->expected > used + room)
        room = graph->expected - used;
    if (room > graph->ceiling - used)
        room = graph->ceiling - used;
    return room > needed ? room : needed;
}

void *redbin_arena_grow(redbin_graph *graph, uint64_t size)
{
    size_t used = redbin_arena_size(graph);
    if (size > SIZE_MAX / 2 || used > graph->ceiling || size > graph->ceiling - used)
        return NULL;
    size_t room = chunk_room(graph, used, (size_t)size);
    redbin_chunk *chunk = malloc(sizeof *chunk + room);
    if (!chunk)
        return NULL;
    uint8_t *start = (uint8_t *)(chunk + 1);
    *chunk = (redbin_chunk){graph->chunk, start, start + room, used};
    graph->chunk = chunk;
    graph->free = start + size;
    graph->end = chunk->end;
    return start;
}

bool redbin_graph_owns(const redbin_graph *graph, const void *address)
{
    for (const redbin_chunk *chunk = graph->chunk; chunk; chunk = chunk->previous) {
        if ((uintptr_t)address - (uintptr_t)chunk->start < (size_t)(chunk->end - chunk->start))
            return true;
    }
    return false;
}

void *redbin_graph_alloc(redbin_graph *graph, size_t size)
{
    const size_t alignment = alignof(max_align_t);
    uint8_t *memory =
        redbin_graph_take(graph, size > SIZE_MAX / 2 ? SIZE_MAX / 2 + 1 : size + alignment - 1);
    return memory ? memory + (-(uintptr_t)memory & (alignment - 1)) : NULL;
}

void *redbin_graph_fail(redbin_graph *graph, redbin_status status, const char *format, ...)
{
    if (!graph || graph->error.status != REDBIN_OK)
        return NULL;
    va_list arguments;
    va_start(arguments, format);
    redbin_vfail(&graph->error, status, format, arguments);
    va_end(arguments);
    return NULL;
}

const redbin_error *redbin_graph_error(const redbin_graph *graph)
{
    /* So that a chain of constructors that began with redbin_graph_new needs one check too. */
    static const redbin_error no_graph = {.status = REDBIN_NO_MEMORY, .message = "out of memory"};
    if (!graph)
        return &no_graph;
    return graph->error.status == REDBIN_OK ? NULL : &graph->error;
}

size_t redbin_graph_size(const redbin_graph *graph)
{
    return graph ? redbin_arena_size(graph) : 0;
}

bool redbin_graph_holds_code(const redbin_graph *graph)
{
    return graph && graph->holds_code;
}
