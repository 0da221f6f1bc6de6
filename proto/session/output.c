/* From messages to frames. */
#include "proto/session/session.h"
#include "proto/util/utf8.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool is_redbin(redbin_format format)
{
    return format == REDBIN_FORMAT_DEFAULT || format == REDBIN_FORMAT_COMPACT;
}

/* A call that cannot be written has not run; an answer that cannot be is of one that has. */
static bool explain(redrpc_error *error, redrpc_kind kind, const redbin_error *cause,
                    const redrpc_session *session)
{
    bool is_call = kind == KIND_CALL || kind == KIND_CAST;
    switch (cause->status) {
    case REDBIN_HOLDS_CODE:
        return redrpc_error_set(error, is_call ? REDRPC_DENIED : REDRPC_ERROR,
                                "it holds code, and allow-code is off");
    case REDBIN_OVER_LIMIT:
        return redrpc_error_set(error, REDRPC_TOO_LARGE,
                                "%s (%s is %zu bytes; see also max-depth%s)", cause->message,
                                session->send_limit, session->max_send,
                                is_redbin(session->format) ? "" : ", max-growth");
    case REDBIN_NO_MEMORY:
        return redrpc_error_set(error, is_call ? REDRPC_BUSY : REDRPC_ERROR, "out of memory");
    default:
        return redrpc_error_set(error, is_call ? REDRPC_BAD_MESSAGE : REDRPC_ERROR, "%s",
                                cause->message);
    }
}

static bool no_memory(redbin_error *cause)
{
    cause->status = REDBIN_NO_MEMORY;
    return false;
}

static bool write_frame(redrpc_session *session, const redbin_value *const *items, size_t count,
                        size_t limit, redbin_error *cause)
{
    redrpc_hub *hub = session->hub;
    redrpc_cipher *cipher = session->cipher;
    size_t tag_size = cipher ? cipher->suite->tag_size : 0;
    redbin_write_options *options = &hub->writing;
    options->format = session->format;
    options->max_depth = hub->limits.max_depth;
    options->max_size = limit - tag_size;
    options->max_growth = hub->limits.max_growth;
    options->refuse_code = !hub->limits.allow_code;
    options->for_red = hub->role == ROLE_DAEMON && is_redbin(session->format);

    redbin_buffer *out = &session->out;
    size_t start = out->size;
    if (!redbin_buffer_reserve(out, FRAME_HEADER_SIZE))
        return no_memory(cause);
    out->size += FRAME_HEADER_SIZE;
    if (!redbin_write_block(items, count, options, out, cause) ||
        (cipher && !redbin_buffer_reserve(out, tag_size) && !no_memory(cause))) {
        out->size = start;
        return false;
    }
    out->size += tag_size;
    redrpc_frame_set_length(out->data + start, out->size - start - FRAME_HEADER_SIZE);
    if (cipher)
        cipher->suite->seal(cipher, out->data + start, out->size - start);
    return true;
}

static bool write_message(redrpc_session *session, redrpc_kind kind, int32_t id,
                          const redbin_value *const *parts, size_t count, size_t limit,
                          redrpc_error *error)
{
    redrpc_hub *hub = session->hub;
    if (session->broken)
        return redrpc_error_set(error, REDRPC_LOST, "the connection has ended");

    const redbin_value *items[5] = {hub->kind_words[kind], redbin_new_integer(hub->scratch, id)};
    for (size_t i = 0; i < count; i++)
        items[i + 2] = parts[i];
    const redbin_error *unbuilt = redbin_graph_error(hub->scratch);
    if (unbuilt)
        return explain(error, kind, unbuilt, session);

    bool was_empty = session->out.size == 0;
    if (!session->out.data)
        session->out = redrpc_hub_take_buffer(hub);
    redbin_error cause;
    if (!write_frame(session, items, count + 2, limit, &cause))
        return explain(error, kind, &cause, session);
    if (was_empty)
        session->events->wants_attention(session);
    return true;
}

bool redrpc_session_send(redrpc_session *session, redrpc_kind kind, int32_t id,
                         const redbin_value *const *parts, size_t count, redrpc_error *error)
{
    redrpc_hub *hub = session->hub;
    bool is_answer = kind == KIND_REPLY || kind == KIND_ITEM || kind == KIND_FAIL;
    /* A worker's answers need no such bound: its slots and its callers' windows are one. */
    bool is_bounded = is_answer && hub->role == ROLE_DAEMON;
    bool sent = is_bounded && redrpc_session_queued(session) >= hub->limits.max_queued
                    ? redrpc_error_set(error, REDRPC_TOO_LARGE,
                                       "%zu bytes wait to be read on this connection (max-queued)",
                                       hub->limits.max_queued)
                    : write_message(session, kind, id, parts, count, session->max_send, error);
    redbin_graph_reset(hub->scratch);
    return sent;
}

/* Our own notices are short, so they pass the limits that they report. */
static bool send_notice(redrpc_session *session, int32_t id, redrpc_code code, const char *text)
{
    redrpc_hub *hub = session->hub;
    const redbin_value *parts[] = {hub->code_words[code], redbin_new_string(hub->scratch, text)};
    bool sent = code == REDRPC_OK
                    ? write_message(session, KIND_BYE, 0, parts + 1, 1, FRAME_CEILING, NULL)
                    : write_message(session, KIND_FAIL, id, parts, 2, FRAME_CEILING, NULL);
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

    send_notice(session, 0, code, reason);
    session->broken = code;
    size_t size = strlen(reason) + 1;
    if ((session->broken_reason = malloc(size)))
        memcpy(session->broken_reason, reason, size);
    session->events->wants_attention(session);
}

redbin_buffer redrpc_session_take_output(redrpc_session *session)
{
    redbin_buffer output = session->out;
    session->out = (redbin_buffer){0};
    return output;
}
