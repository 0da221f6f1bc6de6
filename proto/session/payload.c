#include "proto/session/payload.h"

#include "proto/session/incoming.h"

#include <string.h>

static bool is_answer(redrpc_kind kind)
{
    return kind == KIND_REPLY || kind == KIND_FAIL || kind == KIND_ITEM;
}

/* Tells whoever waits on this message that it was refused. */
static void refuse(redrpc_session *session, const redrpc_message *message, redrpc_error *why)
{
    if (session->events->refused)
        session->events->refused(session, why->code, why->message);
    if (session->hello_only) {
        redrpc_session_break(session, why->code, "%s", why->message);
        return;
    }

    bool is_new_call = (message->kind == KIND_CALL || message->kind == KIND_UNKNOWN) &&
                       !redrpc_call_find(session, message->id);
    redrpc_session_send_fail(session, is_new_call ? message->id : 0, why->code, why->message);
    if (!is_answer(message->kind))
        return;

    /* The handler has run, so the caller must not hear a code that invites another try. */
    redrpc_error_set(why, redrpc_code_never_ran(why->code) ? REDRPC_ERROR : why->code,
                     "the answer was refused: %s", why->message);
    redrpc_request_deliver(session, message->kind, message->id,
                           &(redrpc_answer){.code = why->code, .text = why->message});
}

static bool may_hold_message(redbin_format format)
{
    return format == REDBIN_FORMAT_DEFAULT || format == REDBIN_FORMAT_COMPACT ||
           format == REDBIN_FORMAT_PRESERVES || format == REDBIN_FORMAT_PRESERVES_DRAFT ||
           format == REDBIN_FORMAT_PRESERVES_ZC;
}

/* Pointers in the zero-copy syntax may lead to one value many times, and each is read anew. */
static size_t decoding_room(const redrpc_limits *limits, redbin_format format, size_t size)
{
    enum {
        POINTER_BYTES = 8,
        VALUE_BYTES = 64
    };
    if (format != REDBIN_FORMAT_PRESERVES_ZC)
        return limits->max_decoded;
    uint64_t values =
        REDBIN_FREE_REPEATS + (limits->max_growth + UINT64_C(1)) * (size / POINTER_BYTES);
    return values < limits->max_decoded / VALUE_BYTES ? (size_t)values * VALUE_BYTES
                                                      : limits->max_decoded;
}

static void explain(redrpc_error *why, const redbin_error *cause, const redrpc_limits *limits,
                    size_t room)
{
    if (cause->status == REDBIN_OVER_LIMIT && room < limits->max_decoded)
        redrpc_error_set(why, REDRPC_TOO_LARGE, "%s (max-depth is %zu, max-growth %zu)",
                         cause->message, limits->max_depth, limits->max_growth);
    else if (cause->status == REDBIN_OVER_LIMIT)
        redrpc_error_set(why, REDRPC_TOO_LARGE, "%s (max-depth is %zu, max-decoded %zu bytes)",
                         cause->message, limits->max_depth, limits->max_decoded);
    else
        redrpc_error_set(why, cause->status == REDBIN_NO_MEMORY ? REDRPC_BUSY : REDRPC_BAD_MESSAGE,
                         "%s", cause->message);
}

static bool explain_misfit(redrpc_error *why, const char *fault, const redbin_value *root,
                           size_t position)
{
    if (position == 0)
        return redrpc_error_set(why, REDRPC_BAD_MESSAGE, "not a message: %s", fault);
    const redbin_value *item = redbin_at(root, position - 1);
    return redrpc_error_set(why, REDRPC_BAD_MESSAGE, "not a message: %s; item %zu is %s%s", fault,
                            position, item ? redbin_type_name(redbin_type_of(item)) : "missing",
                            item ? ", and does not fit" : "");
}

/* What the author of a new client is likely to have sent in place of a payload. */
static const char *guess_mistake(redbin_format format, const uint8_t *payload, size_t size)
{
    static const char magic[] = "REDBIN";
    if (size == 0)
        return ": the payload is empty";
    if (size > FRAME_HEADER_SIZE + strlen(magic) &&
        memcmp(payload + FRAME_HEADER_SIZE, magic, strlen(magic)) == 0)
        return ": it starts with a length, which is no part of a payload";
    if (format == REDBIN_FORMAT_V1)
        return ": it is version 1";
    return *payload == '[' || *payload == '{' ? ": it looks like Red text or JSON" : "";
}

/* On failure the message still has its kind and id, if those could be read. */
static bool decode(redrpc_session *session, redrpc_call *holder, const uint8_t *payload,
                   size_t size, redrpc_message *message, redrpc_error *why)
{
    const redrpc_limits *limits = &session->hub->limits;
    redbin_format format = redbin_format_detect(payload, size);
    if (!may_hold_message(format)) {
        *message = (redrpc_message){.kind = KIND_UNKNOWN};
        return redrpc_error_set(why, REDRPC_BAD_MESSAGE,
                                "not Redbin version 2 or Preserves at byte 0%s",
                                guess_mistake(format, payload, size));
    }

    redbin_read_options *options = &session->hub->reading;
    options->format = format;
    options->max_depth = limits->max_depth;
    options->max_size = decoding_room(limits, format, size);
    options->first_items = 0;
    options->borrow_input = holder->frame.data != NULL;
    options->one_root = true;

    redbin_error cause;
    const redbin_value *root = redbin_read(holder->graph, payload, size, options, &cause);
    const char *fault = redrpc_message_parse(message, root);
    if (!root) {
        explain(why, &cause, limits, options->max_size);
        options->first_items = 2;
        redbin_graph_reset(holder->graph);
        redrpc_message_parse(message, redbin_read(holder->graph, payload, size, options, NULL));
    } else if (fault) {
        explain_misfit(why, fault, root, message->misfit);
    }

    /* One byte can make noise look like Preserves, so it takes a message to change to that. */
    if (message->kind != KIND_UNKNOWN || *payload == 'R')
        session->format = format;
    return !fault;
}

static bool permit(const redrpc_session *session, const redrpc_call *holder,
                   const redrpc_message *message, redrpc_error *why)
{
    if (!session->hub->limits.allow_code && redbin_graph_holds_code(holder->graph))
        return redrpc_error_set(why, REDRPC_DENIED,
                                "the message holds code (a function, or a word bound to one), "
                                "and allow-code is off");
    if (session->hello_only && message->kind != KIND_HELLO &&
        !(session->trusted && (message->kind == KIND_FAIL || message->kind == KIND_BYE)))
        return redrpc_error_set(why, REDRPC_DENIED,
                                "a key is required: the first message must be a hello with one");
    if (message->kind == KIND_CALL && session->call_count && redrpc_call_find(session, message->id))
        return redrpc_error_set(why, REDRPC_BAD_MESSAGE, "id %d is in use by another call",
                                (int)message->id);
    return true;
}

static void deliver(redrpc_session *session, redrpc_call *holder, const redrpc_message *message)
{
    redrpc_answer answer = {.value = message->parts[0], .graph = &holder->graph};
    if (message->kind == KIND_FAIL) {
        answer.code_word = message->parts[0];
        answer.code = redrpc_code_named(redbin_get_name(answer.code_word, NULL));
        answer.text_value = message->parts[1];
        answer.text = redbin_get_text(holder->graph, answer.text_value, NULL);
        answer.value = message->parts[2];
        if (!answer.text)
            answer.text = redrpc_code_name(answer.code);
    }
    redrpc_request_deliver(session, message->kind, message->id, &answer);
}

static void apply_more_or_cancel(redrpc_session *session, const redrpc_message *message)
{
    redrpc_call *call = redrpc_call_find(session, message->id);
    if (call && message->kind == KIND_MORE)
        redrpc_call_offer_room(call, (uint32_t)redbin_get_integer(message->parts[0]));
    else if (call)
        redrpc_call_cancel(call, REDRPC_CANCELLED, "cancelled by the caller");
}

bool redrpc_payload_act(redrpc_session *session, const uint8_t *payload, size_t size,
                        redbin_buffer *owner)
{
    /* Most messages are calls, so each is decoded into the graph of a spare one. */
    redrpc_call *holder = redrpc_call_take(session->hub);
    if (!holder) {
        redrpc_session_break(session, REDRPC_LOST, "out of memory");
        return false;
    }
    if (owner) {
        holder->frame = *owner;
        *owner = (redbin_buffer){0};
    }

    redrpc_message message;
    redrpc_error why;
    bool asks = false;
    if (!decode(session, holder, payload, size, &message, &why) ||
        !permit(session, holder, &message, &why)) {
        refuse(session, &message, &why);
        asks = true;
    } else if (message.kind == KIND_CALL || message.kind == KIND_CAST) {
        redrpc_call_arrive(holder, session, &message);
        return true;
    } else if (message.kind == KIND_MORE || message.kind == KIND_CANCEL) {
        apply_more_or_cancel(session, &message);
    } else if (is_answer(message.kind) && message.id != 0) {
        deliver(session, holder, &message);
    } else {
        session->events->control(session, &message, holder->graph, payload, size);
        asks = true;
    }
    redrpc_call_give_back(holder);
    return asks;
}
