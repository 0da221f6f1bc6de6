/* The settings that belong to no one subsystem. DEFAULT_LIMITS gives the limits' defaults. */
#include "server/settings/settings.h"

#define FIELD(name) offsetof(redrpc_settings, name)

static const redrpc_setting rows[] = {
    {"listen", SETTING_ADDRESSES, FIELD(listen), .help = "where to listen: HOST:PORT or unix:PATH"},
    {"module", SETTING_MODULES, FIELD(modules),
     .help = "a module to load: its file, or an installed one's name"},
    {"keys", SETTING_FILE, FIELD(keys), .help = "the key file; every peer must then prove a key"},
    {"insecure", SETTING_SWITCH, FIELD(insecure), .help = "listen beyond loopback without keys"},
    {"allow-code", SETTING_SWITCH, FIELD(limits.allow_code),
     .help = "pass on messages that hold functions"},
    {"currencies", SETTING_TEXT, FIELD(limits.currencies), .argument = "LIST",
     .help = "the custom currencies that every Red peer has, in their order",
     .check = redbin_check_currencies},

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
    {"max-waiting", SETTING_COUNT, FIELD(max_waiting), .help = "calls in one method's queue",
     ANY_COUNT, .initial = 8192},

    {"call-timeout", SETTING_TIME, FIELD(limits.call_timeout),
     .help = "for a call that gives no timeout", ANY_TIME},
    {"cancel-grace", SETTING_TIME, FIELD(limits.cancel_grace),
     .help = "for a cancelled call to give up its slot", ANY_TIME},
    {"frame-time", SETTING_TIME, FIELD(frame_time), .help = "from a frame's first byte to its last",
     ANY_TIME, .initial = 30 * SECOND},
    {"ping", SETTING_TIME, FIELD(limits.ping), .help = "the silence after which a peer is pinged",
     ANY_TIME},
    {"ping-timeout", SETTING_TIME, FIELD(ping_timeout),
     .help = "for an idle worker to answer a ping", ANY_TIME, .initial = 60 * SECOND},
    {"drain-time", SETTING_TIME, FIELD(drain_time), .help = "for running calls to end at a stop",
     ANY_TIME, .initial = 30 * SECOND},

    {"log-level", SETTING_LEVEL, FIELD(log_level), .help = "error, warning, info or debug",
     .initial = REDRPC_LOG_INFO},
    {"log-calls", SETTING_SWITCH, FIELD(log_calls), .help = "log a line for each call"},
    {"slow-call", SETTING_TIME, FIELD(slow_call),
     .help = "log only the calls that take longer; 0 for off", .most = 365 * DAY},
    {0},
};

const redrpc_section redrpc_general_settings = {rows, sizeof(redrpc_settings)};
