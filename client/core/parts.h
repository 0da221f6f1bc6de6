/*
 * The parts of a client. Each knows only those before it, and tells the later ones through events,
 * which client.c connects. Only the files that define public functions include this header.
 */
#ifndef CLIENT_CORE_PARTS_H
#define CLIENT_CORE_PARTS_H

#include "client/core/pending.h"
#include "client/core/served.h"

struct redrpc_client {
    redbin_graph *constants;
    redrpc_loop loop;
    redrpc_status status;
    redrpc_connections connections;
    redrpc_dialer dialer;
    redrpc_pendings calls;
    redrpc_registrations methods;
    redrpc_served_calls served;
};

#endif
