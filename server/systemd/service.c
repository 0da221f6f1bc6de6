#include "server/systemd/service.h"

#include "codec/platform/clock.h"
#include "server/core/report.h"
#include "server/systemd/handover.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>

#define STATUS_PERIOD (5 * SECOND)

/* A timer of the server's own loop, so that the watchdog notices a loop that is stuck. */
static struct {
    redrpc_timer timer;
    redrpc_server *server;
    redrpc_time period;
} heartbeat;

bool systemd_listen(redrpc_server *server, redrpc_error *error)
{
    int count = sd_listen_fds(true);
    if (count < 0)
        return redrpc_error_set(error, REDRPC_ERROR, "cannot take systemd's sockets: %s",
                                strerror(-count));
    if (count == 0)
        return redrpc_server_listen(server, NULL, error);

    server->shares_listeners = true;
    handover_enable(server);
    if (server->settings->listen.count > 0 && !server->has_secure_listeners)
        redrpc_server_log(server, REDRPC_LOG_WARNING,
                          "\"listen\" is not used: set ListenStream= in the socket unit");
    for (int i = 0; i < count; i++)
        if (!handover_take(server, SD_LISTEN_FDS_START + i) &&
            !redrpc_server_listen_on(server, SD_LISTEN_FDS_START + i, error))
            return false;
    return true;
}

static void on_heartbeat(redrpc_timer *timer)
{
    redrpc_server *server = heartbeat.server;
    sd_notifyf(false,
               "WATCHDOG=1\nSTATUS=%s; connections: %" PRIu64 ", workers: %" PRIu64
               ", calls under way: %zu, ended: %" PRIu64 ", failed: %" PRIu64,
               server->phase == PHASE_SERVING ? "Serving" : "Draining",
               redrpc_server_figure(server, "connections"), redrpc_server_figure(server, "workers"),
               server->hub.live_count, redrpc_server_figure(server, "calls"),
               redrpc_server_figure(server, "failures"));
    redrpc_hub_after(&server->hub, timer, heartbeat.period, on_heartbeat);
}

static void start_heartbeat(redrpc_server *server)
{
    if (!getenv("NOTIFY_SOCKET"))
        return;
    uint64_t watchdog;
    bool hurried = sd_watchdog_enabled(false, &watchdog) > 0 && watchdog / 3 < STATUS_PERIOD;
    heartbeat.server = server;
    heartbeat.period = hurried ? watchdog / 3 + MILLISECOND : STATUS_PERIOD;
    on_heartbeat(&heartbeat.timer);
}

void systemd_tell(redrpc_server *server, daemon_event event)
{
    if (event == DAEMON_STARTED)
        start_heartbeat(server);
    if (event == DAEMON_RELOADING)
        sd_notifyf(false, "RELOADING=1\nMONOTONIC_USEC=%" PRIu64, redrpc_clock_now());
    else
        sd_notify(false, event == DAEMON_STOPPING ? "STOPPING=1\nSTATUS=Draining" : "READY=1");
}
