/* From a message to a frame that has room for its tag. */
#ifndef PROTO_SESSION_ENCODE_H
#define PROTO_SESSION_ENCODE_H

#include "proto/session/session.h"

enum {
    MOST_MESSAGE_ITEMS = 5
};

static inline size_t redrpc_tag_size(const redrpc_session *session)
{
    return session->cipher ? session->cipher->suite->tag_size : 0;
}

/* Sets what the hub's limits say about writing in this form, at most so many bytes. */
static inline void redrpc_encoding_options(const redrpc_hub *hub, redbin_format format,
                                           size_t limit, redbin_write_options *options)
{
    options->format = format;
    options->max_depth = hub->limits.max_depth;
    options->max_size = limit;
    options->max_growth = hub->limits.max_growth;
    options->currencies = hub->limits.currencies;
    options->refuse_code = !hub->limits.allow_code;
    options->for_red = hub->role == ROLE_DAEMON && redrpc_is_redbin(format);
    options->gap = NULL;
}

/* Appends the frame, or nothing. `syntax` may be NULL. Safe from any thread. */
static inline bool redrpc_encode(const redbin_value *const *items, size_t count,
                                 const redbin_write_options *options, const redrpc_syntax *syntax,
                                 size_t tag_size, redbin_buffer *out, redbin_error *cause)
{
    size_t start = out->size;
    cause->status = REDBIN_NO_MEMORY;
    if (!redbin_buffer_reserve(out, FRAME_HEADER_SIZE))
        return false;
    out->size += FRAME_HEADER_SIZE;
    if (!(syntax ? syntax->write : redbin_write_block)(items, count, options, out, cause) ||
        (tag_size && !redbin_buffer_reserve(out, tag_size))) {
        out->size = start;
        return false;
    }
    out->size += tag_size;
    redrpc_frame_set_length(out->data + start, out->size - start - FRAME_HEADER_SIZE);
    return true;
}

/* Says why a message of this kind could not be written for the session, and returns false. */
bool redrpc_explain_unwritten(redrpc_error *error, redrpc_kind kind, const redbin_error *cause,
                              const redrpc_session *session);

#endif
