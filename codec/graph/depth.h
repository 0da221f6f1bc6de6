/*
 * How deep a recursive walk, such as Red's collector, can get into a value. That can be far deeper
 * than the value is nested as written, since such a walk also follows references and bindings.
 */
#ifndef CODEC_GRAPH_DEPTH_H
#define CODEC_GRAPH_DEPTH_H

#include <redbin/graph.h>

typedef enum depth_verdict {
    DEPTH_FITS,
    DEPTH_TOO_GREAT,
    DEPTH_MAY_BE_TOO_GREAT, /* among cycles, where the depth is only an upper bound */
    DEPTH_NO_MEMORY
} depth_verdict;

/*
 * Whether every path that starts anywhere in the value, and meets no container twice, has at most
 * `limit` containers. It takes linear time.
 */
depth_verdict redbin_check_depth(const redbin_value *value, size_t limit);

/* The start of a message about a verdict, which "the depth limit of N" can follow. */
static inline const char *redbin_depth_fault(depth_verdict verdict)
{
    return verdict == DEPTH_TOO_GREAT ? "nesting, counted through references, goes past"
                                      : "a path through the cycles of references may go past";
}

#endif
