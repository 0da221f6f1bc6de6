#include "client/cli/relay/relay.h"

#include "client/cli/relay/connection.h"
#include "codec/platform/socket.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>

#define ACCEPT_PAUSE (100 * MILLISECOND)

enum {
    MOST_CONNECTIONS = 128
};

struct relay {
    int listener; /* -1 once it has hung up */
    short listener_events;
    redrpc_time accepts_from; /* after a failure, such as a lack of descriptors */
    redrpc_link connections;  /* oldest first */
    size_t connection_count;
    tunnel_set tunnels;
};

int relay_listen(relay_identity *identity)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    int listener = redrpc_stream_open(AF_INET);
    if (listener < 0)
        return -1;
    if (bind(listener, (struct sockaddr *)&address, size) != 0 ||
        listen(listener, SOMAXCONN) != 0 ||
        getsockname(listener, (struct sockaddr *)&address, &size) != 0) {
        int cause = errno;
        redrpc_stream_close(listener);
        errno = cause;
        return -1;
    }
    snprintf(identity->port, sizeof identity->port, "%u", ntohs(address.sin_port));
    uint8_t token[TOKEN_BYTES];
    randombytes_buf(token, sizeof token);
    sodium_bin2hex(identity->token, sizeof identity->token, token, sizeof token);
    return listener;
}

relay *relay_new(int listener, const relay_identity *identity, route_defaults *defaults)
{
    relay *self = calloc(1, sizeof *self);
    if (!self || !(self->tunnels.graph = redbin_graph_new())) {
        free(self);
        redrpc_stream_close(listener);
        return NULL;
    }
    self->listener = listener;
    self->tunnels.identity = *identity;
    self->tunnels.defaults = defaults;
    list_init(&self->connections);
    list_init(&self->tunnels.list);
    return self;
}

static void drop_connection(relay *self, connection *accepted)
{
    stream_close(&accepted->stream);
    list_remove(&accepted->link);
    self->connection_count--;
    free(accepted);
}

/* A waiting request belongs to a session, so only those that have yet to ask are displaced. */
static bool make_room(relay *self)
{
    LIST_EACH (link, &self->connections) {
        connection *old = OWNER(link, connection, link);
        if (self->connection_count >= MOST_CONNECTIONS && old->stage == CONNECTION_READING)
            drop_connection(self, old);
    }
    return self->connection_count < MOST_CONNECTIONS + self->tunnels.count;
}

static void accept_one(relay *self, redrpc_time now)
{
    int socket = redrpc_stream_accept(self->listener, NULL, NULL);
    connection *accepted = socket >= 0 && make_room(self) ? calloc(1, sizeof *accepted) : NULL;
    if (accepted) {
        setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
        accepted->stream = (stream){.socket = socket, .events = POLLIN};
        list_append(&self->connections, &accepted->link);
        self->connection_count++;
    } else if (socket >= 0) {
        redrpc_stream_close(socket);
    } else if (errno != EAGAIN && errno != ECONNABORTED) {
        self->accepts_from = now + ACCEPT_PAUSE;
    }
}

static void attend_tunnels(relay *self, redrpc_time now)
{
    LIST_EACH (link, &self->tunnels.list) {
        tunnel *each = OWNER(link, tunnel, link);
        tunnel_attend(each, now);
        if (tunnel_is_over(each) || (self->listener < 0 && each->stage == TUNNEL_CLOSED))
            tunnel_free(each);
    }
}

/* The tunnels come first, so that no request's frames are taken for a daemon that has gone. */
void relay_attend(relay *self, redrpc_time now)
{
    attend_tunnels(self, now);
    if (now >= self->accepts_from)
        self->accepts_from = 0;
    if (self->listener_events && self->listener >= 0)
        accept_one(self, now);
    self->listener_events = 0;
    if (list_empty(&self->connections))
        return;

    LIST_EACH (link, &self->connections)
        connection_receive(OWNER(link, connection, link), &self->tunnels, now);
    attend_tunnels(self, now);
    size_t before = self->connection_count;
    LIST_EACH (link, &self->connections) {
        connection *each = OWNER(link, connection, link);
        connection_answer(each, &self->tunnels, now);
        if (each->stage == CONNECTION_OVER)
            drop_connection(self, each);
    }
    if (self->connection_count < before) /* a session may have ended with its request */
        attend_tunnels(self, now);
}

void relay_watch(relay *self, poller *waiting)
{
    if (self->accepts_from)
        poller_wake_at(waiting, self->accepts_from);
    else
        poller_watch(waiting, self->listener, POLLIN, &self->listener_events);
    LIST_EACH (link, &self->connections)
        connection_watch(OWNER(link, connection, link), waiting);
    LIST_EACH (link, &self->tunnels.list)
        tunnel_watch(OWNER(link, tunnel, link), waiting);
}

void relay_withdraw(relay *self)
{
    self->tunnels.withdrawn = true;
}

void relay_hang_up(relay *self)
{
    if (self->listener >= 0)
        redrpc_stream_close(self->listener);
    self->listener = -1;
    LIST_EACH (link, &self->connections)
        drop_connection(self, OWNER(link, connection, link));
    LIST_EACH (link, &self->tunnels.list) {
        stream *program = &OWNER(link, tunnel, link)->program.stream;
        for (size_t had = SIZE_MAX; had != queue_size(&program->in); stream_read(program)) {
            had = queue_size(&program->in);
            program->events = POLLIN;
        }
        program->ended = program->mute = true;
    }
}

relay_state relay_state_of(const relay *self)
{
    relay_state state = {0};
    LIST_EACH (link, &self->tunnels.list) {
        const tunnel *each = OWNER(link, tunnel, link);
        const registrations *served = &each->registrations;
        state.connections++;
        state.methods += registrations_count(served) - served->unanswered;
        state.calls += served->calls;
        state.withdrawing |= served->unanswered_withdrawals > 0;
        state.unreadable |= each->content == CONTENT_FRAMES && each->stage == TUNNEL_OPEN;
        if (served->changed_at > state.registered_at)
            state.registered_at = served->changed_at;
    }
    return state;
}

bool relay_covers(const relay *self, const relay *other)
{
    LIST_EACH (theirs, &other->tunnels.list) {
        const registrations *wanted = &OWNER(theirs, tunnel, link)->registrations;
        bool covered = false;
        LIST_EACH (ours, &self->tunnels.list)
            covered |= registrations_cover(&OWNER(ours, tunnel, link)->registrations, wanted);
        if (!covered)
            return false;
    }
    return true;
}

void relay_free(relay *self)
{
    if (!self)
        return;
    relay_hang_up(self);
    LIST_EACH (link, &self->tunnels.list)
        tunnel_free(OWNER(link, tunnel, link));
    redrpc_vault_close(&self->tunnels.vault);
    redbin_graph_free(self->tunnels.graph);
    free(self);
}
