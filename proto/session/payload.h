/* From one frame's payload to the event that it stands for. */
#ifndef PROTO_SESSION_PAYLOAD_H
#define PROTO_SESSION_PAYLOAD_H

#include "proto/session/session.h"

/*
 * Decodes it and acts on it, or refuses it. If `owner` is not NULL, it is the buffer that holds
 * the payload, and is taken so that values can point into it. Returns whether the peer asked for
 * work or for an answer, as opposed to an answer, a `more` or a `cancel`.
 */
bool redrpc_payload_act(redrpc_session *session, const uint8_t *payload, size_t size,
                        redbin_buffer *owner);

#endif
