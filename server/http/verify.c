#include "server/http/verify.h"

#include "server/http/frames.h"

#include <stdlib.h>

typedef struct check {
    redrpc_thread_task task;
    redrpc_http_waiter waiter;
    redrpc_http_connection *connection; /* NULL once it has dropped */
    redrpc_hub *hub;
    redrpc_http_verified *then;
    redrpc_cipher *cipher;
    uint64_t ahead, position;
    redbin_buffer body;
    bool is_good;
} check;

static void on_dropped(redrpc_http_waiter *waiter)
{
    OWNER(waiter, check, waiter)->connection = NULL;
}

static void run(redrpc_thread_task *task)
{
    check *self = OWNER(task, check, task);
    self->is_good =
        redrpc_frames_verify(self->cipher, self->ahead, self->body.data + FRAME_HEADER_SIZE,
                             self->body.size - FRAME_HEADER_SIZE);
}

static void finish(redrpc_thread_task *task)
{
    check *self = OWNER(task, check, task);
    redrpc_http_connection *connection = self->connection;
    if (connection) {
        connection->waiter = NULL;
        connection->request.body = self->body;
        self->then(connection, self->is_good, self->position);
        self->body = connection->request.body;
        connection->request.body = (redbin_buffer){0};
        redrpc_http_count_buffers(connection);
    }
    redrpc_hub_give_buffer(self->hub, &self->body);
    self->cipher->suite->free(self->cipher);
    free(self);
}

bool redrpc_http_verify_later(redrpc_http_connection *connection, const redrpc_cipher *cipher,
                              uint64_t ahead, uint64_t position, redrpc_http_verified *then)
{
    redrpc_hub *hub = &connection->server->hub;
    check *self =
        hub->runner && connection->request.body_size > LIGHT_BYTES ? malloc(sizeof *self) : NULL;
    redrpc_cipher *copy = self ? cipher->suite->copy(cipher) : NULL;
    if (!copy) {
        free(self);
        return false;
    }
    *self = (check){.task = {.run = run, .finish = finish},
                    .waiter.dropped = on_dropped,
                    .connection = connection,
                    .hub = hub,
                    .then = then,
                    .cipher = copy,
                    .ahead = ahead,
                    .position = position,
                    .body = connection->request.body};
    connection->request.body = (redbin_buffer){0};
    connection->waiter = &self->waiter;
    hub->runner->submit(hub->runner, &self->task);
    return true;
}
