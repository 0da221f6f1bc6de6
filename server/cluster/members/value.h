/* A value in a record: the Redbin of `[VALUE]`, under the limits and the code rule of a frame. */
#ifndef SERVER_CLUSTER_MEMBERS_VALUE_H
#define SERVER_CLUSTER_MEMBERS_VALUE_H

#include "proto/session/hub.h"
#include "server/cluster/members/bytes.h"

/* Appends at most `limit` bytes; or, on failure, nothing. */
bool redrpc_record_write_value(redbin_buffer *out, const redrpc_hub *hub, const redbin_value *value,
                               size_t limit, redbin_error *cause);
/* NULL if there are no bytes, or they are not valid. */
const redbin_value *redrpc_record_read_value(const redrpc_hub *hub, redbin_graph *graph,
                                             redrpc_bytes bytes);

#endif
