/* What an operator sees of this daemon's peers and calls, and does to them. */
#ifndef SERVER_ADMIN_INSPECT_H
#define SERVER_ADMIN_INSPECT_H

#include "server/core/server.h"

typedef struct redrpc_inspector {
    redrpc_server *server;
    char daemon[96]; /* what to call this one among several */
} redrpc_inspector;

/* `#[total: N rows: [...]]`, with the oldest as rows. No argument or result is ever among them. */
const redbin_value *redrpc_list_peers(const redrpc_inspector *self, redbin_graph *graph,
                                      size_t limit);
const redbin_value *redrpc_list_calls(const redrpc_inspector *self, redbin_graph *graph,
                                      size_t limit);

/* By an id from those rows. False if this daemon has no such one. */
bool redrpc_drop_peer(const redrpc_inspector *self, const char *id);
bool redrpc_cancel_call(const redrpc_inspector *self, const char *id);

#endif
