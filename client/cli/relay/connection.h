/*
 * A connection that a relay has accepted. It becomes the program's side of a tunnel; or it carries
 * one request of an HTTP session, whose frames go to and come from that session's tunnel.
 */
#ifndef CLIENT_CLI_RELAY_CONNECTION_H
#define CLIENT_CLI_RELAY_CONNECTION_H

#include "client/cli/relay/request.h"
#include "client/cli/relay/tunnel.h"

typedef enum connection_stage {
    CONNECTION_READING,
    CONNECTION_WAITING, /* for frames to answer with */
    CONNECTION_ANSWERED,
    CONNECTION_OVER
} connection_stage;

/* Set `stream`, and leave the rest zero. */
typedef struct connection {
    redrpc_link link;
    stream stream;
    connection_stage stage;
    request request;
    bool has_continued, opens_session;
    uint64_t number; /* among its session's requests */
    redrpc_time deadline;
} connection;

void connection_watch(connection *self, poller *waiting);
/* Reads, and hands over what has come. */
void connection_receive(connection *self, tunnel_set *tunnels, redrpc_time now);
/* Once the tunnels have been attended to: answers, if it is time. */
void connection_answer(connection *self, tunnel_set *tunnels, redrpc_time now);

#endif
