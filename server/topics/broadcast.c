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
    if (topics->relay)
        topics->relay->broadcast(topics->relay, message);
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
static bool write_post(const redrpc_topics *topics, const redrpc_name *topic,
                       const redbin_value *value, redbin_buffer *post, redrpc_error *error)
{
    const redrpc_hub *hub = &topics->server->hub;
    redbin_write_options options = {0};
    redrpc_encoding_options(hub, REDBIN_FORMAT_DEFAULT, hub->limits.max_frame, &options);
    redbin_error cause = {.status = REDBIN_NO_MEMORY, .message = "out of memory"};
    if (redbin_buffer_append(post, topic, sizeof *topic) &&
        redrpc_encode(&value, 1, &options, NULL, 0, post, &cause))
        return true;
    return redrpc_error_set(error,
                            cause.status == REDBIN_HOLDS_CODE   ? REDRPC_DENIED
                            : cause.status == REDBIN_OVER_LIMIT ? REDRPC_TOO_LARGE
                            : cause.status == REDBIN_NO_MEMORY  ? REDRPC_BUSY
                                                                : REDRPC_BAD_ARGS,
                            "cannot broadcast to %s: %s", topic->text,
                            cause.status == REDBIN_NO_MEMORY ? "out of memory" : cause.message);
}

static bool leave_post(redrpc_topics *topics, const redbin_buffer *post, redrpc_error *error)
{
    size_t limit = topics->server->hub.limits.max_queued;
    pthread_mutex_lock(&topics->lock);
    bool is_left = (topics->takes_posts ||
                    redrpc_error_set(error, REDRPC_CLOSING, "the server has stopped")) &&
                   (topics->posted.size < limit ||
                    redrpc_error_set(error, REDRPC_BUSY,
                                     "%zu bytes wait to be broadcast (max-queued)", limit)) &&
                   (redbin_buffer_append(&topics->posted, post->data, post->size) ||
                    redrpc_error_set(error, REDRPC_BUSY, "out of memory"));
    if (is_left && !atomic_exchange(&topics->has_posts, true))
        redrpc_server_wake(topics->server);
    pthread_mutex_unlock(&topics->lock);
    return is_left;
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
    redbin_buffer post = {0};
    bool is_left = check_topic(&folded, error) &&
                   write_post(topics, &folded, value, &post, error) &&
                   leave_post(topics, &post, error);
    redbin_buffer_free(&post);
    return is_left;
}

static void broadcast_post(redrpc_topics *topics, const redrpc_name *topic, const uint8_t *frame)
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

void redrpc_broadcast_posted(redrpc_topics *topics)
{
    if (!atomic_load_explicit(&topics->has_posts, memory_order_relaxed))
        return;
    pthread_mutex_lock(&topics->lock);
    redbin_buffer posts = topics->posted;
    topics->posted = (redbin_buffer){0};
    topics->has_posts = false;
    pthread_mutex_unlock(&topics->lock);

    for (size_t at = 0; at < posts.size;) {
        redrpc_name topic;
        memcpy(&topic, posts.data + at, sizeof topic);
        const uint8_t *frame = posts.data + at + sizeof topic;
        broadcast_post(topics, &topic, frame);
        at += sizeof topic + FRAME_HEADER_SIZE + redrpc_frame_length(frame);
    }
    redbin_buffer_free(&posts);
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
