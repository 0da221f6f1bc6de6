/*
 * Runs a client on a libuv loop. This header is all there is to it, so that libredrpc itself does
 * not need libuv. Use it only on the loop's thread.
 */
#ifndef REDRPC_UV_H
#define REDRPC_UV_H

#include <redrpc/client.h>
#include <uv.h>

static inline void redrpc_uv_step(uv_poll_t *handle, int status, int events)
{
    (void)status;
    (void)events;
    redrpc_client_step((redrpc_client *)handle->data, 0);
}

/*
 * Sets up `handle`, which steps the client whenever it has work, and takes its `data` field. Before
 * closing the client, uv_close the handle. Returns 0 or a libuv error, with nothing to close.
 */
static inline int redrpc_uv_attach(uv_loop_t *loop, uv_poll_t *handle, redrpc_client *client)
{
    int status = uv_poll_init(loop, handle, redrpc_client_fd(client));
    handle->data = client;
    return status < 0 ? status : uv_poll_start(handle, UV_READABLE, redrpc_uv_step);
}

#endif
