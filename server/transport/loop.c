/* The loop: it gives the server one turn before each wait, and wakes when a timer is due. */
#include "server/transport/loop.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/timerfd.h>
#include <unistd.h>

redrpc_time redrpc_transport_tick(redrpc_server *server)
{
    redrpc_time now = uv_hrtime() / 1000;
    redrpc_hub_set_time(&server->hub, now);
    return now;
}

/* Both only end the wait; the turn that follows does the work. */
static void on_alarm(uv_poll_t *alarm, int status, int events)
{
    (void)status, (void)events;
    redrpc_transport *transport = OWNER(alarm, redrpc_transport, alarm);
    uint64_t rings;
    if (read(transport->alarm_fd, &rings, sizeof rings) > 0)
        transport->alarm_due = NEVER;
}

static void on_bell(uv_async_t *bell)
{
    (void)bell;
}

/* Whole milliseconds let timers share a turn. The added nanosecond is because zero means never. */
static void set_alarm(redrpc_transport *transport, redrpc_time now, redrpc_time due)
{
    uint64_t milliseconds = due > now ? (due - now + MILLISECOND - 1) / MILLISECOND : 0;
    struct itimerspec once = {.it_value = {.tv_sec = (time_t)(milliseconds / 1000),
                                           .tv_nsec = (long)(milliseconds % 1000) * 1000000 + 1}};
    timerfd_settime(transport->alarm_fd, 0, &once, NULL);
    transport->alarm_due = due;
}

static void before_wait(uv_prepare_t *handle)
{
    redrpc_server *server = handle->data;
    redrpc_transport *transport = server->transport;
    redrpc_transport_tick(server);
    redrpc_server_turn(server);

    /* An alarm that is too early is left alone: most deadlines are met, and only move later. */
    redrpc_time due = redrpc_timers_next(&server->hub.timers);
    if (due < transport->alarm_due)
        set_alarm(transport, redrpc_hub_now(&server->hub), due);
}

static int open_alarm(redrpc_transport *transport)
{
    transport->alarm_due = NEVER;
    transport->alarm_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK);
    if (transport->alarm_fd < 0)
        return uv_translate_sys_error(errno);
    int status = uv_poll_init(&transport->loop, &transport->alarm, transport->alarm_fd);
    return status == 0 ? uv_poll_start(&transport->alarm, UV_READABLE, on_alarm) : status;
}

static bool cannot_start(redrpc_error *error, int status)
{
    return redrpc_error_set(error, REDRPC_ERROR, "cannot start: %s", uv_strerror(status));
}

bool redrpc_transport_open(redrpc_server *server, redrpc_error *error)
{
    redrpc_transport *transport = calloc(1, sizeof *transport);
    int status = transport ? uv_loop_init(&transport->loop) : UV_ENOMEM;
    if (status != 0) {
        free(transport);
        return cannot_start(error, status);
    }
    server->transport = transport;
    list_init(&transport->listeners);
    list_init(&transport->sockets);
    list_init(&transport->lingering);
    if ((status = open_alarm(transport)) != 0 ||
        (status = uv_async_init(&transport->loop, &transport->bell, on_bell)) != 0) {
        redrpc_transport_close(server);
        return cannot_start(error, status);
    }
    uv_prepare_init(&transport->loop, &transport->before_wait);
    transport->before_wait.data = server;
    uv_prepare_start(&transport->before_wait, before_wait);
    return true;
}

/* libuv writes without MSG_NOSIGNAL, and a library must leave signal handlers alone. */
static void run_without_sigpipe(redrpc_server *server, uv_run_mode mode)
{
    sigset_t pipe_only, before;
    sigemptyset(&pipe_only);
    sigaddset(&pipe_only, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &pipe_only, &before);

    redrpc_hub_adopt_thread(&server->hub);
    uv_run(&server->transport->loop, mode);

    if (sigismember(&before, SIGPIPE))
        return;
    while (sigtimedwait(&pipe_only, NULL, &(struct timespec){0}) == SIGPIPE)
        continue;
    pthread_sigmask(SIG_UNBLOCK, &pipe_only, NULL);
}

void redrpc_server_run(redrpc_server *server)
{
    if (server->phase != PHASE_STOPPED)
        run_without_sigpipe(server, UV_RUN_DEFAULT);
}

struct uv_loop_s *redrpc_server_loop(redrpc_server *server)
{
    return &server->transport->loop;
}

void redrpc_transport_wake(redrpc_server *server)
{
    uv_async_send(&server->transport->bell);
}

void redrpc_transport_halt(redrpc_server *server)
{
    redrpc_sockets_abort(server);
    uv_stop(&server->transport->loop);
}

void redrpc_transport_quiesce(redrpc_server *server)
{
    run_without_sigpipe(server, UV_RUN_NOWAIT);
    while (server->threads_busy > 0)
        run_without_sigpipe(server, UV_RUN_ONCE);
}

static void close_handle(uv_handle_t *handle, void *context)
{
    (void)context;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

void redrpc_transport_close(redrpc_server *server)
{
    uv_loop_t *loop = &server->transport->loop;
    do {
        uv_walk(loop, close_handle, NULL);
        run_without_sigpipe(server, UV_RUN_DEFAULT);
    } while (uv_loop_close(loop) == UV_EBUSY);
    if (server->transport->alarm_fd >= 0)
        close(server->transport->alarm_fd);
    redrpc_listeners_free(server);
    free(server->transport);
    server->transport = NULL;
}
