#include "server/transport/transport.h"

#include "codec/platform/socket.h"
#include "proto/util/address.h"
#include "server/core/report.h"
#include "server/transport/address.h"
#include "server/transport/connection.h"
#include "server/transport/listener.h"

#include <stdlib.h>

static redrpc_transport *transport_of(const redrpc_server *server)
{
    return redrpc_server_state(server, &redrpc_transport_subsystem);
}

bool redrpc_server_listen(redrpc_server *server, const char *address, redrpc_error *error)
{
    redrpc_transport *transport = transport_of(server);
    const redrpc_strings *named = &server->settings->listen;
    if (address || named->count == 0)
        return redrpc_listen_at(transport, address ? address : DEFAULT_ADDRESS, server->is_trial,
                                error);
    for (size_t i = 0; i < named->count; i++)
        if (!redrpc_listen_at(transport, named->items[i], server->is_trial, error))
            return false;
    return true;
}

bool redrpc_server_listen_on(redrpc_server *server, int descriptor, redrpc_error *error)
{
    redrpc_transport *transport = transport_of(server);
    bool is_tls = redrpc_is_tls_port(transport, descriptor);
    return redrpc_listener_add(transport, descriptor, false, is_tls, error);
}

const char *redrpc_server_address(const redrpc_server *server, size_t index)
{
    return redrpc_listener_address(transport_of(server), index);
}

void redrpc_transport_add_protocol(redrpc_server *server, redrpc_protocol *protocol)
{
    list_append(&transport_of(server)->protocols, &protocol->link);
}

void redrpc_transport_set_tls(redrpc_server *server, struct redrpc_tls_context *context)
{
    transport_of(server)->tls = context;
}

void redrpc_transport_adopt(redrpc_server *server, int descriptor)
{
    redrpc_endpoint here = {.size = sizeof here.as}, from = {.size = sizeof from.as};
    if (getsockname(descriptor, &here.as.any, &here.size) != 0 ||
        getpeername(descriptor, &from.as.any, &from.size) != 0) {
        redrpc_stream_close(descriptor);
        return;
    }
    bool is_tcp = here.as.any.sa_family != AF_UNIX;
    char address[ENDPOINT_TEXT_SIZE];
    redrpc_endpoint_format(is_tcp ? &from : &here, address);
    redrpc_transport *transport = transport_of(server);
    redrpc_socket *socket =
        redrpc_socket_open(transport, descriptor, is_tcp, redrpc_endpoint_is_local(&here), address);
    if (socket)
        redrpc_connection_open(transport, socket, NULL);
}

static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    (void)settings;
    redrpc_transport *transport = *state = calloc(1, sizeof *transport);
    if (!transport)
        return redrpc_out_of_memory(error);
    transport->server = server;
    list_init(&transport->listeners);
    list_init(&transport->protocols);
    list_init(&transport->sockets);
    list_init(&transport->lingering);
    return true;
}

/* As early as can be, so that a socket shared with the next daemon keeps its connections. */
static void end_turn(void *state)
{
    redrpc_transport *transport = state;
    if (transport->server->phase == PHASE_DRAINING && transport->server->reconnecting_peers == 0)
        redrpc_listeners_stop(transport);
}

static void drain(void *transport)
{
    redrpc_sockets_drain(transport);
}

static bool is_busy(const void *state)
{
    const redrpc_transport *transport = state;
    return transport->busy_sockets > 0;
}

static void stop(void *transport)
{
    redrpc_listeners_stop(transport);
    redrpc_sockets_abort(transport);
}

static void free_transport(void *transport)
{
    redrpc_listeners_free(transport);
    free(transport);
}

static void report(const void *state, redrpc_report *report)
{
    const redrpc_transport *transport = state;
    const redrpc_figure figures[] = {
        {"connections", "connections", "Open connections.", transport->socket_count},
        {"accepted", "connections_accepted_total", "Connections accepted.", transport->accepted},
        {"refused-connections", "connections_refused_total", "Connections refused.",
         transport->refused},
    };
    REPORT_ALL(report, figures);
}

const redrpc_subsystem redrpc_transport_subsystem = {.start = start,
                                                     .end_turn = end_turn,
                                                     .drain = drain,
                                                     .is_busy = is_busy,
                                                     .stop = stop,
                                                     .free = free_transport,
                                                     .report = report};
