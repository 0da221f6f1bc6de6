/* The plainest carrier: one socket, one session, frames as they are. */
#include "server/auth/lobby.h"
#include "server/core/peer.h"
#include "server/transport/loop.h"

#include <stdlib.h>

typedef struct connection {
    redrpc_peer peer;
    redrpc_socket *socket;
} connection;

static void attend(redrpc_peer *peer)
{
    redrpc_socket *socket = OWNER(peer, connection, peer)->socket;
    redrpc_session *session = &peer->session;
    /* Behind a write that is stuck, frames gather in one buffer and then leave in one write. */
    if (session->out.data && redrpc_socket_backlog(socket) == 0)
        redrpc_socket_send(socket, redrpc_session_take_output(session));
    session->unsent = redrpc_socket_backlog(socket);
    redrpc_socket_set_reading(socket, !session->held && redrpc_lobby_allowance(peer) > 0);
}

static void close_connection(redrpc_peer *peer, redbin_buffer last_output)
{
    connection *closed = OWNER(peer, connection, peer);
    if (peer->evicted) {
        redbin_buffer_free(&last_output);
        redrpc_socket_abort(closed->socket);
    } else {
        redrpc_socket_send(closed->socket, last_output);
        if (peer->pass.stage == STAGE_EXPELLED)
            redrpc_socket_abort(closed->socket);
        else
            redrpc_socket_close(closed->socket);
    }
    free(closed);
}

static uint8_t *on_space(void *owner, size_t *size)
{
    connection *self = owner;
    *size = redrpc_lobby_allowance(&self->peer);
    return *size == SIZE_MAX ? redrpc_session_input_space(&self->peer.session, size) : NULL;
}

static void on_data(void *owner, uint8_t *data, size_t size)
{
    connection *self = owner;
    redrpc_peer_receive(&self->peer, data, size);
    if (redrpc_lobby_allowance(&self->peer) == 0) /* now, since the loop may read again at once */
        redrpc_socket_set_reading(self->socket, false);
}

static void on_sent(void *owner)
{
    connection *self = owner;
    redrpc_peer_wake(&self->peer);
}

static void on_ended(void *owner, const char *reason)
{
    connection *self = owner;
    redrpc_peer_close(&self->peer, reason);
}

void redrpc_connection_open(redrpc_server *server, redrpc_socket *socket, const char *refusal)
{
    static const redrpc_carrier carrier = {.attend = attend, .close = close_connection};
    static const redrpc_socket_events events = {
        .space = on_space, .data = on_data, .sent = on_sent, .ended = on_ended};

    connection *opened = malloc(sizeof *opened);
    if (!opened) {
        redrpc_socket_abort(socket);
        return;
    }
    opened->socket = socket;
    redrpc_peer_open(&opened->peer, server, &carrier, redrpc_socket_address(socket));
    redrpc_socket_set_owner(socket, &events, opened);
    redrpc_socket_set_reading(socket, true);
    if (refusal) {
        redrpc_session_break(&opened->peer.session, REDRPC_BUSY, "%s", refusal);
        redrpc_lobby_leave(&opened->peer); /* it has no place to give up to another */
    }
}
