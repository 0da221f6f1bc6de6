#include "server/core/call_log.h"

#include "server/core/log.h"
#include "server/core/loop.h"

#include <stdio.h>

static double in_milliseconds(redrpc_time time)
{
    return (double)time / (double)MILLISECOND;
}

/* The failure's text comes last, since a peer chooses it. */
static void write_line(redrpc_server *server, const redrpc_call *call, const redrpc_answer *outcome,
                       redrpc_time taken)
{
    const redrpc_peer *caller = redrpc_call_peer(call), *worker = call->worker;
    const char *trace = redrpc_trace_text(&call->trace);
    const char *word = redbin_get_name(outcome->code_word, NULL);
    const char *text = outcome->code == REDRPC_OK ? NULL : outcome->text;
    char waited[48] = "";
    if (worker || call->started > call->arrived)
        snprintf(waited, sizeof waited, ", waited %.3f ms",
                 in_milliseconds(call->started - call->arrived));
    redrpc_server_log(
        server, REDRPC_LOG_INFO, "%s %s from %s%s%s: %.64s in %.3f ms%s%s%s%s%s%s%.300s",
        call->id ? "call" : "cast", call->name.text,
        caller ? redrpc_peer_label(caller).text : "a peer that left",
        call->key_name ? " with key " : "", call->key_name ? call->key_name : "",
        word ? word : redrpc_code_name(outcome->code), in_milliseconds(taken), waited,
        worker ? ", worker " : "", worker ? redrpc_peer_label(worker).text : "",
        trace ? ", trace " : "", trace ? trace : "", text ? ": " : "", text ? text : "");
}

void redrpc_log_call(redrpc_server *server, const redrpc_call *call, const redrpc_answer *outcome)
{
    const redrpc_settings *settings = server->settings;
    bool is_timed = settings->log_calls || settings->slow_call;
    redrpc_time taken = is_timed ? redrpc_server_tick(server) - call->arrived : 0;
    /* A subscription lasts long without being slow. */
    if (settings->slow_call ? taken > settings->slow_call && call->deadline != NEVER : is_timed)
        write_line(server, call, outcome, taken);
    else if (call->id == 0 && outcome->code != REDRPC_OK)
        redrpc_server_log_noise(server, REDRPC_LOG_WARNING, "a cast to %s failed: %s",
                                call->name.text, redrpc_code_name(outcome->code));
}
