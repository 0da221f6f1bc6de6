#include "server/systemd/service.h"

#include "server/core/server.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <time.h>

#define STATUS_PERIOD (5 * SECOND)

/* A timer of the server's own loop, so that the watchdog notices a loop that is stuck. */
static struct {
    redrpc_timer timer;
    redrpc_server *server;
    redrpc_time period;
} heartbeat;

bool service_listen(redrpc_server *server, redrpc_error *error)
{
    int count = sd_listen_fds(true);
    if (count < 0)
        return redrpc_error_set(error, REDRPC_ERROR, "cannot take systemd's sockets: %s",
                                strerror(-count));
    if (count == 0)
        return redrpc_server_listen(server, NULL, error);

    if (server->settings->listen.count > 0)
        redrpc_server_log(server, REDRPC_LOG_WARNING,
                          "\"listen\" is not used: set ListenStream= in the socket unit");
    for (int i = 0; i < count; i++)
        if (!redrpc_server_listen_on(server, SD_LISTEN_FDS_START + i, error))
            return false;
    return true;
}

static void on_heartbeat(redrpc_timer *timer)
{
    redrpc_server *server = heartbeat.server;
    const redrpc_counters *counters = &server->counters;
    uint64_t ended = 0;
    for (int code = 0; code < CODE_COUNT; code++)
        ended += counters->calls.by_code[code];
    sd_notifyf(false,
               "WATCHDOG=1\nSTATUS=%s; connections: %zu, workers: %zu, calls under way: %zu, "
               "ended: %" PRIu64 ", failed: %" PRIu64,
               server->phase == PHASE_SERVING ? "Serving" : "Draining", counters->connections,
               counters->workers, server->hub.live_count, ended,
               ended - counters->calls.by_code[REDRPC_OK]);
    redrpc_hub_after(&server->hub, timer, heartbeat.period, on_heartbeat);
}

void service_start(redrpc_server *server)
{
    if (!getenv("NOTIFY_SOCKET"))
        return;
    uint64_t watchdog;
    bool hurried = sd_watchdog_enabled(false, &watchdog) > 0 && watchdog / 3 < STATUS_PERIOD;
    heartbeat.server = server;
    heartbeat.period = hurried ? watchdog / 3 + MILLISECOND : STATUS_PERIOD;
    on_heartbeat(&heartbeat.timer);
    service_ready();
}

void service_reloading(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    sd_notifyf(false, "RELOADING=1\nMONOTONIC_USEC=%" PRIu64,
               (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec / 1000);
}

void service_ready(void)
{
    sd_notify(false, "READY=1");
}

void service_stopping(void)
{
    sd_notify(false, "STOPPING=1\nSTATUS=Draining");
}
