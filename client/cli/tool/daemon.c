/* Reaching the daemon, and telling the user what it answered. */
#include "client/cli/tool/notation.h"
#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"
#include "codec/config/nearest.h"
#include "codec/platform/clock.h"
#include "proto/util/address.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static redrpc_client *_Atomic client_to_interrupt;
static volatile sig_atomic_t interrupted;

static const char *setting(const tool *self, const char *option, const char *variable)
{
    const char *given = tool_option_value(self, option);
    const char *inherited = getenv(variable);
    return given ? given : inherited && *inherited ? inherited : NULL;
}

/* A variable is meant for those addresses that have TLS, and must not fail the others. */
static const char *tls_setting(const tool *self, const char *option, const char *variable)
{
    const char *address = setting(self, "server", "REDRPC_SERVER");
    return address && strstr(address, TLS_SCHEME) ? setting(self, option, variable)
                                                  : tool_option_value(self, option);
}

bool tool_configure(tool *self)
{
    self->client_options = (redrpc_client_options){
        .address = setting(self, "server", "REDRPC_SERVER"),
        .key_file = setting(self, "key", "REDRPC_KEY"),
        .key_name = setting(self, "key-name", "REDRPC_KEY_NAME"),
        .tls_ca = tls_setting(self, "tls-ca", "REDRPC_TLS_CA"),
        .tls_cert = tls_setting(self, "tls-cert", "REDRPC_TLS_CERT"),
        .tls_key = tls_setting(self, "tls-key", "REDRPC_TLS_KEY"),
        .suite = tool_option_value(self, "suite"),
        .name = "redrpc",
        .wait_for_daemon = tool_option_value(self, "wait") != NULL,
        .allow_code = tool_option_value(self, "allow-code") != NULL,
        .currencies = setting(self, "currencies", "REDRPC_CURRENCIES"),
    };
    self->json = tool_option_value(self, "json") != NULL;
    const char *from = tool_option_value(self, "from");
    self->file_format = redbin_format_named(from);
    if (from && !self->file_format)
        return complain("--from: there is no format %s; redbin --help lists them", from);
    redbin_error why;
    if (!redbin_check_currencies(self->client_options.currencies, &why))
        return complain("--currencies: %s", why.message);
    return tool_option_seconds(self, "timeout", &self->client_options.timeout);
}

bool tool_connect(tool *self)
{
    redrpc_error error;
    if (self->client || (self->client = redrpc_client_connect(&self->client_options, &error)))
        return true;
    bool lacks_key = error.code == REDRPC_DENIED && !self->client_options.key_file &&
                     !strstr(error.message, "TLS: ");
    return complain("%s%s", error.message,
                    lacks_key ? "\nGive a key file with --key FILE, or in REDRPC_KEY." : "");
}

static void interrupt(int signal_number)
{
    (void)signal_number;
    interrupted = true;
    if (client_to_interrupt)
        redrpc_client_interrupt(client_to_interrupt); /* NOLINT(bugprone-signal-handler) */
}

void tool_catch_interrupts(tool *self)
{
    client_to_interrupt = self->client;
    struct sigaction action = {.sa_handler = interrupt,
                               .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

bool tool_interrupted(void)
{
    return interrupted;
}

double tool_seconds_now(void)
{
    return (double)redrpc_clock_now() / SECOND;
}

void tool_disconnect(tool *self)
{
    client_to_interrupt = NULL;
    redrpc_client_close(self->client);
    self->client = NULL;
}

tool_status tool_query(tool *self, const char *method,
                       tool_status (*show)(tool *self, const redbin_value *value))
{
    if (!tool_connect(self))
        return STATUS_TROUBLE;
    return tool_finish(self, redrpc_client_call(self->client, method, ""), show);
}

tool_status tool_finish(tool *self, redrpc_result *result,
                        tool_status (*show)(tool *self, const redbin_value *value))
{
    const redbin_value *value = redrpc_result_value(result);
    tool_status status = value ? show(self, value) : tool_report(self, result, NULL);
    redrpc_result_free(result);
    return status;
}

tool_status tool_report(const tool *self, const redrpc_result *result, const char *meant)
{
    print_failure(self->json, &(failure){.code = redrpc_result_code_name(result),
                                         .message = redrpc_result_message(result),
                                         .detail = redrpc_result_detail(result),
                                         .meant = meant});
    return STATUS_FAILED;
}

const char *tool_nearest_method(redbin_graph *graph, const redbin_value *methods, const char *name)
{
    redrpc_nearest search = {.given = name};
    for (size_t i = 0; i < redbin_length(methods); i++) {
        const char *candidate = redbin_get_text(graph, redbin_key_at(methods, i), NULL);
        if (candidate)
            redrpc_nearest_offer(&search, candidate);
    }
    return search.best;
}
