#include "client/cli/relay/stream.h"

#include "codec/platform/socket.h"

#include <errno.h>
#include <string.h>

enum {
    READ_STEP = 16 << 10,
    READS_PER_TURN = 16,
    KEPT_CAPACITY = 128 << 10
};

void queue_drop(byte_queue *queue, size_t size)
{
    queue->taken += size;
    size_t rest = queue_size(queue);
    if (rest > queue->taken)
        return;
    if (rest > 0)
        memmove(queue->bytes.data, queue_front(queue), rest);
    else if (queue->bytes.capacity > KEPT_CAPACITY)
        redbin_buffer_free(&queue->bytes);
    queue->bytes.size = rest;
    queue->taken = 0;
}

bool queue_move(byte_queue *to, byte_queue *from, size_t size)
{
    if (size > 0 && !redbin_buffer_append(&to->bytes, queue_front(from), size))
        return false;
    queue_drop(from, size);
    return true;
}

void stream_watch(stream *self, poller *waiting, bool wants_input)
{
    int events =
        (wants_input && !self->ended ? POLLIN : 0) | (queue_size(&self->out) ? POLLOUT : 0);
    poller_watch(waiting, self->socket, (short)events, &self->events);
}

void stream_read(stream *self)
{
    redbin_buffer *bytes = &self->in.bytes;
    bool readable = self->socket >= 0 && (self->events & ~POLLOUT);
    self->events = 0;
    for (int reads = 0; readable && !self->ended && reads < READS_PER_TURN; reads++) {
        self->ended = !redbin_buffer_reserve(bytes, READ_STEP);
        if (self->ended)
            return;
        size_t room = bytes->capacity - bytes->size;
        ssize_t count = recv(self->socket, bytes->data + bytes->size, room, 0);
        self->ended = count == 0 || (count < 0 && errno != EAGAIN);
        bytes->size += count > 0 ? (size_t)count : 0;
        readable = count == (ssize_t)room;
    }
}

void stream_write(stream *self)
{
    while (self->socket >= 0 && !self->mute && queue_size(&self->out) > 0) {
        ssize_t count =
            redrpc_stream_send(self->socket, queue_front(&self->out), queue_size(&self->out));
        if (count < 0 && errno == EAGAIN)
            return;
        if (count < 0)
            self->mute = true;
        else
            queue_drop(&self->out, (size_t)count);
    }
    if (self->mute)
        queue_drop(&self->out, queue_size(&self->out));
}

void stream_finish(stream *self)
{
    if (self->socket >= 0 && !self->mute)
        shutdown(self->socket, SHUT_WR);
    self->mute = true;
}

void stream_close(stream *self)
{
    if (self->socket >= 0)
        redrpc_stream_close(self->socket);
    redbin_buffer_free(&self->in.bytes);
    redbin_buffer_free(&self->out.bytes);
    *self = (stream){.socket = -1, .ended = true, .mute = true};
}
