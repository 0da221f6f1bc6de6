#include "server/cluster/topics/record.h"

#include "proto/session/incoming.h"
#include "server/cluster/members/value.h"
#include "server/core/log.h"
#include "server/core/registry.h"

/* One byte of length, then the text. */
static bool append_text(redbin_buffer *out, const char *text)
{
    uint8_t size = (uint8_t)strnlen(text, UINT8_MAX);
    return redbin_buffer_append(out, &size, 1) && redbin_buffer_append(out, text, size);
}

static void append_value(redbin_buffer *out, redrpc_server *server, const redrpc_broadcast *message,
                         size_t limit)
{
    redbin_error cause;
    if (!message->value ||
        redrpc_record_write_value(out, &server->hub, message->value, limit, &cause))
        return;
    redrpc_server_log_noise(
        server, REDRPC_LOG_WARNING, "subscribers on other daemons miss a message on %s: %s",
        message->topic->text,
        cause.status == REDBIN_OVER_LIMIT ? "it is over NATS's max_payload" : cause.message);
}

bool redrpc_broadcast_write(redbin_buffer *out, redrpc_server *server,
                            const redrpc_broadcast *message, size_t limit)
{
    size_t start = out->size;
    uint8_t header[RECORD_HEADER_SIZE] = {RECORD_BROADCAST};
    if (!redbin_buffer_append(out, header, sizeof header) ||
        !append_text(out, message->topic->text) ||
        !append_text(out, message->from ? message->from : "")) {
        out->size = start;
        return false;
    }
    append_value(out, server, message, limit);
    redrpc_bytes_put(out->data + start + 1, out->size - start - sizeof header, 4);
    return true;
}

bool redrpc_broadcast_take_topic(redrpc_record *record, redrpc_name *topic)
{
    return redrpc_record_take_name(record, (size_t)redrpc_bytes_take(&record->body, 1), topic);
}

void redrpc_broadcast_deliver(redrpc_server *server, redrpc_record *record)
{
    redrpc_name topic, from = {0};
    if (!redrpc_broadcast_take_topic(record, &topic))
        return;
    size_t from_size = (size_t)redrpc_bytes_take(&record->body, 1);
    if ((from_size > 0 && !redrpc_record_take_name(record, from_size, &from)) ||
        record->body.is_cut || redrpc_name_is_reserved(topic.text))
        return;
    redrpc_call *holder = redrpc_call_take(&server->hub);
    redrpc_topics_deliver(
        server, &(redrpc_broadcast){.topic = &topic,
                                    .value = holder ? redrpc_record_read_value(
                                                          &server->hub, holder->graph, record->body)
                                                    : NULL,
                                    .from = from_size > 0 ? from.text : NULL,
                                    .source = holder});
    if (holder)
        redrpc_call_give_back(holder);
}

bool redrpc_record_take_pattern(redrpc_record *record, redrpc_pattern *pattern)
{
    redrpc_name *start = &pattern->start;
    if (!redrpc_record_take_name(record, record->body.size, start))
        return false;
    if ((pattern->is_open = start->text[start->size - 1] == '*'))
        start->text[--start->size] = '\0';
    return true;
}
