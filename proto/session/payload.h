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

/* The same for a whole frame that is heavy. The session is held until another thread has read it.
 */
void redrpc_frame_read_later(redrpc_session *session, const uint8_t *frame, size_t size,
                             redbin_buffer *owner);
/* For a session that ends: forgets a frame that is being read. */
void redrpc_reading_drop(redrpc_session *session);

/* A good tag proves the key, and a bad one breaks the session. */
void redrpc_session_note_tag(redrpc_session *session, bool is_good);

#endif
