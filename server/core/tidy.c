/* Giving memory back to the system after a burst. */
#include "server/core/server.h"
#include "server/routing/router.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

enum {
    LARGE_BUFFER = 256 << 10
};

static void return_free_pages(void)
{
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

static void on_tidy_time(redrpc_timer *timer)
{
    redrpc_server *server = OWNER(timer, redrpc_server, tidy_timer);
    uint64_t bytes = server->counters.bytes_in + server->counters.bytes_out;
    if (bytes == server->bytes_at_tidy) {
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

void redrpc_server_tidy_later(redrpc_server *server)
{
    if (!server->tidy_timer.callback)
        redrpc_hub_after(&server->hub, &server->tidy_timer, SECOND, on_tidy_time);
}
