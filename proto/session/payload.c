#include "proto/session/payload.h"

#include "proto/session/decode.h"
#include "proto/session/incoming.h"

#include <stdlib.h>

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

static bool refuse_code(const redrpc_message *message, redrpc_error *why)
{
    redbin_error where;
    bool found = redrpc_message_find_code(message->kind, message->parts, 3, &where);
    return redrpc_error_set(why, REDRPC_DENIED, "the message holds code, and allow-code is off%s%s",
                            found ? ": " : "", found ? where.message : "");
}

static bool permit(const redrpc_session *session, const redrpc_call *holder,
                   const redrpc_message *message, redrpc_error *why)
{
    if (!session->hub->limits.allow_code && redbin_graph_holds_code(holder->graph))
        return refuse_code(message, why);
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

/* Takes the holder, in whose graph the payload was decoded. Returns as redrpc_payload_act. */
HOT_INLINE bool act(redrpc_session *session, redrpc_call *holder, redrpc_decoding *decoded,
                    bool is_valid)
{
    const redrpc_message *message = &decoded->message;
    if (decoded->format)
        session->format = decoded->format;
    bool asks = false;
    if (!is_valid || !permit(session, holder, message, &decoded->why)) {
        session->hub->work += LIGHT_BYTES; /* its graph no longer shows what it cost */
        refuse(session, message, &decoded->why);
        asks = true;
    } else if (message->kind == KIND_CALL || message->kind == KIND_CAST) {
        redrpc_call_arrive(holder, session, message);
        return true;
    } else if (message->kind == KIND_MORE || message->kind == KIND_CANCEL) {
        apply_more_or_cancel(session, message);
    } else if (is_answer(message->kind) && message->id != 0) {
        deliver(session, holder, message);
    } else {
        session->events->control(session, message, holder->graph, decoded->payload, decoded->size);
        asks = true;
    }
    redrpc_call_give_back(holder);
    return asks;
}

/* Most messages are calls, so each is decoded into the graph of a spare one. */
HOT_INLINE redrpc_call *take_holder(redrpc_session *session, redbin_buffer *owner)
{
    redrpc_call *holder = redrpc_call_take(session->hub);
    if (!holder) {
        redrpc_session_break(session, REDRPC_LOST, "out of memory");
    } else if (owner) {
        holder->frame = *owner;
        *owner = (redbin_buffer){0};
    }
    return holder;
}

/* A heavy frame, which another thread opens and decodes. */
typedef struct redrpc_reading {
    redrpc_thread_task task;
    redrpc_session *session; /* NULL once that has ended */
    redrpc_call *holder;     /* which owns the bytes */
    uint8_t *bytes;
    redrpc_cipher *cipher; /* a copy, if the bytes are a whole frame that is yet to be opened */
    redbin_read_options options;
    redrpc_decoding decoding;
    bool has_bad_tag, is_valid;
    atomic_bool is_dropped;
} redrpc_reading;

static void read_heavy(redrpc_thread_task *task)
{
    redrpc_reading *self = OWNER(task, redrpc_reading, task);
    redrpc_cipher *cipher = self->cipher;
    if (self->is_dropped)
        return;
    if (cipher) {
        if ((self->has_bad_tag = !cipher->suite->open(cipher, self->bytes, self->decoding.size)))
            return;
        self->decoding.payload += FRAME_HEADER_SIZE;
        self->decoding.size -= FRAME_HEADER_SIZE + cipher->suite->tag_size;
    }
    self->is_valid = redrpc_decode(&self->decoding, self->holder->graph);
}

static void finish_heavy(redrpc_thread_task *task)
{
    redrpc_reading *self = OWNER(task, redrpc_reading, task);
    redrpc_session *session = self->session;
    if (session) {
        session->reading = NULL;
        if (self->cipher)
            redrpc_session_note_tag(session, !self->has_bad_tag);
    }
    if (session && !session->broken)
        session->throttled = act(session, self->holder, &self->decoding, self->is_valid);
    else
        redrpc_call_give_back(self->holder);
    if (session)
        session->events->wants_attention(session);
    if (self->cipher)
        self->cipher->suite->free(self->cipher);
    free(self);
}

/* Takes the holder. `cipher` is the session's if the bytes are yet to be opened, or else NULL. */
static void start_reading(redrpc_session *session, redrpc_call *holder, const uint8_t *bytes,
                          size_t size, redrpc_cipher *cipher)
{
    size_t offset = holder->frame.data ? (size_t)(bytes - holder->frame.data) : 0;
    redrpc_reading *self = calloc(1, sizeof *self);
    if (!self || (!holder->frame.data && !redbin_buffer_append(&holder->frame, bytes, size)) ||
        (cipher && !(self->cipher = cipher->suite->copy(cipher)))) {
        free(self);
        redrpc_call_give_back(holder);
        redrpc_session_break(session, REDRPC_LOST, "out of memory");
        return;
    }
    if (cipher)
        cipher->suite->skip(cipher, false);
    self->task =
        (redrpc_thread_task){.run = read_heavy, .finish = finish_heavy, .takes_memory = true};
    self->session = session;
    self->holder = holder;
    self->bytes = holder->frame.data + offset;
    self->options = session->hub->reading;
    self->options.borrow_input = true;
    self->decoding = (redrpc_decoding){.payload = self->bytes,
                                       .size = size,
                                       .limits = &session->hub->limits,
                                       .syntax = session->syntax,
                                       .options = &self->options};
    session->reading = self;
    session->reading_bytes = holder->frame.size;
    session->held = true;
    session->hub->runner->submit(session->hub->runner, &self->task);
}

void redrpc_frame_read_later(redrpc_session *session, const uint8_t *frame, size_t size,
                             redbin_buffer *owner)
{
    redrpc_call *holder = take_holder(session, owner);
    size_t skipped = session->cipher ? 0 : FRAME_HEADER_SIZE;
    if (holder)
        start_reading(session, holder, frame + skipped, size - skipped, session->cipher);
}

void redrpc_reading_drop(redrpc_session *session)
{
    if (!session->reading)
        return;
    session->reading->session = NULL;
    session->reading->is_dropped = true;
    session->reading = NULL;
}

void redrpc_session_note_tag(redrpc_session *session, bool is_good)
{
    if (is_good)
        session->proven = true;
    else
        redrpc_session_break(session, REDRPC_DENIED,
                             session->proven ? "a frame has a bad tag"
                                             : "the key's secret is wrong, or its name unknown");
}

bool redrpc_payload_act(redrpc_session *session, const uint8_t *payload, size_t size,
                        redbin_buffer *owner)
{
    redrpc_hub *hub = session->hub;
    redrpc_call *holder = take_holder(session, owner);
    if (!holder)
        return false;

    redrpc_decoding decoding;
    decoding.payload = payload;
    decoding.size = size;
    decoding.limits = &hub->limits;
    decoding.syntax = session->syntax;
    decoding.options = &hub->reading;
    decoding.budget = redrpc_session_offloads(session) ? LIGHT_GRAPH_BYTES : 0;
    hub->reading.borrow_input = holder->frame.data != NULL;
    bool is_valid = redrpc_decode(&decoding, holder->graph);
    if (decoding.is_over_budget) {
        start_reading(session, holder, payload, size, NULL);
        return false;
    }
    hub->work += redbin_graph_size(holder->graph);
    return act(session, holder, &decoding, is_valid);
}
