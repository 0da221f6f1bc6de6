#include "tests/fuzz/play/line.h"

#include <errno.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    READ_SIZE = 16 << 10,
    ENOUGH = 160 << 10
};

void line_open(line *self, int socket)
{
    self->is_open = true;
    self->socket = socket;
}

void line_close(line *self)
{
    if (self->is_open)
        close(self->socket);
    redbin_buffer_free(&self->unsent);
    *self = (line){0};
}

void append(redbin_buffer *buffer, const void *bytes, size_t size)
{
    require(redbin_buffer_append(buffer, bytes, size), "there is memory");
}

void consume(redbin_buffer *buffer, size_t size)
{
    buffer->size -= size;
    if (size > 0)
        memmove(buffer->data, buffer->data + size, buffer->size);
}

bool line_write(line *self)
{
    size_t size = self->unsent.size;
    if (!self->is_open || size == 0)
        return false;
    ssize_t sent = send(self->socket, self->unsent.data,
                        self->piece && self->piece < size ? self->piece : size, MSG_DONTWAIT);
    if (sent > 0)
        consume(&self->unsent, (size_t)sent);
    return sent > 0;
}

bool line_read(line *self, redbin_buffer *out)
{
    static uint8_t bytes[READ_SIZE];
    if (!self->is_open || self->is_stuck || self->has_ended)
        return false;
    ssize_t size = recv(self->socket, bytes, sizeof bytes, MSG_DONTWAIT);
    if (size <= 0) {
        self->has_ended = size == 0 || errno != EAGAIN;
        return self->has_ended;
    }
    append(out, bytes, (size_t)size);
    self->bytes_read += (size_t)size;
    self->is_stuck = self->bytes_read > ENOUGH;
    return true;
}

bool line_act(line *self, const step *now)
{
    if (now->action == 'c')
        self->piece = now->number ? (size_t)3 << now->number >> 1 : 0;
    else if (now->action == 's')
        self->is_stuck = !self->is_stuck;
    else if (now->action == 'h' && self->is_open)
        shutdown(self->socket, SHUT_WR);
    else
        return false;
    return true;
}
