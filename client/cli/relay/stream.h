/* A non-blocking socket, with the bytes that have come and those that are yet to leave. */
#ifndef CLIENT_CLI_RELAY_STREAM_H
#define CLIENT_CLI_RELAY_STREAM_H

#include "client/cli/loop/poller.h"

/* Bytes that are added at one end and taken from the other. All zeros is an empty one. */
typedef struct byte_queue {
    redbin_buffer bytes;
    size_t taken;
} byte_queue;

static inline size_t queue_size(const byte_queue *queue)
{
    return queue->bytes.size - queue->taken;
}

/* NULL if it is empty. */
static inline uint8_t *queue_front(const byte_queue *queue)
{
    return queue_size(queue) ? queue->bytes.data + queue->taken : NULL;
}

void queue_drop(byte_queue *queue, size_t size);
/* Moves the first bytes of one to the end of the other. False when out of memory. */
bool queue_move(byte_queue *to, byte_queue *from, size_t size);

typedef struct stream {
    int socket; /* -1 while there is none, or if someone else fills and empties the queues */
    short events;
    byte_queue in, out;
    bool ended; /* nothing more will come */
    bool mute;  /* nothing more can be sent, and `out` is thrown away */
} stream;

void stream_watch(stream *self, poller *waiting, bool wants_input);
/* Reads what the last wait has found. */
void stream_read(stream *self);
/* Writes as much of `out` as the socket takes. */
void stream_write(stream *self);
/* Tells the other end that nothing more will be sent. */
void stream_finish(stream *self);
/* Leaves one that is empty and has ended. */
void stream_close(stream *self);

#endif
