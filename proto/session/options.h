/* A call's options, from their map and to it. */
#ifndef PROTO_SESSION_OPTIONS_H
#define PROTO_SESSION_OPTIONS_H

#include "proto/util/timer.h"

#include <redbin.h>

typedef struct redrpc_call_options {
    redrpc_time timeout;
    uint32_t window;
    const redbin_value *key_name; /* a string, which only the daemon may be believed about */
} redrpc_call_options;

/* Changes only the options that the map gives. Returns NULL, or static text on what is wrong. */
const char *redrpc_options_parse(redrpc_call_options *options, const redbin_value *map);

enum {
    NO_WINDOW_OPTION = -1
};

/* The map last made. Calls that arrive or are started together mostly want the same one. */
typedef struct redrpc_options_memo {
    redbin_graph *graph;
    const redbin_value *map;
    redrpc_time timeout;
    int32_t window;
    const char *key_name;
} redrpc_options_memo;

/*
 * A map that lasts until the next is asked for; NULL when out of memory. It leaves out a timeout of
 * 0, and a NULL name. A memo starts as all zeros.
 */
const redbin_value *redrpc_options_map(redrpc_options_memo *memo, redrpc_time timeout,
                                       int32_t window, const char *key_name);
void redrpc_options_forget(redrpc_options_memo *memo);

#endif
