/*
 * Finds the patterns that match a name. It looks up the name, and each start of the name that is as
 * long as some open pattern, so patterns that do not match cost nothing.
 */
#ifndef SERVER_PATTERNS_INDEX_H
#define SERVER_PATTERNS_INDEX_H

#include "proto/util/list.h"
#include "proto/util/table.h"
#include "server/patterns/pattern.h"

/* The members that have one pattern. It goes with the last of them. */
typedef struct redrpc_pattern_group {
    redrpc_table_node node;
    redrpc_link link; /* in the index's groups */
    redrpc_link members;
    size_t count;
    size_t start_size;
    bool is_open;
    char text[]; /* the pattern, with its `*` */
} redrpc_pattern_group;

/* Whoever has the pattern embeds it. */
typedef struct redrpc_pattern_member {
    redrpc_link link;
    redrpc_pattern_group *group;
} redrpc_pattern_member;

typedef struct redrpc_pattern_index {
    redrpc_table table;
    redrpc_link groups;
    uint32_t open_by_size[MAX_METHOD_NAME + 1]; /* how many open patterns have each start's size */
    size_t open_count, closed_count;
    redrpc_name last_asked;           /* of redrpc_index_match; empty after a change */
    redrpc_pattern_group *last_found; /* the group of exactly that name, or NULL */
} redrpc_pattern_index;

/* It must not move afterwards, and must be empty when it is closed. */
void redrpc_index_init(redrpc_pattern_index *index);
void redrpc_index_close(redrpc_pattern_index *index);

/* False when out of memory. */
bool redrpc_index_add(redrpc_pattern_index *index, redrpc_pattern_member *member,
                      const redrpc_pattern *pattern);
void redrpc_index_remove(redrpc_pattern_index *index, redrpc_pattern_member *member);

/* The group of exactly this pattern, or NULL. */
redrpc_pattern_group *redrpc_index_find(const redrpc_pattern_index *index,
                                        const redrpc_pattern *pattern);
/*
 * The next group that matches a folded name, or NULL. The cursor starts at 0. Members may be added
 * and removed between two calls.
 */
redrpc_pattern_group *redrpc_index_match(redrpc_pattern_index *index, const redrpc_name *name,
                                         size_t *cursor);

#endif
