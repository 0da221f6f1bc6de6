#include "client/cli/relay/side.h"

#include <string.h>

static size_t tag_size(const side *self)
{
    return self->cipher ? self->cipher->suite->tag_size : 0;
}

static bool open_frame(side *self, redrpc_error *fault)
{
    byte_queue *in = &self->stream.in;
    if (queue_size(in) < FRAME_HEADER_SIZE)
        return false;
    size_t length = redrpc_frame_length(queue_front(in)), size = FRAME_HEADER_SIZE + length;
    if (length > self->max_frame)
        return redrpc_error_set(fault, REDRPC_TOO_LARGE,
                                "a frame of %zu bytes is over the limit of %zu (max-frame)", length,
                                self->max_frame);
    if (queue_size(in) < size)
        return false;
    if (self->cipher && !self->cipher->suite->open(self->cipher, queue_front(in), size))
        return redrpc_error_set(fault, REDRPC_DENIED, "%s",
                                self->proven
                                    ? "a frame has a bad tag"
                                    : "wrong key: its secret is wrong, or its name unknown");
    self->proven = self->cipher != NULL;
    self->frame_size = size;
    return true;
}

bool side_read(side *self, payload *found, redrpc_error *fault)
{
    if (!self->frame_size && !open_frame(self, fault))
        return false;
    *found = (payload){.data = queue_front(&self->stream.in) + FRAME_HEADER_SIZE,
                       .size = self->frame_size - FRAME_HEADER_SIZE - tag_size(self)};
    return true;
}

void side_next(side *self)
{
    queue_drop(&self->stream.in, self->frame_size);
    self->frame_size = 0;
}

bool side_send(side *self, payload content, redrpc_error *fault)
{
    redbin_buffer *out = &self->stream.out.bytes;
    size_t size = FRAME_HEADER_SIZE + content.size + tag_size(self);
    if (!redbin_buffer_reserve(out, size))
        return redrpc_error_set(fault, REDRPC_BUSY, "the relay is out of memory");
    uint8_t *frame = out->data + out->size;
    redrpc_frame_set_length(frame, size - FRAME_HEADER_SIZE);
    memcpy(frame + FRAME_HEADER_SIZE, content.data, content.size);
    if (self->cipher)
        self->cipher->suite->seal(self->cipher, frame, size);
    out->size += size;
    return true;
}

bool side_say(side *self, const redbin_value *message, redbin_format format, redbin_buffer *sent,
              redrpc_error *fault)
{
    redbin_buffer own = {0}, *bytes = sent ? sent : &own;
    bool said =
        message && redbin_write(message, &(redbin_write_options){.format = format}, bytes, NULL)
            ? side_send(self, (payload){bytes->data, bytes->size}, fault)
            : redrpc_error_set(fault, REDRPC_BUSY, "the relay cannot write a message");
    redbin_buffer_free(&own);
    return said;
}

void side_close(side *self)
{
    stream_close(&self->stream);
    if (self->cipher)
        self->cipher->suite->free(self->cipher);
    self->cipher = NULL;
    self->frame_size = 0;
}

redrpc_message payload_peek(payload content, redbin_graph *graph, size_t items)
{
    redbin_read_options options = {.format = redbin_format_detect(content.data, content.size),
                                   .max_size = DEFAULT_LIMITS.max_decoded,
                                   .first_items = items};
    bool is_text = options.format == REDBIN_FORMAT_RED || options.format == REDBIN_FORMAT_JSON;
    redbin_graph_reset(graph);
    const redbin_value *root =
        is_text ? NULL : redbin_read(graph, content.data, content.size, &options, NULL);
    redrpc_message message;
    redrpc_message_parse(&message, root);
    for (size_t i = 0; i < 3 && message.kind != KIND_UNKNOWN; i++)
        message.parts[i] = redbin_at(root, 2 + i);
    return message;
}
