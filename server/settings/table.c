#include "server/settings/table.h"

#include "proto/util/ini.h"

#include <stdio.h>
#include <string.h>

#define FIELD(name) offsetof(redrpc_settings, name)
#define KIB ((uint64_t)1 << 10)
#define GIB (KIB * KIB * KIB)
#define DAY (86400 * SECOND)

#define ANY_COUNT .least = 1, .most = 1 << 24
#define ANY_SIZE .least = KIB, .most = 1024 * GIB
#define ANY_TIME .least = MILLISECOND, .most = 365 * DAY

const redrpc_setting redrpc_setting_table[] = {
    {"listen", SETTING_ADDRESSES, FIELD(listen), .help = "where to listen: HOST:PORT or unix:PATH"},
    {"module", SETTING_MODULES, FIELD(modules),
     .help = "a module to load: its file, or an installed one's name"},
    {"keys", SETTING_FILE, FIELD(keys), .help = "the key file; every peer must then prove a key"},
    {"insecure", SETTING_SWITCH, FIELD(insecure), .help = "listen beyond loopback without keys"},
    {"allow-code", SETTING_SWITCH, FIELD(limits.allow_code),
     .help = "pass on messages that hold functions"},

    {"max-frame", SETTING_SIZE, FIELD(limits.max_frame), .help = "the largest frame", .least = KIB,
     .most = FRAME_CEILING},
    {"max-depth", SETTING_COUNT, FIELD(limits.max_depth), .help = "how deep a message may nest",
     .least = 4, .most = 1 << 16},
    {"max-decoded", SETTING_SIZE, FIELD(limits.max_decoded),
     .help = "memory for one message's values", ANY_SIZE},
    {"max-growth", SETTING_COUNT, FIELD(limits.max_growth),
     .help = "how far shared values may expand in Preserves and JSON", ANY_COUNT},
    {"max-calls", SETTING_COUNT, FIELD(limits.max_calls), .help = "one peer's calls in flight",
     ANY_COUNT},
    {"max-queued", SETTING_SIZE, FIELD(limits.max_queued),
     .help = "one peer's unsent output, and its waiting calls", ANY_SIZE},
    {"max-queued-total", SETTING_SIZE, FIELD(max_queued_total),
     .help = "all peers' buffers, and all waiting calls", ANY_SIZE, .initial = GIB},
    {"max-connections", SETTING_COUNT, FIELD(max_connections), .help = "connections at once",
     ANY_COUNT, .initial = 16384},
    {"max-unproven", SETTING_COUNT, FIELD(max_unproven),
     .help = "peers that have yet to prove a key", ANY_COUNT, .initial = 1024},
    {"max-methods", SETTING_COUNT, FIELD(max_methods), .help = "methods that workers may register",
     ANY_COUNT, .initial = 16384},
    {"max-waiting", SETTING_COUNT, FIELD(max_waiting), .help = "calls in one method's queue",
     ANY_COUNT, .initial = 8192},

    {"call-timeout", SETTING_TIME, FIELD(limits.call_timeout),
     .help = "for a call that gives no timeout", ANY_TIME},
    {"cancel-grace", SETTING_TIME, FIELD(limits.cancel_grace),
     .help = "for a cancelled call to give up its slot", ANY_TIME},
    {"handshake-time", SETTING_TIME, FIELD(handshake_time), .help = "for a peer to prove its key",
     ANY_TIME, .initial = 5 * SECOND},
    {"frame-time", SETTING_TIME, FIELD(frame_time), .help = "from a frame's first byte to its last",
     ANY_TIME, .initial = 30 * SECOND},
    {"ping", SETTING_TIME, FIELD(limits.ping), .help = "the silence after which a peer is pinged",
     ANY_TIME},
    {"ping-timeout", SETTING_TIME, FIELD(ping_timeout),
     .help = "for an idle worker to answer a ping", ANY_TIME, .initial = 60 * SECOND},
    {"drain-time", SETTING_TIME, FIELD(drain_time), .help = "for running calls to end at a stop",
     ANY_TIME, .initial = 30 * SECOND},

    {"max-sessions", SETTING_COUNT, FIELD(max_sessions), .help = "HTTP sessions at once", ANY_COUNT,
     .initial = 16384},
    {"session-wait", SETTING_TIME, FIELD(session_wait),
     .help = "the longest that an HTTP request waits for a frame", ANY_TIME,
     .initial = 20 * SECOND},
    {"session-idle", SETTING_TIME, FIELD(session_idle),
     .help = "for an HTTP session or connection to send a request", ANY_TIME,
     .initial = 60 * SECOND},
    {"metrics", SETTING_SWITCH, FIELD(metrics), .help = "serve GET /metrics even with keys"},
    {"metrics-methods", SETTING_COUNT, FIELD(metrics_methods),
     .help = "methods that have their own series in /metrics", .most = 1 << 16, .initial = 256},

    {"nats", SETTING_TEXT, FIELD(nats), .help = "the NATS servers through which to join a cluster",
     .argument = "URL,..."},
    {"nats-prefix", SETTING_TEXT, FIELD(nats_prefix),
     .help = "the start of the cluster's subjects, if not redrpc", .argument = "NAME"},
    {"nats-credentials", SETTING_FILE, FIELD(nats_credentials),
     .help = "a .creds file, or one that holds USER:PASSWORD or a token"},
    {"nats-ca", SETTING_FILE, FIELD(nats_ca), .help = "the certificates that vouch for NATS"},
    {"nats-cert", SETTING_FILE, FIELD(nats_cert), .help = "the daemon's own TLS certificate"},
    {"nats-key", SETTING_FILE, FIELD(nats_key), .help = "that certificate's private key"},
    {"nats-timeout", SETTING_TIME, FIELD(nats_timeout),
     .help = "the silence after which NATS or a daemon is gone", .least = 100 * MILLISECOND,
     .most = DAY, .initial = 5 * SECOND},

    {"log-level", SETTING_LEVEL, FIELD(log_level), .help = "error, warning, info or debug",
     .initial = REDRPC_LOG_INFO},
    {"log-calls", SETTING_SWITCH, FIELD(log_calls), .help = "log a line for each call"},
    {0},
};

const redrpc_setting *redrpc_setting_find(const char *name)
{
    char folded[64];
    snprintf(folded, sizeof folded, "%s", name);
    redrpc_ini_fold(folded);
    for (const redrpc_setting *row = redrpc_setting_table; row->name; row++)
        if (strcmp(row->name, folded) == 0)
            return row;
    return NULL;
}

const char *redrpc_setting_nearest(redrpc_nearest *search)
{
    for (const redrpc_setting *row = redrpc_setting_table; row->name; row++)
        redrpc_nearest_offer(search, row->name);
    const char *given = search->given;
    bool about_address = strstr(given, "port") || strstr(given, "host") || strstr(given, "addr") ||
                         strstr(given, "bind");
    return !search->best && about_address ? "listen" : search->best;
}
