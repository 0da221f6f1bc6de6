/* A heap of nodes, least key first. It is the timers' pairing heap, with keys for times. */
#ifndef SERVER_CORE_HEAP_H
#define SERVER_CORE_HEAP_H

#include "proto/util/timer.h"

#include <stddef.h>

/* Both start as all zeros. */
typedef redrpc_timers redrpc_heap;
typedef redrpc_timer redrpc_heap_node;

static inline void redrpc_heap_never_runs(redrpc_heap_node *node)
{
    (void)node;
}

/* Adds the node, or moves one that is in this heap. */
static inline void redrpc_heap_put(redrpc_heap *heap, redrpc_heap_node *node, uint64_t key)
{
    redrpc_timer_start(heap, node, key, redrpc_heap_never_runs);
}

static inline void redrpc_heap_remove(redrpc_heap *heap, redrpc_heap_node *node)
{
    redrpc_timer_stop(heap, node);
}

/* NULL if it is empty. */
static inline redrpc_heap_node *redrpc_heap_first(const redrpc_heap *heap)
{
    return heap->first;
}

static inline bool redrpc_heap_has_several(const redrpc_heap *heap)
{
    return heap->first && heap->first->child;
}

static inline uint64_t redrpc_heap_key(const redrpc_heap_node *node)
{
    return node->due;
}

#endif
