/* One connection of a program, and the connection to a daemon that stands for it. */
#ifndef CLIENT_CLI_RELAY_TUNNEL_H
#define CLIENT_CLI_RELAY_TUNNEL_H

#include "client/cli/relay/dial.h"
#include "client/cli/relay/handshake.h"
#include "client/cli/relay/registrations.h"
#include "client/cli/relay/route.h"

/* What the tunnels of one relay share. */
typedef struct tunnel_set {
    redrpc_link list; /* oldest first */
    size_t count;
    route_defaults *defaults;
    relay_identity identity;
    redrpc_vault vault;
    redbin_graph *graph; /* for one message at a time */
    bool withdrawn;      /* the program is to get no new calls */
} tunnel_set;

typedef enum tunnel_stage {
    TUNNEL_NEW, /* awaits the program's first frames */
    TUNNEL_DIALING,
    TUNNEL_GREETING,
    TUNNEL_OPEN,
    TUNNEL_CLOSED /* the daemon's side has ended; the program may still read what is left */
} tunnel_stage;

typedef enum tunnel_content {
    CONTENT_MESSAGES,
    CONTENT_FRAMES, /* whose messages are not ours to read or add to, as we lack their key */
    CONTENT_BYTES   /* HTTP that is not a session's */
} tunnel_content;

typedef struct tunnel {
    redrpc_link link;
    tunnel_set *set;
    tunnel_stage stage;
    tunnel_content content;
    side program, daemon;
    redbin_format format; /* in which the program last wrote */
    bool heard_daemon;
    redrpc_time deadline; /* for the daemon to hang up after the program; else NEVER */

    route route;
    dial dial;
    handshake handshake;
    registrations registrations;

    /* If the program's side is an HTTP session. */
    char session_id[2 * TOKEN_BYTES + 1];
    uint64_t requests;
} tunnel;

/* Takes over the program's stream, unless it returns NULL, for lack of room. */
tunnel *tunnel_new(tunnel_set *set, const stream *program);
void tunnel_watch(tunnel *self, poller *waiting);
/* Moves all that can be moved. */
void tunnel_attend(tunnel *self, redrpc_time now);
/* Whether so much waits to be sent to the daemon that the program should be held back. */
bool tunnel_is_congested(const tunnel *self);
/* Whether it is only left to be freed. */
bool tunnel_is_over(const tunnel *self);
void tunnel_free(tunnel *self);

#endif
