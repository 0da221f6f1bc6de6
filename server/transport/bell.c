#include "server/transport/bell.h"

#include <stdlib.h>
#include <uv.h>

struct redrpc_bell {
    uv_async_t handle;
    void (*callback)(void *context);
    void *context;
};

static void on_ring(uv_async_t *handle)
{
    redrpc_bell *bell = handle->data;
    bell->callback(bell->context);
}

static void on_closed(uv_handle_t *handle)
{
    free(handle->data);
}

static void close_bell(void *bell)
{
    uv_close((uv_handle_t *)&((redrpc_bell *)bell)->handle, on_closed);
}

redrpc_bell *redrpc_bell_new(redrpc_server *server, void (*callback)(void *context), void *context)
{
    redrpc_bell *bell = malloc(sizeof *bell);
    if (!bell || uv_async_init(redrpc_server_loop(server), &bell->handle, on_ring) != 0) {
        free(bell);
        return NULL;
    }
    bell->handle.data = bell;
    bell->callback = callback;
    bell->context = context;
    if (redrpc_server_on_free(server, close_bell, bell))
        return bell;
    close_bell(bell);
    return NULL;
}

void redrpc_bell_ring(redrpc_bell *bell)
{
    uv_async_send(&bell->handle);
}
