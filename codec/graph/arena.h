/* A graph's memory: chunks from which cells are cut in order, and given back all at once. */
#ifndef CODEC_GRAPH_ARENA_H
#define CODEC_GRAPH_ARENA_H

#include "codec/graph/cell.h"

enum {
    REDBIN_CELL_ALIGNMENT = 8
};

typedef struct redbin_chunk {
    struct redbin_chunk *previous;
    uint8_t *start, *end;
    size_t size_before; /* what the values in earlier chunks take */
} redbin_chunk;

struct redbin_graph {
    uint8_t *free, *end; /* of the newest chunk */
    redbin_chunk *chunk;
    size_t ceiling;  /* no chunk is added past this size */
    size_t expected; /* the size that a reader foresees */
    redbin_chunk first;
    bool holds_code;
    redbin_error error; /* last, since only its status is often read */
};

/* A state to which a graph can go back. */
typedef struct redbin_mark {
    redbin_chunk *chunk;
    uint8_t *free;
    bool holds_code;
} redbin_mark;

static inline redbin_mark redbin_graph_mark(const redbin_graph *graph)
{
    return (redbin_mark){graph->chunk, graph->free, graph->holds_code};
}

static inline size_t redbin_arena_size(const redbin_graph *graph)
{
    return graph->chunk->size_before + (size_t)(graph->free - graph->chunk->start);
}

void redbin_graph_rewind(redbin_graph *graph, redbin_mark mark);
bool redbin_graph_owns(const redbin_graph *graph, const void *address);
void *redbin_arena_grow(redbin_graph *graph, uint64_t size);

static inline uint64_t redbin_arena_rounded(uint64_t size)
{
    return (size + REDBIN_CELL_ALIGNMENT - 1) & ~(uint64_t)(REDBIN_CELL_ALIGNMENT - 1);
}

/* Memory for cells, or NULL; the graph's error is left alone. */
static inline void *redbin_arena_take(redbin_graph *graph, uint64_t size)
{
    size = redbin_arena_rounded(size);
    if (REDBIN_UNLIKELY(size > (size_t)(graph->end - graph->free)))
        return redbin_arena_grow(graph, size);
    void *memory = graph->free;
    REDBIN_ASSUME(memory);
    graph->free += size;
    return memory;
}

/* Keeps the first failure of a constructor, and returns NULL. */
void *redbin_graph_fail(redbin_graph *graph, redbin_status status, const char *format, ...)
    REDBIN_PRINTF(3, 4);

/* Memory for a constructor: a failure is kept. Takes a NULL graph. */
static inline void *redbin_graph_take(redbin_graph *graph, uint64_t size)
{
    void *memory = graph ? redbin_arena_take(graph, size) : NULL;
    if (!memory)
        redbin_graph_fail(graph, REDBIN_NO_MEMORY, "out of memory");
    return memory;
}

#endif
