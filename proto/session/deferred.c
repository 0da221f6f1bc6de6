#include "proto/session/deferred.h"

#include "proto/session/bundle.h"
#include "proto/session/encode.h"
#include "proto/session/incoming.h"

#include <stdlib.h>

typedef struct deferred {
    redrpc_link link;
    redrpc_kind kind;
    int32_t id;
    size_t bytes; /* its share of the session's `deferred_bytes` */
    redbin_buffer frame;
    bool is_heavy;
} deferred;

typedef struct heavy_message {
    deferred deferred;
    redrpc_thread_task task;
    redrpc_session *session; /* NULL once it is dropped */
    redrpc_call *source;
    const redbin_value *items[MOST_MESSAGE_ITEMS];
    size_t count;
    redbin_write_options options;
    const redrpc_syntax *syntax;
    redrpc_cipher *cipher; /* a copy, since the session's may be freed meanwhile */
    bool has_started, is_written, is_watched;
    atomic_bool is_dropped;
    redbin_error cause;
} heavy_message;

static void add(redrpc_session *session, deferred *added)
{
    list_append(&session->deferred, &added->link);
    session->deferred_bytes += added->bytes;
}

static void free_heavy(heavy_message *message)
{
    redrpc_hub_give_buffer(message->source->hub, &message->deferred.frame);
    redrpc_call_unpin(message->source);
    if (message->cipher)
        message->cipher->suite->free(message->cipher);
    free(message);
}

static void drop(redrpc_session *session, deferred *dropped)
{
    list_remove(&dropped->link);
    session->deferred_bytes -= dropped->bytes;
    if (!dropped->is_heavy) {
        redbin_buffer_free(&dropped->frame);
        free(dropped);
        return;
    }
    heavy_message *message = OWNER(dropped, heavy_message, deferred);
    message->session = NULL;
    message->is_dropped = true;
    if (!message->has_started)
        free_heavy(message);
}

void redrpc_deferred_drop(redrpc_session *session)
{
    LIST_EACH (link, &session->deferred)
        drop(session, OWNER(link, deferred, link));
}

/* Moves a sealed frame to the session's output. False when out of memory. */
static bool release(redrpc_session *session, redbin_buffer *frame)
{
    session->events->wants_attention(session);
    if (session->out.size > 0)
        return redbin_buffer_append(&session->out, frame->data, frame->size);
    redbin_buffer empty = session->out;
    session->out = *frame;
    *frame = empty;
    return true;
}

/* Releases the frames at the front, and starts on the next heavy message. */
static void advance(redrpc_session *session)
{
    redrpc_cipher *cipher = session->cipher;
    bool has_memory = true;
    while (has_memory && !list_empty(&session->deferred)) {
        deferred *first = OWNER(session->deferred.next, deferred, link);
        if (first->is_heavy) {
            heavy_message *message = OWNER(first, heavy_message, deferred);
            if (message->has_started)
                return;
            has_memory = !cipher || (message->cipher = cipher->suite->copy(cipher));
            if ((message->has_started = has_memory))
                session->hub->runner->submit(session->hub->runner, &message->task);
        } else if ((has_memory = redbin_buffer_reserve(&session->out, first->frame.size))) {
            if (cipher)
                cipher->suite->seal(cipher, first->frame.data, first->frame.size);
            release(session, &first->frame);
            drop(session, first);
        }
    }
    if (!has_memory)
        redrpc_session_break(session, REDRPC_LOST, "out of memory");
}

/* Drops the rest of a stream. Returns whether its ending was among it. */
static bool drop_answers(redrpc_session *session, int32_t id)
{
    LIST_EACH (link, &session->deferred) {
        deferred *each = OWNER(link, deferred, link);
        bool ends = each->kind == KIND_REPLY || each->kind == KIND_FAIL;
        if (each->id == id && (ends || each->kind == KIND_ITEM)) {
            drop(session, each);
            if (ends)
                return true;
        }
    }
    return false;
}

/* Its sender was told that it was sent, so the failure goes to whoever waits for it. */
static void report_unwritten(redrpc_session *session, redrpc_kind kind, int32_t id,
                             const redbin_error *cause)
{
    redrpc_error error;
    redrpc_explain_unwritten(&error, kind, cause, session);
    redrpc_error_set(&error, error.code, "%s: %s",
                     kind == KIND_CALL   ? "the call cannot be passed on"
                     : kind == KIND_ITEM ? "an item cannot be sent"
                                         : "the answer cannot be sent",
                     error.message);
    if (kind == KIND_CALL)
        redrpc_request_deliver(session, KIND_FAIL, id,
                               &(redrpc_answer){.code = error.code, .text = error.message});
    else if (kind != KIND_ITEM || drop_answers(session, id))
        redrpc_session_send_fail(session, id, error.code, error.message);
    else if (redrpc_call_find(session, id))
        redrpc_call_cancel(redrpc_call_find(session, id), error.code, error.message);
}

static redrpc_item_watch *watch_of(const redrpc_session *session, const heavy_message *message)
{
    const deferred *item = &message->deferred;
    const redrpc_call *call = item->kind == KIND_ITEM ? redrpc_call_find(session, item->id) : NULL;
    return call ? call->item_watch : NULL;
}

static void write_heavy(redrpc_thread_task *task)
{
    heavy_message *message = OWNER(task, heavy_message, task);
    redrpc_cipher *cipher = message->cipher;
    redbin_buffer *frame = &message->deferred.frame;
    message->is_written =
        !message->is_dropped &&
        redrpc_encode(message->items, message->count, &message->options, message->syntax,
                      cipher ? cipher->suite->tag_size : 0, frame, &message->cause);
    if (message->is_written && cipher)
        cipher->suite->seal(cipher, frame->data, frame->size);
}

static void finish_heavy(redrpc_thread_task *task)
{
    heavy_message *message = OWNER(task, heavy_message, task);
    redrpc_session *session = message->session;
    if (session) {
        drop(session, &message->deferred);
        if (!message->is_written && !message->is_watched)
            report_unwritten(session, message->deferred.kind, message->deferred.id,
                             &message->cause);
        else if (message->is_written && !release(session, &message->deferred.frame))
            redrpc_session_break(session, REDRPC_LOST, "out of memory");
        else if (message->is_written && session->cipher)
            session->cipher->suite->skip(session->cipher, true);
        advance(session);
        redrpc_item_watch *watch = message->is_watched ? watch_of(session, message) : NULL;
        if (watch && watch->is_writing) {
            watch->is_writing = false;
            watch->on_written(watch, message->is_written);
        }
        session->events->wants_attention(session);
    }
    free_heavy(message);
}

bool redrpc_defer_message(redrpc_session *session, redrpc_kind kind, int32_t id,
                          const redbin_value *const *items, size_t count, redrpc_call *source)
{
    heavy_message *message = calloc(1, sizeof *message);
    if (!message)
        return false;
    for (size_t i = 0; i < count; i++) {
        if (!(message->items[i] = redrpc_call_adopt(source, items[i]))) {
            free(message);
            return false;
        }
    }
    /* Its size is not known yet. This is near enough to slow a peer that asks for too much. */
    size_t guess = source->frame.size + redbin_graph_size(source->graph) / 2;
    guess = guess > LIGHT_BYTES ? guess : LIGHT_BYTES;
    size_t most = session->hub->limits.max_frame;
    message->deferred =
        (deferred){.kind = kind, .id = id, .bytes = guess < most ? guess : most, .is_heavy = true};
    message->task = (redrpc_thread_task){.run = write_heavy, .finish = finish_heavy};
    message->session = session;
    message->source = redrpc_call_pin(source);
    message->count = count;
    message->syntax = session->syntax;
    redrpc_encoding_options(session->hub, session->format,
                            session->max_send - redrpc_tag_size(session), &message->options);
    redrpc_item_watch *watch = watch_of(session, message);
    if (watch)
        message->is_watched = watch->is_writing = true;
    redrpc_bundle_seal(session);
    add(session, &message->deferred);
    advance(session);
    return true;
}

bool redrpc_defer_frame(redrpc_session *session, redrpc_kind kind, int32_t id, redbin_buffer frame)
{
    deferred *added = malloc(sizeof *added);
    if (!added) {
        redbin_buffer_free(&frame);
        return false;
    }
    *added = (deferred){.kind = kind, .id = id, .bytes = frame.size, .frame = frame};
    add(session, added);
    return true;
}
