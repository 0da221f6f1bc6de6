#include "server/cluster/nats/envelope.h"

#include <string.h>

enum {
    LARGE_QUEUE = 4 << 20
};

typedef struct header {
    redrpc_envelope_kind kind;
    size_t subject_size, reply_size, data_size;
} header;

bool redrpc_envelope_put(redbin_buffer *queue, const redrpc_envelope *envelope)
{
    const char *reply = envelope->reply ? envelope->reply : "";
    header head = {envelope->kind, strlen(envelope->subject) + 1, strlen(reply) + 1,
                   envelope->head_size + envelope->size};
    return redbin_buffer_reserve(queue, sizeof head + head.subject_size + head.reply_size +
                                            head.data_size) &&
           redbin_buffer_append(queue, &head, sizeof head) &&
           redbin_buffer_append(queue, envelope->subject, head.subject_size) &&
           redbin_buffer_append(queue, reply, head.reply_size) &&
           redbin_buffer_append(queue, envelope->head, envelope->head_size) &&
           redbin_buffer_append(queue, envelope->data, envelope->size);
}

bool redrpc_envelope_next(const redbin_buffer *queue, size_t *offset, redrpc_envelope *envelope)
{
    if (*offset == queue->size)
        return false;
    header head;
    memcpy(&head, queue->data + *offset, sizeof head);
    *envelope = (redrpc_envelope){.kind = head.kind, .size = head.data_size};
    envelope->subject = (const char *)queue->data + *offset + sizeof head;
    envelope->reply = envelope->subject + head.subject_size;
    envelope->data = (const uint8_t *)envelope->reply + head.reply_size;
    *offset = (size_t)(envelope->data + envelope->size - queue->data);
    return true;
}

bool redrpc_envelopes_move(redbin_buffer *to, redbin_buffer *from)
{
    if (to->size == 0) {
        redbin_buffer empty = *to;
        *to = *from;
        *from = empty;
        return true;
    }
    if (!redbin_buffer_append(to, from->data, from->size))
        return false;
    redrpc_envelopes_clear(from);
    return true;
}

void redrpc_envelopes_clear(redbin_buffer *queue)
{
    queue->size = 0;
    if (queue->capacity > LARGE_QUEUE)
        redbin_buffer_free(queue);
}
