/* A call's options, from their map and to it. */
#ifndef PROTO_SESSION_OPTIONS_H
#define PROTO_SESSION_OPTIONS_H

#include "proto/util/timer.h"

#include <redbin.h>

typedef struct redrpc_call_options {
    redrpc_time timeout;
    uint32_t window;
    const redbin_value *key_name; /* a string, which only the daemon may be believed about */
    const redbin_value *trace;    /* a string, which has yet to be checked */
} redrpc_call_options;

/* Changes only the options that the map gives. Returns NULL, or static text on what is wrong. */
const char *redrpc_options_parse(redrpc_call_options *options, const redbin_value *map);

enum {
    NO_WINDOW_OPTION = -1
};

/* The options of a call to send. A timeout of 0 and a NULL text are left out. */
typedef struct redrpc_options_wanted {
    redrpc_time timeout;
    int32_t window;
    const char *key_name, *trace;
} redrpc_options_wanted;

/* The map last made. Calls that arrive or are started together mostly want the same one. */
typedef struct redrpc_options_memo {
    redbin_graph *graph;
    const redbin_value *map;
    redrpc_options_wanted made; /* its texts are in the graph */
} redrpc_options_memo;

/* A map that lasts until the next is asked for; NULL when out of memory. A memo starts as zeros. */
const redbin_value *redrpc_options_map(redrpc_options_memo *memo,
                                       const redrpc_options_wanted *wanted);
void redrpc_options_forget(redrpc_options_memo *memo);

#endif
