#include "server/topics/broadcast.h"

#include "proto/session/encode.h"
#include "server/core/loop.h"
#include "server/core/registry.h"
#include "server/core/rights.h"
#include "server/handlers/arguments.h"
#include "server/patterns/lower.h"
#include "server/topics/delivery.h"

/* With a NULL error, subscribers are told that they missed a message that cannot be written. */
static bool broadcast(redrpc_topics *topics, const redrpc_broadcast *message, size_t *count,
                      redrpc_error *error)
{
    if (!redrpc_deliver(topics, message, count, error))
        return false;
    topics->broadcasts++;
    if (topics->bridge)
        topics->bridge->broadcast(topics->bridge, message);
    return true;
}

static bool check_topic(const redrpc_name *topic, redrpc_error *error)
{
    return !redrpc_name_is_reserved(topic->text) ||
           redrpc_error_set(error, REDRPC_DENIED, "only the daemon broadcasts under rpc/");
}

void redrpc_broadcast_call(redrpc_call *call, void *context)
{
    redrpc_topics *topics = context;
    redrpc_name topic;
    redrpc_error error;
    size_t count;
    redrpc_broadcast message = {&topic, redbin_at(call->args, 1), call->key_name, call};
    if (!redrpc_read_name(&topic, redbin_at(call->args, 0), &error) ||
        !check_topic(&topic, &error) ||
        !(redrpc_may(topics->server, redrpc_call_peer(call), RIGHT_BROADCAST, topic.text) ||
          redrpc_error_set(&error, REDRPC_DENIED, "the key %s may not broadcast to %s",
                           call->key_name, topic.text)) ||
        !broadcast(topics, &message, &count, &error))
        redrpc_call_refuse(call, error.code, error.message);
    else
        redrpc_reply(call, redrpc_new_count(call->graph, count));
}

/* Writing it checks the value, and makes the copy that the loop needs. */
static bool write_queued(const redrpc_topics *topics, const redrpc_name *topic,
                         const redbin_value *value, redbin_buffer *entry, redrpc_error *error)
{
    const redrpc_hub *hub = &topics->server->hub;
    redbin_write_options options = {0};
    redrpc_encoding_options(hub, REDBIN_FORMAT_DEFAULT, hub->limits.max_frame, &options);
    redbin_error cause = {.status = REDBIN_NO_MEMORY, .message = "out of memory"};
    if (redbin_buffer_append(entry, topic, sizeof *topic) &&
        redrpc_encode(&value, 1, &options, NULL, 0, entry, &cause))
        return true;
    return redrpc_error_set(error,
                            cause.status == REDBIN_HOLDS_CODE   ? REDRPC_DENIED
                            : cause.status == REDBIN_OVER_LIMIT ? REDRPC_TOO_LARGE
                            : cause.status == REDBIN_NO_MEMORY  ? REDRPC_BUSY
                                                                : REDRPC_BAD_ARGS,
                            "cannot broadcast to %s: %s", topic->text,
                            cause.status == REDBIN_NO_MEMORY ? "out of memory" : cause.message);
}

static bool enqueue(redrpc_topics *topics, const redbin_buffer *entry, redrpc_error *error)
{
    size_t limit = topics->server->hub.limits.max_queued;
    pthread_mutex_lock(&topics->lock);
    bool is_queued = (topics->is_queue_open ||
                      redrpc_error_set(error, REDRPC_CLOSING, "the server has stopped")) &&
                     (topics->queued.size < limit ||
                      redrpc_error_set(error, REDRPC_BUSY,
                                       "%zu bytes wait to be broadcast (max-queued)", limit)) &&
                     (redbin_buffer_append(&topics->queued, entry->data, entry->size) ||
                      redrpc_error_set(error, REDRPC_BUSY, "out of memory"));
    if (is_queued && !atomic_exchange(&topics->has_queued, true))
        redrpc_server_wake(topics->server);
    pthread_mutex_unlock(&topics->lock);
    return is_queued;
}

bool redrpc_broadcast_own(redrpc_topics *topics, const char *topic, const redbin_value *value,
                          redrpc_error *error)
{
    redrpc_name spelt, folded = {0};
    const char *fault = value ? redrpc_name_from_text(&spelt, topic) : "there is no value";
    if (!fault && !redrpc_name_lower(&folded, &spelt))
        fault = "the name is too long in lower case";
    if (fault)
        return redrpc_error_set(error, REDRPC_BAD_ARGS, "cannot broadcast: %s", fault);
    redbin_buffer entry = {0};
    bool is_queued = check_topic(&folded, error) &&
                     write_queued(topics, &folded, value, &entry, error) &&
                     enqueue(topics, &entry, error);
    redbin_buffer_free(&entry);
    return is_queued;
}

static void broadcast_frame(redrpc_topics *topics, const redrpc_name *topic, const uint8_t *frame)
{
    redrpc_hub *hub = &topics->server->hub;
    redrpc_call *holder = redrpc_call_take(hub);
    redbin_read_options options = {.format = REDBIN_FORMAT_DEFAULT,
                                   .dialect = REDBIN_DIALECT_CURRENT,
                                   .max_depth = hub->limits.max_depth,
                                   .currencies = hub->limits.currencies};
    const redbin_value *block = holder ? redbin_read(holder->graph, frame + FRAME_HEADER_SIZE,
                                                     redrpc_frame_length(frame), &options, NULL)
                                       : NULL;
    size_t count;
    broadcast(topics, &(redrpc_broadcast){topic, redbin_at(block, 0), NULL, holder}, &count, NULL);
    if (holder)
        redrpc_call_give_back(holder);
}

void redrpc_broadcast_queued(redrpc_topics *topics)
{
    if (!atomic_load_explicit(&topics->has_queued, memory_order_relaxed))
        return;
    pthread_mutex_lock(&topics->lock);
    redbin_buffer queued = topics->queued;
    topics->queued = (redbin_buffer){0};
    topics->has_queued = false;
    pthread_mutex_unlock(&topics->lock);

    for (size_t at = 0; at < queued.size;) {
        redrpc_name topic;
        memcpy(&topic, queued.data + at, sizeof topic);
        const uint8_t *frame = queued.data + at + sizeof topic;
        broadcast_frame(topics, &topic, frame);
        at += sizeof topic + FRAME_HEADER_SIZE + redrpc_frame_length(frame);
    }
    redbin_buffer_free(&queued);
}

void redrpc_broadcast_event(redrpc_topics *topics, const char *topic, const char *method)
{
    if (topics->subscription_count == 0)
        return;
    redrpc_name name;
    redrpc_name_from_text(&name, topic);
    const redbin_value *value = redbin_new_map(topics->graph);
    if (method)
        value =
            redbin_set(topics->graph, value, "method", redbin_new_string(topics->graph, method));
    size_t count;
    redrpc_deliver(topics, &(redrpc_broadcast){.topic = &name, .value = value}, &count, NULL);
}
