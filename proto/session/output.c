/* From messages to frames. */
#include "proto/session/bundle.h"
#include "proto/session/deferred.h"
#include "proto/session/encode.h"
#include "proto/session/incoming.h"
#include "proto/util/utf8.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Where the next frame is written: `behind`, if it must wait for a heavy message. */
HOT_INLINE redbin_buffer *begin_frame(redrpc_session *session, redbin_buffer *behind)
{
    if (!list_empty(&session->deferred))
        return behind;
    if (!session->out.data)
        session->out = redrpc_hub_take_buffer(session->hub);
    return &session->out;
}

/* For the frame that was added to `out` at `start`. */
HOT_INLINE bool end_frame(redrpc_session *session, redrpc_kind kind, int32_t id, redbin_buffer *out,
                          size_t start)
{
    redrpc_cipher *cipher = session->cipher;
    size_t size = out->size - start;
    session->hub->work += cipher ? size : size / COPIES_PER_WORK;
    if (out != &session->out)
        return redrpc_defer_frame(session, kind, id, *out);
    if (cipher && cipher->suite->has_bundles)
        redrpc_bundle_add(session, start);
    else if (cipher)
        cipher->suite->seal(cipher, out->data + start, size);
    if (start == 0)
        session->events->wants_attention(session);
    return true;
}

/* The size from which a message with values of `source` is left to another thread. */
static size_t heavy_size(const redrpc_session *session, const redrpc_call *source)
{
    if (!source || !redrpc_session_offloads(session))
        return SIZE_MAX;
    bool is_copying = redrpc_is_redbin(session->format) && !session->cipher &&
                      redbin_graph_size(source->graph) <= LIGHT_GRAPH_BYTES;
    return is_copying ? LIGHT_REDBIN_BYTES : LIGHT_BYTES;
}

/* A large series can go from the frame in which it came to the socket, without a copy between. */
HOT_INLINE bool may_leave_gap(const redrpc_session *session, const redrpc_call *source)
{
    return source && source->frame.data && session->may_offload && !session->lender &&
           !session->cipher && session->unsent == 0 && list_empty(&session->deferred);
}

static void fill_gap(redrpc_session *session)
{
    memcpy(session->out.data + session->gap.offset, session->gap.bytes, session->gap.size);
    session->gap.size = 0;
}

/* Only the bytes of the source's own frame are sure to last. */
static void borrow_for_gap(redrpc_session *session, redrpc_call *source)
{
    if ((uintptr_t)session->gap.bytes - (uintptr_t)source->frame.data < source->frame.size)
        session->lender = redrpc_call_pin(source);
    else
        fill_gap(session);
}

HOT_INLINE bool write_message(redrpc_session *session, redrpc_kind kind, int32_t id,
                              const redbin_value *const *parts, size_t count, redrpc_call *source,
                              size_t limit, redrpc_error *error)
{
    redrpc_hub *hub = session->hub;
    if (session->broken)
        return redrpc_error_set(error, REDRPC_LOST, "the connection has ended");

    const redbin_value *items[MOST_MESSAGE_ITEMS] = {hub->kind_words[kind],
                                                     redbin_new_integer(hub->scratch, id)};
    for (size_t i = 0; i < count; i++)
        items[i + 2] = parts[i];
    const redbin_error *unbuilt = redbin_graph_error(hub->scratch);
    if (unbuilt)
        return redrpc_explain_unwritten(error, kind, unbuilt, session);

    size_t tag_size = redrpc_tag_size(session), heavy = heavy_size(session, source);
    limit -= tag_size;
    redrpc_encoding_options(hub, session->format, limit < heavy ? limit : heavy, &hub->writing);
    hub->writing.gap = may_leave_gap(session, source) ? &session->gap : NULL;
    redbin_buffer behind = {0}, *out = begin_frame(session, &behind);
    size_t start = out->size;
    redbin_error cause;
    bool is_sent;
    if (redrpc_encode(items, count + 2, &hub->writing, session->syntax, tag_size, out, &cause)) {
        if (hub->writing.gap && session->gap.size)
            borrow_for_gap(session, source);
        if (!redrpc_is_redbin(session->format))
            hub->work += out->size - start;
        is_sent = end_frame(session, kind, id, out, start);
    } else {
        redbin_buffer_free(&behind);
        hub->work += LIGHT_BYTES;
        if (cause.status == REDBIN_HOLDS_CODE)
            redrpc_message_find_code(kind, parts, count, &cause);
        if (cause.status != REDBIN_OVER_LIMIT || limit <= heavy)
            return redrpc_explain_unwritten(error, kind, &cause, session);
        is_sent = redrpc_defer_message(session, kind, id, items, count + 2, source);
    }
    return is_sent || redrpc_explain_unwritten(
                          error, kind, &(redbin_error){.status = REDBIN_NO_MEMORY}, session);
}

bool redrpc_session_send_from(redrpc_session *session, redrpc_kind kind, int32_t id,
                              const redbin_value *const *parts, size_t count, redrpc_call *source,
                              redrpc_error *error)
{
    redrpc_hub *hub = session->hub;
    bool is_answer = kind == KIND_REPLY || kind == KIND_ITEM || kind == KIND_FAIL;
    /* A worker's answers need no such bound: its slots and its callers' windows are one. */
    bool is_bounded = is_answer && hub->role == ROLE_DAEMON;
    bool sent =
        is_bounded && redrpc_session_queued(session) >= hub->limits.max_queued
            ? redrpc_error_set(error, REDRPC_TOO_LARGE,
                               "%zu bytes wait to be read on this connection (max-queued)",
                               hub->limits.max_queued)
            : write_message(session, kind, id, parts, count, source, session->max_send, error);
    redbin_graph_reset(hub->scratch);
    return sent;
}

static __attribute__((noinline)) bool send_copy(redrpc_session *session, redrpc_kind kind,
                                                int32_t id, const uint8_t *payload, size_t size)
{
    size_t length = size + redrpc_tag_size(session);
    if (session->broken || length > session->max_send)
        return false;
    redbin_buffer behind = {0}, *out = begin_frame(session, &behind);
    size_t start = out->size;
    if (FRAME_HEADER_SIZE + length > out->capacity - start &&
        !redbin_buffer_reserve(out, FRAME_HEADER_SIZE + length))
        return false;
    redrpc_frame_set_length(out->data + start, length);
    memcpy(out->data + start + FRAME_HEADER_SIZE, payload, size);
    out->size += FRAME_HEADER_SIZE + length;
    return end_frame(session, kind, id, out, start);
}

bool redrpc_session_send_encoded(redrpc_session *session, redrpc_kind kind, int32_t id,
                                 const uint8_t *payload, size_t size)
{
    /* A message for many peers mostly just follows another in an output that has room. */
    redbin_buffer *out = &session->out;
    if (out->size == 0 || FRAME_HEADER_SIZE + size > out->capacity - out->size || session->cipher ||
        session->broken || size > session->max_send || !list_empty(&session->deferred))
        return send_copy(session, kind, id, payload, size);
    uint8_t *frame = out->data + out->size;
    out->size += FRAME_HEADER_SIZE + size;
    session->hub->work += size / COPIES_PER_WORK;
    redrpc_frame_set_length(frame, size);
    memcpy(frame + FRAME_HEADER_SIZE, payload, size);
    return true;
}

/* Our own notices are short, so they pass the limits that they report. */
static bool send_notice(redrpc_session *session, int32_t id, redrpc_code code, const char *text)
{
    redrpc_hub *hub = session->hub;
    const redbin_value *parts[] = {hub->code_words[code], redbin_new_string(hub->scratch, text)};
    bool sent = code == REDRPC_OK
                    ? write_message(session, KIND_BYE, 0, parts + 1, 1, NULL, FRAME_CEILING, NULL)
                    : write_message(session, KIND_FAIL, id, parts, 2, NULL, FRAME_CEILING, NULL);
    redbin_graph_reset(hub->scratch);
    return sent;
}

void redrpc_session_send_fail(redrpc_session *session, int32_t id, redrpc_code code,
                              const char *text)
{
    if (!send_notice(session, id, code, text))
        redrpc_session_break(session, REDRPC_LOST, "out of memory");
}

void redrpc_session_send_bye(redrpc_session *session, const char *reason)
{
    if (!send_notice(session, 0, REDRPC_OK, reason))
        redrpc_session_break(session, REDRPC_LOST, "out of memory");
}

void redrpc_session_break(redrpc_session *session, redrpc_code code, const char *format, ...)
{
    if (session->broken)
        return;
    char reason[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    redrpc_utf8_mend(reason);

    redrpc_deferred_drop(session);
    send_notice(session, 0, code, reason);
    session->broken = code;
    size_t size = strlen(reason) + 1;
    if ((session->broken_reason = malloc(size)))
        memcpy(session->broken_reason, reason, size);
    session->events->wants_attention(session);
}

redbin_buffer redrpc_session_take_output(redrpc_session *session)
{
    redrpc_bundle_seal(session);
    if (session->lender) {
        fill_gap(session);
        redrpc_call_unpin(session->lender);
        session->lender = NULL;
    }
    redbin_buffer output = session->out;
    session->out = (redbin_buffer){0};
    return output;
}
