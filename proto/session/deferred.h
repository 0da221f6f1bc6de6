/*
 * Output that cannot be added to `out` yet: a heavy message, which another thread writes and seals,
 * and the frames that were sent after it.
 */
#ifndef PROTO_SESSION_DEFERRED_H
#define PROTO_SESSION_DEFERRED_H

#include "proto/session/session.h"

/* Both are false when out of memory. */

/* Pins `source`, and copies into its graph the items that are of another. */
bool redrpc_defer_message(redrpc_session *session, redrpc_kind kind, int32_t id,
                          const redbin_value *const *items, size_t count, redrpc_call *source);
/* Takes the buffer of a frame that is written and not sealed, even on failure. */
bool redrpc_defer_frame(redrpc_session *session, redrpc_kind kind, int32_t id, redbin_buffer frame);

/* Drops all of it. */
void redrpc_deferred_drop(redrpc_session *session);

#endif
