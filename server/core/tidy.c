/* Giving memory back to the system after a burst. */
#include "server/core/peer.h"
#include "server/http/http.h"
#include "server/routing/router.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

enum {
    LARGE_BUFFER = 256 << 10,
    BYTES_BETWEEN_SWEEPS = 32 << 20
};

static void return_free_pages(void)
{
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

static uint64_t traffic(const redrpc_server *server)
{
    return server->counters.bytes_in + server->counters.bytes_out;
}

/*
 * A peer that stalls keeps the spare buffer that it was given, however little is in it. Only
 * traffic makes new large ones, so sweeping by traffic bounds what is idle.
 */
static void sweep(redrpc_server *server)
{
    server->bytes_at_sweep = traffic(server);
    LIST_EACH (link, &server->peers) {
        redrpc_session *session = &OWNER(link, redrpc_peer, link)->session;
        redrpc_buffer_tighten(&session->in);
        redrpc_buffer_tighten(&session->out);
    }
    redrpc_http_tighten(server);
}

static void on_tidy_time(redrpc_timer *timer)
{
    redrpc_server *server = OWNER(timer, redrpc_server, tidy_timer);
    uint64_t bytes = traffic(server);
    if (bytes == server->bytes_at_tidy) {
        sweep(server);
        redrpc_hub_trim(&server->hub);
        redrpc_router_trim(server->router);
        return_free_pages();
        return;
    }

    /* Small calls go on without allocating; large ones pay for new buffers once a second. */
    server->bytes_at_tidy = bytes;
    if (redrpc_hub_trim_buffers(&server->hub, LARGE_BUFFER))
        return_free_pages();
    redrpc_server_tidy_later(server);
}

void redrpc_server_tidy(redrpc_server *server)
{
    if (traffic(server) - server->bytes_at_sweep > BYTES_BETWEEN_SWEEPS)
        sweep(server);
}

void redrpc_server_tidy_later(redrpc_server *server)
{
    if (!server->tidy_timer.callback)
        redrpc_hub_after(&server->hub, &server->tidy_timer, SECOND, on_tidy_time);
}
