/*
 * Small frames that share one tag, since most of a cipher's cost for such a frame is fixed.
 *
 * Under a suite that has bundles, the last frame of the output stays unsealed until the carrier
 * takes it, and later frames join it. A bundle's payload is whole frames without tags.
 */
#ifndef PROTO_SESSION_BUNDLE_H
#define PROTO_SESSION_BUNDLE_H

#include "proto/session/session.h"

enum {
    MAX_BUNDLE = 16 << 10 /* bytes of payload */
};

/* Its first length starts with a zero byte, as no message does. */
static inline bool redrpc_is_bundle(const uint8_t *payload, size_t size)
{
    return size > 0 && size <= MAX_BUNDLE && payload[0] == 0;
}

/* Takes the frame that ends the session's output, and begins at `start`. It allocates nothing. */
void redrpc_bundle_add(redrpc_session *session, size_t start);

/* Seals what is unsealed at the end of the output, if anything is. */
static inline void redrpc_bundle_seal(redrpc_session *session)
{
    size_t size = session->unsealed;
    if (size == 0)
        return;
    session->unsealed = 0;
    session->cipher->suite->seal(session->cipher, session->out.data + session->out.size - size,
                                 size);
}

#endif
