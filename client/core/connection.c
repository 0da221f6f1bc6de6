#include "client/core/connection.h"

#include "client/core/greeting.h"
#include "client/core/job.h"
#include "client/core/loop.h"
#include "client/core/pending.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    READS_PER_TURN = 16,
    KEEPALIVE_IDLE_SECONDS = 60,
    KEEPALIVE_INTERVAL_SECONDS = 10,
    KEEPALIVE_PROBES = 3
};

static void on_wants_attention(redrpc_session *session)
{
    redrpc_loop_attend_soon(redrpc_connection_of(session)->client);
}

static const redrpc_session_events session_events = {.call = redrpc_job_arrive,
                                                     .wants_attention = on_wants_attention,
                                                     .control = redrpc_greeting_control,
                                                     .refused = redrpc_greeting_refused};

static void tune_tcp(int socket)
{
    static const struct {
        int level, name, value;
    } settings[] = {{IPPROTO_TCP, TCP_NODELAY, 1},
                    {SOL_SOCKET, SO_KEEPALIVE, 1},
                    {IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_IDLE_SECONDS},
                    {IPPROTO_TCP, TCP_KEEPINTVL, KEEPALIVE_INTERVAL_SECONDS},
                    {IPPROTO_TCP, TCP_KEEPCNT, KEEPALIVE_PROBES}};
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++)
        setsockopt(socket, settings[i].level, settings[i].name, &settings[i].value, sizeof(int));
}

static bool start_socket(redrpc_connection *connection, const struct addrinfo *target,
                         redrpc_error *why)
{
    int family = target->ai_addr->sa_family;
    int fd = socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0 && family != AF_UNIX)
        tune_tcp(fd);
    if (fd >= 0 &&
        (connect(fd, target->ai_addr, target->ai_addrlen) == 0 || errno == EINPROGRESS) &&
        redrpc_poller_add(&connection->client->poller, fd, connection)) {
        connection->socket = fd;
        connection->wants_room = true;
        return true;
    }
    redrpc_error_set(why, REDRPC_LOST, "%s", strerror(errno));
    if (fd >= 0)
        close(fd);
    return false;
}

bool redrpc_connection_start(redrpc_client *client, const char *address,
                             const struct addrinfo *target, redrpc_time patience, redrpc_error *why)
{
    redrpc_connection *connection = calloc(1, sizeof *connection);
    if (!connection)
        return redrpc_error_set(why, REDRPC_BUSY, "out of memory");
    connection->client = client;
    connection->address = address;
    connection->patience = patience;
    if (!start_socket(connection, target, why)) {
        free(connection);
        return false;
    }
    list_init(&connection->unwritten);
    list_append(&client->connections, &connection->link);
    redrpc_session_init(&connection->session, &client->hub, &session_events);
    redrpc_greeting_expect(connection);
    return true;
}

void redrpc_connection_fail(redrpc_connection *connection, redrpc_code code, const char *text)
{
    if (!connection->fault.code)
        redrpc_error_set(&connection->fault, code, "%s", text);
    redrpc_loop_attend_soon(connection->client);
}

void redrpc_connection_leave(redrpc_connection *connection)
{
    if (connection->client->current == connection)
        connection->client->current = NULL;
    connection->stage = STAGE_LEAVING;
    redrpc_loop_attend_soon(connection->client);
}

void redrpc_connection_end(redrpc_connection *connection)
{
    redrpc_client *client = connection->client;
    redrpc_error why;
    redrpc_greeting_explain(connection, &why);
    if (connection->stage < STAGE_READY) {
        redrpc_dialer_failed(client, &why);
    } else {
        redrpc_error_set(&why, REDRPC_LOST, "lost the connection to %s: %s", connection->address,
                         why.message);
        if (connection->stage == STAGE_READY)
            redrpc_dialer_move_on(client, &why);
    }

    redrpc_connection_leave(connection);
    redrpc_pending_take_back(connection);
    redrpc_session_end(&connection->session, why.message);
    redrpc_timer_stop(&client->hub.timers, &connection->timer);
    redrpc_hub_give_buffer(&client->hub, &connection->sending);
    redrpc_poller_remove(&client->poller, connection->socket);
    close(connection->socket);
    list_remove(&connection->link);
    free(connection);
}

static bool is_over(const redrpc_connection *connection)
{
    return connection->fault.code || connection->session.broken;
}

/* `to_the_end` is for a socket that has ended, whose last answers must still be delivered. */
static void read_input(redrpc_connection *connection, bool to_the_end)
{
    redrpc_session *session = &connection->session;
    for (int reads = 0; (to_the_end || reads < READS_PER_TURN) && !is_over(connection); reads++) {
        size_t room = 0;
        uint8_t *space = redrpc_session_input_space(session, &room);
        if (!space) {
            space = connection->client->input;
            room = READ_SIZE;
        }
        ssize_t size = recv(connection->socket, space, room, 0);
        if (size < 0 && errno == EAGAIN)
            return;
        if (size <= 0) {
            redrpc_connection_fail(connection, REDRPC_LOST,
                                   size == 0 ? "it was closed by the other end" : strerror(errno));
            return;
        }
        connection->last_heard = redrpc_client_now(connection->client);
        redrpc_session_receive(session, space, (size_t)size);
        if ((size_t)size < room && !to_the_end)
            return;
    }
}

/* Returns the error number, or 0 if everything is written or the socket is full. */
static int write_output(redrpc_connection *connection)
{
    redrpc_session *session = &connection->session;
    redbin_buffer *sending = &connection->sending;
    while (redrpc_session_queued(session) > 0) {
        if (session->unsent == 0) {
            *sending = redrpc_session_take_output(session);
            session->unsent = sending->size;
        }
        ssize_t size = send(connection->socket, sending->data + sending->size - session->unsent,
                            session->unsent, MSG_NOSIGNAL);
        if (size < 0)
            return errno == EAGAIN ? 0 : errno;
        connection->written += (size_t)size;
        session->unsent -= (size_t)size;
        if (session->unsent == 0)
            redrpc_hub_give_buffer(session->hub, sending);
    }
    return 0;
}

/* A worker waits for the daemon to hang up, since that may still hold calls for it. */
static bool has_finished(const redrpc_connection *connection)
{
    const redrpc_session *session = &connection->session;
    return connection->stage == STAGE_LEAVING && redrpc_session_queued(session) == 0 &&
           connection->in_flight == 0 && (!connection->has_offers || connection->client->closing);
}

static void flush(redrpc_connection *connection)
{
    redrpc_client *client = connection->client;
    redrpc_session *session = &connection->session;
    uint64_t before = connection->written;
    int failure = write_output(connection);
    redrpc_pending_note_written(connection);
    if (failure) {
        read_input(connection, true);
        redrpc_connection_fail(connection, REDRPC_LOST, strerror(failure));
        return;
    }

    bool wants_room = redrpc_session_queued(session) > 0;
    if (wants_room != connection->wants_room)
        redrpc_poller_want_room(&client->poller, connection->socket, connection, wants_room);
    connection->wants_room = wants_room;
    redrpc_session_resume(session);
    if (connection->written != before && !list_empty(&client->waiting))
        redrpc_loop_attend_soon(client);

    /* Closing at once could reset the connection, and lose what the daemon has yet to read. */
    if (has_finished(connection) && !connection->shut_down) {
        shutdown(connection->socket, SHUT_WR);
        connection->shut_down = true;
    }
}

void redrpc_connection_attend(redrpc_connection *connection)
{
    if (connection->stage != STAGE_CONNECTING && !connection->fault.code)
        flush(connection);
    if (is_over(connection))
        redrpc_connection_end(connection);
}

static void finish_connecting(redrpc_connection *connection)
{
    int failure = 0;
    socklen_t size = sizeof failure;
    if (getsockopt(connection->socket, SOL_SOCKET, SO_ERROR, &failure, &size) != 0)
        failure = errno;
    if (failure)
        redrpc_connection_fail(connection, REDRPC_LOST, strerror(failure));
    else
        redrpc_greeting_start(connection);
}

void redrpc_connection_ready(redrpc_connection *connection, const redrpc_readiness *readiness)
{
    if (connection->stage == STAGE_CONNECTING)
        finish_connecting(connection);
    if (readiness->readable || readiness->hung_up)
        read_input(connection, readiness->hung_up);
    if (readiness->writable)
        redrpc_loop_attend_soon(connection->client);
    if (is_over(connection))
        redrpc_connection_attend(connection);
}
