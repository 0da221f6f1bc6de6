/* The names that a pattern matches, as a range in the order of their bytes. */
#ifndef SERVER_STORE_DATA_RANGE_H
#define SERVER_STORE_DATA_RANGE_H

#include "proto/session/limits.h"

#include <stdio.h>
#include <string.h>

/* No name holds a control character, nor the byte 0xFF, which UTF-8 lacks. */
typedef struct redrpc_range {
    char from[MAX_METHOD_NAME + 2];
    char below[MAX_METHOD_NAME + 2];
} redrpc_range;

/* One name, or all that start with that text. */
static inline void range_init(redrpc_range *range, const char *text, bool is_prefix)
{
    snprintf(range->from, sizeof range->from, "%s", text);
    snprintf(range->below, sizeof range->below, "%s%c", text, is_prefix ? '\xFF' : '\x01');
}

/* Leaves out this name and all before it. */
static inline void range_skip(redrpc_range *range, const char *name)
{
    if (strcmp(name, range->from) >= 0)
        snprintf(range->from, sizeof range->from, "%.*s\x01", MAX_METHOD_NAME, name);
}

static inline bool range_holds(const redrpc_range *range, const char *name)
{
    return strcmp(name, range->from) >= 0 && strcmp(name, range->below) < 0;
}

#endif
