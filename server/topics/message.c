#include "server/topics/message.h"

#include "proto/session/encode.h"
#include "server/handlers/arguments.h"

#include <stdlib.h>

/* The payload of `[item ID ITEM]` in one form. */
typedef struct redrpc_encoding {
    struct redrpc_encoding *next;
    redbin_format format;
    int32_t id;       /* that is in it now */
    bool knows_shift; /* which is learnt when a second id is written */
    size_t shift;     /* from a byte of a sample to the same byte here; it may wrap */
    redrpc_id_sample sample;
    size_t size;
    uint8_t payload[];
} encoding;

/* Who a payload is written for. */
typedef struct reader {
    redbin_format format;
    const redrpc_syntax *syntax;
    int32_t id;
} reader;

/* Appends a frame. Without an item, its payload is the reader's sample. */
static bool encode(redrpc_hub *hub, reader to, const redbin_value *item, redbin_buffer *frame,
                   redbin_error *cause)
{
    const redbin_value *items[] = {hub->kind_words[KIND_ITEM],
                                   redbin_new_integer(hub->scratch, to.id), item};
    redrpc_encoding_options(hub, to.format, hub->limits.max_frame, &hub->writing);
    cause->status = REDBIN_NO_MEMORY;
    bool is_written =
        items[1] && redrpc_encode(items, item ? 3 : 2, &hub->writing, to.syntax, 0, frame, cause);
    redbin_graph_reset(hub->scratch);
    hub->work += frame->size;
    return is_written;
}

static bool make_sample(redrpc_hub *hub, reader to, redrpc_id_sample *sample)
{
    if (sample->format == to.format)
        return true;
    redbin_buffer frame = {0};
    redbin_error cause;
    /* A carrier with a syntax of its own has only one id. */
    bool is_made = !to.syntax && encode(hub, to, NULL, &frame, &cause) &&
                   frame.size - FRAME_HEADER_SIZE <= MOST_SAMPLE_BYTES;
    if (is_made) {
        sample->format = to.format;
        sample->size = frame.size - FRAME_HEADER_SIZE;
        memcpy(sample->bytes, frame.data + FRAME_HEADER_SIZE, sample->size);
    }
    redbin_buffer_free(&frame);
    return is_made;
}

static void count_memory(redrpc_topic_message *message, size_t bytes)
{
    message->memory += bytes;
    message->topics->backlog_bytes += bytes;
}

/* NULL if it cannot be written. It is not yet one of the message's. */
static encoding *new_encoding(redrpc_hub *hub, reader to, const redbin_value *item,
                              redbin_error *cause)
{
    redbin_buffer frame = redrpc_hub_take_buffer(hub);
    encoding *made = NULL;
    if (encode(hub, to, item, &frame, cause)) {
        size_t size = frame.size - FRAME_HEADER_SIZE;
        cause->status = REDBIN_NO_MEMORY;
        if ((made = malloc(sizeof *made + size))) {
            made->next = NULL;
            made->format = to.format;
            made->id = to.id;
            made->knows_shift = false;
            made->sample.format = REDBIN_FORMAT_AUTO;
            made->size = size;
            memcpy(made->payload, frame.data + FRAME_HEADER_SIZE, size);
        }
    }
    redrpc_hub_give_buffer(hub, &frame);
    return made;
}

static bool is_heavy(const redrpc_call *source)
{
    return source && source->hub->runner &&
           source->frame.size + redbin_graph_size(source->graph) > LIGHT_GRAPH_BYTES;
}

redrpc_topic_message *redrpc_message_new(redrpc_topics *topics, const redbin_value *item,
                                         redrpc_call *source, const redrpc_call *first,
                                         redrpc_error *error)
{
    redrpc_hub *hub = &topics->server->hub;
    redbin_error cause = {.status = REDBIN_NO_MEMORY};
    redrpc_topic_message *message = malloc(sizeof *message);
    encoding *plain = NULL;
    if (message && !is_heavy(source))
        plain = new_encoding(hub, (reader){REDBIN_FORMAT_DEFAULT, .id = first->id}, item, &cause);
    if (!message || (!plain && !is_heavy(source))) {
        free(message);
        redrpc_explain_unwritten(error, KIND_CALL, &cause, first->session);
        return NULL;
    }
    *message = (redrpc_topic_message){.topics = topics,
                                      .number = topics->next_number++,
                                      .references = 1,
                                      .item = item,
                                      .encodings = plain};
    if (plain) {
        message->size = plain->size;
    } else {
        message->source = redrpc_call_pin(source);
        message->size = source->frame.size + redbin_graph_size(source->graph);
    }
    count_memory(message, sizeof *message + sizeof *plain + message->size);
    list_append(&topics->messages, &message->link);
    return message;
}

void redrpc_message_release(redrpc_topic_message *message)
{
    if (--message->references > 0)
        return;
    for (encoding *each = message->encodings, *next; each; each = next) {
        next = each->next;
        free(each);
    }
    if (message->source)
        redrpc_call_unpin(message->source);
    message->topics->backlog_bytes -= message->memory;
    list_remove(&message->link);
    free(message);
}

void redrpc_message_finish(redrpc_topic_message *message)
{
    if (!message->source)
        message->item = NULL;
    redrpc_message_release(message);
}

/* Its item, read back into the graph if the broadcast is over. NULL when out of memory. */
static const redbin_value *item_of(const redrpc_topic_message *message, redbin_graph *graph)
{
    if (message->item)
        return message->item;
    const encoding *plain = message->encodings;
    redbin_read_options options = {.format = REDBIN_FORMAT_DEFAULT,
                                   .dialect = REDBIN_DIALECT_CURRENT,
                                   .max_depth = message->topics->server->hub.limits.max_depth,
                                   .currencies = message->topics->server->hub.limits.currencies};
    return redbin_at(redbin_read(graph, plain->payload, plain->size, &options, NULL), 2);
}

static size_t first_difference(const uint8_t *a, const uint8_t *b, size_t size)
{
    size_t at = 0;
    while (at < size && a[at] == b[at])
        at++;
    return at;
}

/* Keeps a new encoding, unless it only shows where the id is in one that the message has. */
static encoding *keep(redrpc_topic_message *message, encoding *made, encoding *alike,
                      const redrpc_id_sample *sample)
{
    if (alike && alike->size == made->size) {
        alike->shift = first_difference(alike->payload, made->payload, made->size) -
                       first_difference(alike->sample.bytes, sample->bytes, sample->size);
        alike->knows_shift = true;
        free(made);
        return alike;
    }
    made->next = message->encodings->next;
    message->encodings->next = made;
    count_memory(message, sizeof *made + made->size);
    return made;
}

static void put_id(encoding *into, int32_t id, const redrpc_id_sample *sample)
{
    for (size_t i = 0; i < sample->size; i++)
        if (into->sample.bytes[i] != sample->bytes[i])
            into->payload[i + into->shift] = into->sample.bytes[i] = sample->bytes[i];
    into->id = id;
}

/* An encoding that is now for this reader; NULL if there can be none. */
static const encoding *encoding_for(redrpc_topic_message *message, reader to,
                                    redrpc_id_sample *sample)
{
    redrpc_hub *hub = &message->topics->server->hub;
    encoding *alike = NULL;
    for (encoding *each = message->encodings; each && !alike; each = each->next) {
        if (each->format != to.format)
            continue;
        if (each->id == to.id)
            return each;
        if (make_sample(hub, to, sample) &&
            make_sample(hub, (reader){to.format, .id = each->id}, &each->sample) &&
            each->sample.size == sample->size)
            alike = each;
    }
    if (!alike || !alike->knows_shift) {
        redrpc_call *holder = redrpc_call_take(hub);
        const redbin_value *item = holder ? item_of(message, holder->graph) : NULL;
        redbin_error cause;
        encoding *made = item ? new_encoding(hub, to, item, &cause) : NULL;
        if (holder)
            redrpc_call_give_back(holder);
        if (!made || keep(message, made, alike, sample) != alike)
            return made;
    }
    put_id(alike, to.id, sample);
    return alike;
}

/* The item is shared, so the count goes into a map of its own. */
static bool send_with_missed(const redrpc_topic_message *message, redrpc_call *call,
                             uint64_t missed)
{
    redrpc_call *holder = message->source ? message->source : redrpc_call_take(call->hub);
    if (!holder)
        return false;
    redbin_graph *graph = holder->graph;
    const redbin_value *item = item_of(message, graph);
    const redbin_value *map = item ? redbin_new_map(graph) : NULL;
    for (size_t i = 0; i < redbin_length(item); i++)
        map = redbin_put(graph, map, redbin_key_at(item, i), redbin_at(item, i));
    map = redbin_set(graph, map, "missed", redrpc_new_count(graph, missed));
    bool is_sent =
        map && redrpc_session_send_from(call->session, KIND_ITEM, call->id, &map, 1, holder, NULL);
    if (!message->source)
        redrpc_call_give_back(holder);
    return is_sent;
}

static __attribute__((noinline)) bool adapt_and_send(redrpc_topic_message *message,
                                                     redrpc_call *call, redrpc_id_sample *sample,
                                                     uint64_t missed)
{
    redrpc_session *session = call->session;
    if (missed > 0)
        return send_with_missed(message, call, missed);
    if (message->source)
        return redrpc_session_send_from(session, KIND_ITEM, call->id, &message->item, 1,
                                        message->source, NULL);
    const encoding *ready =
        encoding_for(message, (reader){session->format, session->syntax, call->id}, sample);
    return ready &&
           redrpc_session_send_encoded(session, KIND_ITEM, call->id, ready->payload, ready->size);
}

bool redrpc_message_send(redrpc_topic_message *message, redrpc_call *call, redrpc_id_sample *sample,
                         uint64_t missed)
{
    const encoding *plain = message->encodings;
    if (!plain || missed > 0 || plain->id != call->id || plain->format != call->session->format)
        return adapt_and_send(message, call, sample, missed);
    return redrpc_session_send_encoded(call->session, KIND_ITEM, call->id, plain->payload,
                                       plain->size);
}
