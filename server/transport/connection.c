#include "server/transport/connection.h"

#include "server/admission/admission.h"

#include <stdlib.h>
#include <string.h>

/* The first bytes tell frames from other protocols, so for this long nothing is said first. */
#define FIRST_BYTE_TIME (100 * MILLISECOND)

typedef struct connection {
    redrpc_peer peer;
    redrpc_transport *transport;
    redrpc_socket *socket; /* NULL once another protocol has it */
    redrpc_timer first_byte_timer;
    size_t bytes_this_turn;
    bool heard;
    char refusal[]; /* empty if it is welcome */
} connection;

/* How many bytes to read at most; SIZE_MAX for any number. */
static size_t allowance(const redrpc_peer *peer)
{
    size_t room = peer->input_room, held = peer->session.in.size;
    return room == SIZE_MAX ? room : held < room ? room - held : 0;
}

/* Behind a write that is stuck, frames gather in one buffer and then leave in one write. */
static void send_output(redrpc_session *session, redrpc_socket *socket)
{
    if (session->out.data && redrpc_socket_backlog(socket) == 0) {
        size_t sent =
            session->lender ? redrpc_socket_send_around(socket, &session->out, &session->gap) : 0;
        redrpc_socket_send_from(socket, redrpc_session_take_output(session), sent);
    }
    session->unsent = redrpc_socket_backlog(socket);
}

static void attend(redrpc_peer *peer)
{
    redrpc_socket *socket = OWNER(peer, connection, peer)->socket;
    redrpc_session *session = &peer->session;
    OWNER(peer, connection, peer)->bytes_this_turn = 0;
    if (OWNER(peer, connection, peer)->first_byte_timer.callback)
        return;
    send_output(session, socket);
    redrpc_socket_set_reading(socket, !session->held && allowance(peer) > 0);
}

static void close_connection(redrpc_peer *peer, redbin_buffer last_output)
{
    connection *closed = OWNER(peer, connection, peer);
    /* What waits unread at a stop may be of another protocol, which must not get a frame. */
    if (closed->first_byte_timer.callback && peer->server->phase == PHASE_STOPPED)
        last_output.size = 0;
    redrpc_timer_stop(&peer->server->hub.timers, &closed->first_byte_timer);
    if (!closed->socket) {
        redbin_buffer_free(&last_output);
    } else if (peer->evicted) {
        redbin_buffer_free(&last_output);
        redrpc_socket_abort(closed->socket);
    } else {
        redrpc_socket_send(closed->socket, last_output);
        if (peer->expelled)
            redrpc_socket_abort(closed->socket);
        else
            redrpc_socket_close(closed->socket);
    }
    free(closed);
}

static uint8_t *on_space(void *owner, size_t *size)
{
    connection *self = owner;
    *size = allowance(&self->peer);
    return *size == SIZE_MAX ? redrpc_session_input_space(&self->peer.session, size) : NULL;
}

static void speak_in_frames(redrpc_timer *first_byte_timer)
{
    connection *self = OWNER(first_byte_timer, connection, first_byte_timer);
    if (redrpc_socket_is_handshaking(self->socket)) {
        redrpc_hub_after(&self->peer.server->hub, first_byte_timer, FIRST_BYTE_TIME,
                         speak_in_frames);
        return;
    }
    if (*self->refusal)
        redrpc_session_break(&self->peer.session, REDRPC_BUSY, "%s", self->refusal);
    redrpc_peer_wake(&self->peer);
}

/* A TLS handshake starts as if it were a frame of some 350 MiB. */
static bool is_tls_hello(const redrpc_session *session, const uint8_t *data, size_t size)
{
    return size >= FRAME_HEADER_SIZE && data[0] == 0x16 && data[1] == 3 &&
           redrpc_frame_length(data) > session->max_receive;
}

/* Returns whether the first bytes are frames; if not, the socket has a new owner. */
static bool choose_protocol(connection *self, const uint8_t *data, size_t size)
{
    redrpc_server *server = self->peer.server;
    self->heard = true;
    redrpc_timer_stop(&server->hub.timers, &self->first_byte_timer);
    LIST_EACH (link, &self->transport->protocols) {
        redrpc_protocol *protocol = OWNER(link, redrpc_protocol, link);
        if (!protocol->recognises(data, size))
            continue;
        redrpc_admission_withdraw_peer(&self->peer);
        protocol->adopt(protocol, self->socket, data, size, *self->refusal ? self->refusal : NULL);
        self->socket = NULL;
        redrpc_peer_close(&self->peer, "it goes on in another protocol");
        return false;
    }
    if (is_tls_hello(&self->peer.session, data, size))
        redrpc_session_break(&self->peer.session, REDRPC_BAD_MESSAGE,
                             "the other end speaks TLS, and this listener has no tls://");
    speak_in_frames(&self->first_byte_timer);
    return true;
}

static void on_data(void *owner, uint8_t *data, size_t size)
{
    connection *self = owner;
    if (!self->heard && !choose_protocol(self, data, size))
        return;
    uint64_t frames_before = self->peer.session.frames_received;
    redrpc_peer_receive(&self->peer, data, size);
    if (self->peer.session.lender) /* while its bytes are in the processor's cache */
        send_output(&self->peer.session, self->socket);
    /* After a full buffer the loop would read again at once. The others go first, until attend. */
    bool had_its_turn =
        (size >= READ_BUFFER_SIZE && self->peer.session.frames_received > frames_before + 1) ||
        (self->bytes_this_turn += size) > BYTES_A_TURN;
    if (had_its_turn || self->peer.session.held || allowance(&self->peer) == 0)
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
    self->peer.hung_up = true;
    redrpc_peer_close(&self->peer, reason);
}

void redrpc_connection_open(redrpc_transport *transport, redrpc_socket *socket, const char *refusal)
{
    static const redrpc_carrier carrier = {
        .name = "socket", .attend = attend, .close = close_connection, .may_offload = true};
    static const redrpc_socket_events events = {
        .space = on_space, .data = on_data, .sent = on_sent, .ended = on_ended};

    size_t refusal_size = refusal ? strlen(refusal) : 0;
    connection *opened = calloc(1, sizeof *opened + refusal_size + 1);
    if (!opened) {
        redrpc_socket_abort(socket);
        return;
    }
    redrpc_server *server = transport->server;
    opened->transport = transport;
    opened->socket = socket;
    redrpc_peer_open(&opened->peer, server, &carrier, redrpc_socket_address(socket));
    redrpc_socket_set_owner(socket, &events, opened);
    redrpc_socket_set_reading(socket, true);
    redrpc_hub_after(&server->hub, &opened->first_byte_timer, FIRST_BYTE_TIME, speak_in_frames);
    if (refusal) {
        memcpy(opened->refusal, refusal, refusal_size + 1);
        redrpc_admission_withdraw_peer(&opened->peer); /* it has no place to give up to another */
    } else if (server->phase != PHASE_SERVING) {
        redrpc_peer_dismiss(&opened->peer, "shutting down");
    }
}
