#include "server/daemon/signals.h"

#include "server/core/loop.h"
#include "server/daemon/supervisor.h"
#include "server/systemd/credential.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>
#include <uv.h>

enum {
    STOP_SECONDS = 3 /* for the loop to stop, before it is taken to be stuck in a handler */
};

static uv_async_t wakeup; /* the server closes it with its loop */
static atomic_bool is_attached;
static atomic_uint stops_asked, handlers_running;
static atomic_bool reload_asked;
static unsigned drain_seconds;

static void reload(redrpc_server *server)
{
    supervisor_tell(server, DAEMON_RELOADING);
    redrpc_error error;
    if (!redrpc_server_has_keys(server) && !server->has_secure_listeners)
        redrpc_server_log(server, REDRPC_LOG_INFO, "nothing to reload: the daemon has no keys");
    else if (!credential_find_keys(server->settings, &error) ||
             !redrpc_server_reload_keys(server, &error))
        redrpc_server_log(server, REDRPC_LOG_ERROR, "the old keys stay: %s", error.message);
    supervisor_tell(server, DAEMON_RELOADED);
}

static void on_wakeup(uv_async_t *handle)
{
    redrpc_server *server = handle->data;
    redrpc_server_tick(server);
    unsigned stops = stops_asked;
    if (stops > 0) {
        supervisor_tell(server, DAEMON_STOPPING);
        (stops == 1 ? redrpc_server_drain : redrpc_server_stop)(server);
    } else if (atomic_exchange(&reload_asked, false)) {
        reload(server);
    }
}

static void on_signal(int number)
{
    int saved_errno = errno;
    if (number == SIGALRM)
        _exit(EXIT_SUCCESS);
    if (number == SIGHUP)
        reload_asked = true;
    else
        alarm(STOP_SECONDS + (stops_asked++ == 0 ? drain_seconds : 0));

    handlers_running++;
    if (is_attached)
        uv_async_send(&wakeup);
    handlers_running--;
    errno = saved_errno;
}

bool signals_attach(redrpc_server *server, redrpc_error *error)
{
    drain_seconds = (unsigned)(server->settings->drain_time / SECOND);
    int status = uv_async_init(redrpc_server_loop(server), &wakeup, on_wakeup);
    if (status != 0)
        return redrpc_error_set(error, REDRPC_ERROR, "cannot start: %s", uv_strerror(status));
    wakeup.data = server;
    is_attached = true;

    static const int numbers[] = {SIGTERM, SIGINT, SIGHUP, SIGALRM};
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        sigaddset(&action.sa_mask, numbers[i]);
        sigaction(numbers[i], &action, NULL);
    }
    pthread_sigmask(SIG_UNBLOCK, &action.sa_mask, NULL);
    return true;
}

void signals_detach(void)
{
    is_attached = false;
    while (handlers_running > 0) /* on another thread, which may be about to wake the loop */
        sched_yield();
}

void signals_set_exit_time(unsigned seconds)
{
    alarm(seconds);
}
