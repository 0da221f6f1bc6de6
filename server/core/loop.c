#include "server/core/loop.h"

#include "codec/platform/alarm.h"
#include "codec/platform/sigpipe.h"
#include "codec/platform/wakeup.h"

#include <errno.h>
#include <stdlib.h>
#include <uv.h>

typedef struct redrpc_loop {
    uv_loop_t uv;
    redrpc_server *server;
    void (*turn)(redrpc_server *server);
    uv_prepare_t before_wait;
    redrpc_alarm alarm; /* with a libuv timer, the kernel would start one for every wait */
    uv_poll_t alarm_poll;
    /* With uv_async_t before libuv 1.45, the loop spins until the thread that woke it runs on. */
    redrpc_wakeup wakeup;
    uv_poll_t wakeup_poll;
    atomic_bool is_woken; /* and has yet to notice */
} redrpc_loop;

redrpc_time redrpc_server_tick(redrpc_server *server)
{
    redrpc_time now = uv_hrtime() / 1000;
    redrpc_hub_set_time(&server->hub, now);
    return now;
}

/* Both only end the wait; the turn that follows does the work. */
static void on_alarm(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    redrpc_alarm_clear(&OWNER(poll, redrpc_loop, alarm_poll)->alarm);
}

static void on_wakeup(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    redrpc_loop *loop = OWNER(poll, redrpc_loop, wakeup_poll);
    redrpc_wakeup_clear(&loop->wakeup);
    atomic_store(&loop->is_woken, false);
}

static void before_wait(uv_prepare_t *handle)
{
    redrpc_loop *loop = OWNER(handle, redrpc_loop, before_wait);
    redrpc_hub *hub = &loop->server->hub;
    redrpc_server_tick(loop->server);
    loop->turn(loop->server);

    /* Whole milliseconds let timers share a turn. */
    redrpc_time due = redrpc_timers_next(&hub->timers);
    if (due > redrpc_hub_now(hub) && due != NEVER)
        due += (MILLISECOND - due % MILLISECOND) % MILLISECOND;
    redrpc_alarm_set(&loop->alarm, due);
}

static int open_handles(redrpc_loop *loop)
{
    if (!redrpc_alarm_open(&loop->alarm) || !redrpc_wakeup_open(&loop->wakeup))
        return uv_translate_sys_error(errno);
    int status;
    if ((status = uv_poll_init_socket(&loop->uv, &loop->alarm_poll, loop->alarm.fd)) != 0 ||
        (status = uv_poll_start(&loop->alarm_poll, UV_READABLE, on_alarm)) != 0 ||
        (status = uv_poll_init_socket(&loop->uv, &loop->wakeup_poll, loop->wakeup.fd)) != 0 ||
        (status = uv_poll_start(&loop->wakeup_poll, UV_READABLE, on_wakeup)) != 0)
        return status;
    uv_prepare_init(&loop->uv, &loop->before_wait);
    return uv_prepare_start(&loop->before_wait, before_wait);
}

static bool cannot_start(redrpc_error *error, int status)
{
    return redrpc_error_set(error, REDRPC_ERROR, "cannot start: %s", uv_strerror(status));
}

bool redrpc_server_open_loop(redrpc_server *server, void (*turn)(redrpc_server *server),
                             redrpc_error *error)
{
    redrpc_loop *loop = calloc(1, sizeof *loop);
    int status = loop ? uv_loop_init(&loop->uv) : UV_ENOMEM;
    if (status != 0) {
        free(loop);
        return cannot_start(error, status);
    }
    loop->server = server;
    loop->turn = turn;
    loop->wakeup.fd = -1;
    server->loop = loop;
    if ((status = open_handles(loop)) == 0)
        return true;
    redrpc_server_close_loop(server);
    return cannot_start(error, status);
}

/* libuv writes without MSG_NOSIGNAL, and a library must leave signal handlers alone. */
static void run(redrpc_server *server, uv_run_mode mode)
{
    bool was_blocked = redrpc_sigpipe_block();
    redrpc_hub_adopt_thread(&server->hub);
    uv_run(&server->loop->uv, mode);
    redrpc_sigpipe_restore(was_blocked);
}

void redrpc_server_run(redrpc_server *server)
{
    if (server->phase != PHASE_STOPPED)
        run(server, UV_RUN_DEFAULT);
}

struct uv_loop_s *redrpc_server_loop(redrpc_server *server)
{
    return &server->loop->uv;
}

void redrpc_server_wake(redrpc_server *server)
{
    if (!atomic_exchange(&server->loop->is_woken, true))
        redrpc_wakeup_send(&server->loop->wakeup);
}

void redrpc_server_halt(redrpc_server *server)
{
    uv_stop(&server->loop->uv);
}

void redrpc_server_settle_loop(redrpc_server *server)
{
    /* Twice, since a halt that is still pending makes the first run do nothing. */
    run(server, UV_RUN_NOWAIT);
    run(server, UV_RUN_NOWAIT);
    while (server->threads_busy > 0)
        run(server, UV_RUN_ONCE);
}

static void close_handle(uv_handle_t *handle, void *context)
{
    (void)context;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

void redrpc_server_close_loop(redrpc_server *server)
{
    redrpc_loop *loop = server->loop;
    do {
        uv_walk(&loop->uv, close_handle, NULL);
        run(server, UV_RUN_DEFAULT);
    } while (uv_loop_close(&loop->uv) == UV_EBUSY);
    redrpc_alarm_close(&loop->alarm);
    redrpc_wakeup_close(&loop->wakeup);
    free(loop);
    server->loop = NULL;
}
