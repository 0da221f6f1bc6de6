/* One socket to a daemon, and the session on it. A client has several while it changes daemons. */
#ifndef CLIENT_CORE_CONNECTION_H
#define CLIENT_CORE_CONNECTION_H

#include "client/core/client.h"

typedef enum redrpc_stage {
    STAGE_CONNECTING,
    STAGE_GREETING, /* our hello is out */
    STAGE_PROVING,  /* a ping is out, whose answer shows that both ends have the key */
    STAGE_READY,    /* it is the client's current one */
    STAGE_LEAVING   /* the calls under way finish on it */
} redrpc_stage;

struct redrpc_connection {
    redrpc_session session;
    redrpc_client *client;
    redrpc_link link;
    const char *address;
    redrpc_stage stage;

    int socket;
    redbin_buffer sending; /* of which the last `session.unsent` bytes are still to be written */
    uint64_t written;
    bool wants_room, shut_down;
    redrpc_link unwritten; /* pendings whose frames have not left in full, in order */
    size_t in_flight, max_calls;
    bool has_cast, has_offers;

    redrpc_timer timer; /* the limit of the attempt, then the next look at its silence */
    redrpc_time patience, last_heard, pinged_at;
    redrpc_request ping;

    redrpc_error fault;     /* if it has a code, the connection ends when next attended to */
    redrpc_error complaint; /* the daemon's last frame, if that was a fail with id 0 */
    uint64_t complaint_frame;
};

/* Starts an attempt, whose outcome the dialer hears within `patience`; unless this fails. */
bool redrpc_connection_start(redrpc_client *client, const char *address,
                             const struct addrinfo *target, redrpc_time patience,
                             redrpc_error *why);
/* Both of these may end and free it. */
void redrpc_connection_ready(redrpc_connection *connection, const redrpc_readiness *readiness);
void redrpc_connection_attend(redrpc_connection *connection);
/* Ends and frees it now. Not from an event of its session. */
void redrpc_connection_end(redrpc_connection *connection);

/* Has it end soon. The first fault counts. */
void redrpc_connection_fail(redrpc_connection *connection, redrpc_code code, const char *text);
/* Gives it no more calls, and hangs up once nothing is under way on it. */
void redrpc_connection_leave(redrpc_connection *connection);

static inline redrpc_connection *redrpc_connection_of(redrpc_session *session)
{
    return OWNER(session, redrpc_connection, session);
}

#endif
