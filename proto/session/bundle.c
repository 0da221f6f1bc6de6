#include "proto/session/bundle.h"

#include <string.h>

/* Moves a frame that has room for a tag, and leaves that room out. Returns its new end. */
static uint8_t *move_without_tag(uint8_t *to, const uint8_t *frame, size_t size, size_t tag_size)
{
    size -= tag_size;
    memmove(to, frame, size);
    redrpc_frame_set_length(to, size - FRAME_HEADER_SIZE);
    return to + size;
}

void redrpc_bundle_add(redrpc_session *session, size_t start)
{
    redrpc_cipher *cipher = session->cipher;
    redbin_buffer *out = &session->out;
    size_t tag_size = cipher->suite->tag_size, last_size = session->unsealed;
    size_t size = out->size - start;
    uint8_t *frame = out->data + start, *last = frame - last_size;

    size_t room = session->max_send < MAX_BUNDLE ? session->max_send : MAX_BUNDLE;
    if (last_size == 0 || last_size + size > room) {
        if (last_size > 0)
            cipher->suite->seal(cipher, last, last_size);
        session->unsealed = size;
        return;
    }

    /* The room for the last frame's tag is enough for the bundle's own length. */
    uint8_t *payload = last + FRAME_HEADER_SIZE, *end = frame - tag_size;
    if (!redrpc_is_bundle(payload, (size_t)(end - payload)))
        end = move_without_tag(payload, last, last_size, tag_size);
    end = move_without_tag(end, frame, size, tag_size) + tag_size;
    redrpc_frame_set_length(last, (size_t)(end - payload));
    session->unsealed = (size_t)(end - last);
    out->size = (size_t)(end - out->data);
}
