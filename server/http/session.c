#include "server/http/session.h"

#include "proto/auth/handshake.h"
#include "server/core/log.h"
#include "server/http/frames.h"
#include "server/http/verify.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ID_BYTES = 16,
    ID_DIGITS = 2 * ID_BYTES,
    BODY_SLACK = 64 << 10, /* so that small frames can travel with the largest */
    MOST_IDLE_ROUNDS = 60, /* times session-idle, for which answers wait for a busy caller */
    SMALL_BODY = 1024      /* enough to prove a key and fetch frames */
};

/* How long a drain waits for an ended session's last frames to be fetched. */
#define LAST_CHANCE SECOND

typedef struct http_session {
    redrpc_peer peer;
    redrpc_http *http;
    redrpc_table_node node;
    char id[ID_DIGITS + 1];
    bool announced; /* its client has been sent the id */

    redrpc_http_connection *waiting; /* the request that gets the next frames, or NULL */
    redrpc_http_waiter waiter;
    redrpc_timer timer; /* for the waiting request, or else for the session */
    bool was_working;
    bool owes_answers; /* it has had calls under way since its frames were last fetched */
    bool delays_drain;
    unsigned idle_rounds;
    redrpc_link spare_link; /* in the sessions that may be given up */
    bool asked_room;        /* for a large body, before its key was proved */

    /* Once its peer has ended. */
    bool ended;
    redbin_buffer last_frames;
    redrpc_cipher *last_cipher;
    uint64_t frames_unopened;
    redrpc_holding holding;
} http_session;

static void set_delays_drain(http_session *session, bool delays)
{
    session->peer.server->reconnecting_peers += (size_t)delays - (size_t)session->delays_drain;
    session->delays_drain = delays;
}

/* While the daemon listens it must refuse new calls, which had better wait for the next daemon. */
static bool deserves_listener(const http_session *session)
{
    return session->owes_answers || !session->peer.server->shares_listeners;
}

static void forget(http_session *session)
{
    redrpc_server *server = session->peer.server;
    redrpc_table_remove(&session->http->sessions, &session->node);
    list_remove(&session->spare_link);
    redrpc_timer_stop(&server->hub.timers, &session->timer);
    redrpc_hold(server, &session->holding, 0);
    redrpc_hub_give_buffer(&server->hub, &session->last_frames);
    set_delays_drain(session, false);
    if (session->last_cipher)
        session->last_cipher->suite->free(session->last_cipher);
    free(session);
}

bool redrpc_http_drop_spare_session(redrpc_http *http)
{
    redrpc_link *oldest = list_pop(&http->spare_sessions);
    if (!oldest)
        return false;
    http_session *session = OWNER(oldest, http_session, spare_link);
    if (session->ended) {
        forget(session);
    } else {
        session->peer.evicted = true;
        redrpc_peer_close(&session->peer, "it is idle, and another needs its place (max-sessions)");
    }
    return true;
}

static void on_evict(redrpc_holding *holding)
{
    forget(OWNER(holding, http_session, holding));
}

static void on_tighten(redrpc_holding *holding)
{
    redrpc_buffer_tighten(&OWNER(holding, http_session, holding)->last_frames);
}

/* Between requests a worker may be dead, so calls stay in the queue, where others can take them. */
static void set_waiting(http_session *session, redrpc_http_connection *connection)
{
    session->waiting = connection;
    session->peer.away = !connection;
}

static void on_idle_time(redrpc_timer *timer);

static void watch_idleness(http_session *session)
{
    redrpc_server *server = session->peer.server;
    session->was_working = !list_empty(&session->peer.session.requests);
    redrpc_hub_after(&server->hub, &session->timer, session->http->settings->session_idle,
                     on_idle_time);
}

/* A Red console cannot fetch while it computes. Only its endless streams end with the idle time. */
static bool keep_for_answers(http_session *session)
{
    redrpc_session *live = &session->peer.session;
    if (session->peer.serves || !session->owes_answers || ++session->idle_rounds > MOST_IDLE_ROUNDS)
        return false;
    LIST_ROTATE (link, &live->calls) {
        redrpc_call *call = OWNER(link, redrpc_call, session_link);
        if (call->deadline == NEVER)
            redrpc_call_cancel(call, REDRPC_LOST, "no request came in time (session-idle)");
    }
    if (list_empty(&session->spare_link))
        list_append(&session->http->spare_sessions, &session->spare_link);
    return true;
}

/* A worker is silent while it works, and has a whole idle time more for a late answer. */
static void on_idle_time(redrpc_timer *timer)
{
    http_session *session = OWNER(timer, http_session, timer);
    if (session->ended)
        forget(session);
    else if (session->was_working || keep_for_answers(session))
        watch_idleness(session);
    else
        redrpc_peer_close(&session->peer, "no request came in time (session-idle)");
}

static void answer(http_session *session, redbin_buffer *frames)
{
    redrpc_http_response response = {.status = HTTP_STATUS_OK,
                                     .media_type = REDBIN_MEDIA_TYPE,
                                     .body = {frames->data, frames->size, frames}};
    char location[sizeof "Location: /session/\r\n" + ID_DIGITS];
    if (!session->announced) {
        snprintf(location, sizeof location, "Location: /session/%s\r\n", session->id);
        response.status = HTTP_STATUS_CREATED;
        response.headers = location;
        session->announced = true;
    }
    redrpc_http_respond(session->waiting, &response);
    set_waiting(session, NULL);
}

static bool has_calls(const http_session *session)
{
    const redrpc_session *live = &session->peer.session;
    return live->call_count > 0 || !list_empty(&live->requests) || live->held ||
           !list_empty(&live->deferred);
}

/* Answers the waiting request with the frames that are ready, if any. */
static void deliver(http_session *session)
{
    redbin_buffer frames = redrpc_session_take_output(&session->peer.session);
    session->owes_answers = has_calls(session);
    answer(session, &frames);
    redrpc_hub_give_buffer(&session->peer.server->hub, &frames);
    watch_idleness(session);
}

static void on_wait_over(redrpc_timer *timer)
{
    http_session *session = OWNER(timer, http_session, timer);
    deliver(session);
    redrpc_peer_wake(&session->peer);
}

static void on_dropped(redrpc_http_waiter *waiter)
{
    http_session *session = OWNER(waiter, http_session, waiter);
    set_waiting(session, NULL);
    watch_idleness(session);
    if (session->peer.serves || !session->announced)
        redrpc_peer_close(&session->peer, "its waiting request dropped");
}

static void attend(redrpc_peer *peer)
{
    http_session *session = OWNER(peer, http_session, peer);
    if (session->waiting && peer->session.out.size > 0)
        deliver(session);
    session->owes_answers |= has_calls(session);
    set_delays_drain(session, deserves_listener(session));
}

static uint64_t held_frames(const redrpc_session *session)
{
    uint64_t count = 0;
    if (session->in.data)
        redrpc_frames_count(session->in.data + session->taken, session->in.size - session->taken,
                            &count);
    return count;
}

/* The last frames are only for whoever has the key, so the cipher outlasts the peer. */
static void keep_cipher(redrpc_peer *peer)
{
    http_session *session = OWNER(peer, http_session, peer);
    session->frames_unopened = held_frames(&peer->session);
    session->last_cipher = peer->session.cipher;
    peer->session.cipher = NULL;
}

static void close_session(redrpc_peer *peer, redbin_buffer last_output)
{
    http_session *session = OWNER(peer, http_session, peer);
    redrpc_server *server = peer->server;
    session->ended = true;
    session->last_frames = last_output;
    list_remove(&session->spare_link);
    if (session->waiting) {
        answer(session, &session->last_frames);
        forget(session);
        return;
    }

    bool is_unproven = redrpc_server_has_keys(server) && !peer->session.proven;
    if (last_output.size == 0 || !session->announced || peer->evicted || is_unproven) {
        forget(session);
        return;
    }
    list_append(&session->http->spare_sessions, &session->spare_link);
    redrpc_hold(server, &session->holding, last_output.size);
    bool is_draining = server->phase == PHASE_DRAINING;
    set_delays_drain(session, is_draining && deserves_listener(session));
    redrpc_hub_after(&server->hub, &session->timer,
                     is_draining ? LAST_CHANCE : session->http->settings->session_idle,
                     on_idle_time);
}

static http_session *open_session(redrpc_http *http, const char *address)
{
    static const redrpc_carrier carrier = {.name = "http",
                                           .attend = attend,
                                           .ending = keep_cipher,
                                           .close = close_session,
                                           .may_offload = true};
    static const redrpc_holding_events holding_events = {on_evict, on_tighten};

    http_session *session = calloc(1, sizeof *session);
    if (!session)
        return NULL;
    uint8_t id[ID_BYTES];
    randombytes_buf(id, sizeof id);
    sodium_bin2hex(session->id, sizeof session->id, id, sizeof id);
    redrpc_table *sessions = &http->sessions;
    redrpc_table_add(sessions, &session->node, redrpc_table_hash(sessions, session->id, ID_DIGITS));

    session->waiter.dropped = on_dropped;
    session->http = http;
    session->holding.events = &holding_events;
    list_init(&session->spare_link);
    redrpc_peer_open(&session->peer, http->server, &carrier, address);
    return session;
}

static http_session *find_session(const redrpc_http_connection *connection)
{
    const redrpc_table *sessions = &connection->http->sessions;
    const char *id = redrpc_http_subpath(connection);
    if (strlen(id) != ID_DIGITS)
        return NULL;
    uint64_t hash = redrpc_table_hash(sessions, id, ID_DIGITS);
    for (redrpc_table_node *node = redrpc_table_find(sessions, hash); node;
         node = redrpc_table_seek(node->next, hash)) {
        http_session *session = OWNER(node, http_session, node);
        if (sodium_memcmp(session->id, id, ID_DIGITS) == 0)
            return session;
    }
    return NULL;
}

static size_t largest_body(const redrpc_server *server, bool proven)
{
    if (!proven && redrpc_server_has_keys(server))
        return FRAME_HEADER_SIZE + MAX_HELLO_SIZE;
    return server->hub.limits.max_frame + BODY_SLACK;
}

static bool admit_new_session(redrpc_http_connection *connection)
{
    redrpc_http *http = connection->http;
    size_t limit = http->settings->max_sessions;
    if (!redrpc_http_check_serving(connection))
        return false;
    if (http->sessions.count >= limit && !redrpc_http_drop_spare_session(http))
        return redrpc_http_refuse(connection, HTTP_STATUS_SERVICE_UNAVAILABLE,
                                  "the daemon has %zu sessions (max-sessions)", limit);
    connection->request.max_body = largest_body(http->server, false);
    return true;
}

/* The body that proves a key may be large, once, if there is room for it. */
static bool admit_large_proof(redrpc_http_connection *connection, http_session *session)
{
    redrpc_http_request *request = &connection->request;
    request->max_body = largest_body(connection->server, true);
    if (request->declared_size > request->max_body)
        return true; /* to be refused for its size */
    bool is_first = !session->asked_room;
    session->asked_room = true;
    return (is_first &&
            redrpc_admission_ask_room(&session->peer, (size_t)request->declared_size)) ||
           redrpc_http_refuse(connection, HTTP_STATUS_SERVICE_UNAVAILABLE,
                              "there is no room for a large body before the key is proved; "
                              "send a ping first");
}

static bool admit_to_session(redrpc_http_connection *connection)
{
    http_session *session = find_session(connection);
    if (!session)
        return redrpc_http_refuse(connection, HTTP_STATUS_NOT_FOUND,
                                  "there is no such session: it has ended, or expired");
    const redrpc_session *live = &session->peer.session;
    if (live->proven)
        redrpc_http_mark_proven(connection);
    if (connection->state != HTTP_READING) /* its body is here already */
        return true;

    redrpc_http_request *request = &connection->request;
    request->max_body = largest_body(connection->server, live->proven);
    return live->proven || !live->cipher || request->declared_size <= request->max_body ||
           admit_large_proof(connection, session);
}

/* Each of these checks refuses the request if it fails, and leaves the session as it was. */

static bool check_tags(redrpc_http_connection *connection, const http_session *session,
                       bool are_good)
{
    const redrpc_session *live = &session->peer.session;
    size_t size = connection->request.body_size;
    /* An empty request proves nothing, so its connection must have done that before. */
    if (are_good || (size == 0 && connection->proven_for == session->node.hash)) {
        connection->proven_for = session->node.hash;
        return true;
    }

    const char *reason = size == 0      ? "with a key, a request on a new connection must carry a "
                                          "tagged frame; to only wait, send [cancel 0]"
                         : live->proven ? "a frame has a bad tag"
                                        : "the key's secret is wrong, or its name unknown";
    connection->server->counters.refused_frames++;
    redrpc_server_log_noise(
        connection->server, REDRPC_LOG_WARNING, "refused a request from %s (key %s): %s",
        redrpc_socket_address(connection->socket), session->peer.claimed_key, reason);
    return redrpc_http_refuse(connection, HTTP_STATUS_FORBIDDEN, "%s", reason);
}

static bool check_frames(redrpc_http_connection *connection)
{
    uint64_t count;
    size_t size = connection->request.body_size;
    size_t whole = redrpc_frames_count(redrpc_http_body(connection), size, &count);
    return whole == size ||
           redrpc_http_refuse(connection, HTTP_STATUS_BAD_REQUEST,
                              "the body must be whole frames, but the one at byte %zu is cut short",
                              whole);
}

/* TCP would stop reading here. Small requests pass for longer, since fetching is what makes room.
 */
static bool check_room(redrpc_http_connection *connection, const http_session *session)
{
    size_t held = session->peer.session.in.size, size = connection->request.body_size;
    size_t limit = connection->server->hub.limits.max_queued;
    size_t allowance = size <= SMALL_BODY ? 2 * largest_body(connection->server, true) : 0;
    return held == 0 || size == 0 || held + size <= limit + allowance ||
           redrpc_http_refuse(connection, HTTP_STATUS_SERVICE_UNAVAILABLE,
                              "%zu bytes of this session's frames wait to be taken (max-queued)",
                              held);
}

static bool read_wait(redrpc_http_connection *connection, redrpc_time *wait)
{
    redrpc_time ceiling = *wait = connection->http->settings->session_wait;
    if (!redrpc_http_read_time(connection, "wait", wait))
        return false;
    if (*wait > ceiling)
        *wait = ceiling;
    return true;
}

/* The answer leaves in the server's turn, with whatever the frames have brought about by then. */
static void take_request(http_session *session, redrpc_http_connection *connection,
                         redrpc_time wait)
{
    if (session->waiting) /* the client has given up on that one, so the frames go to this */
        answer(session, &(redbin_buffer){0});
    set_waiting(session, connection);
    if (session->ended) {
        answer(session, &session->last_frames);
        forget(session);
        return;
    }
    connection->waiter = &session->waiter;
    session->idle_rounds = 0;
    list_remove(&session->spare_link);
    redrpc_hub_after(&connection->server->hub, &session->timer, wait, on_wait_over);
    session->peer.trace = connection->request.trace;
    redrpc_peer_receive_buffer(&session->peer, &connection->request.body, FRAME_HEADER_SIZE);
    redrpc_peer_ready(
        &session->peer); /* now, since a request that does not wait is answered first */
    if (session->peer.session.proven)
        redrpc_http_mark_proven(connection);
}

static void serve_new_session(redrpc_http_connection *connection)
{
    redrpc_time wait;
    if (!read_wait(connection, &wait) || !check_frames(connection))
        return;
    http_session *session =
        open_session(connection->http, redrpc_socket_address(connection->socket));
    if (session)
        take_request(session, connection, connection->request.body_size ? wait : 0);
    else
        redrpc_http_refuse(connection, HTTP_STATUS_SERVICE_UNAVAILABLE, "out of memory");
}

static uint64_t frames_unopened(const http_session *session)
{
    return session->ended ? session->frames_unopened : held_frames(&session->peer.session);
}

/* How many frames the session has been given. */
static uint64_t position_of(const http_session *session)
{
    return session->peer.session.frames_received + frames_unopened(session);
}

static void take_if_fit(redrpc_http_connection *connection, http_session *session)
{
    redrpc_time wait;
    if (read_wait(connection, &wait) && check_frames(connection) && check_room(connection, session))
        take_request(session, connection, wait);
}

/* Meanwhile the session may have ended, or another request may have brought these very frames. */
static void on_verified(redrpc_http_connection *connection, bool is_good, uint64_t position)
{
    if (!admit_to_session(connection))
        return;
    http_session *session = find_session(connection);
    if (check_tags(connection, session, is_good && position == position_of(session)))
        take_if_fit(connection, session);
}

static void serve_session(redrpc_http_connection *connection)
{
    http_session *session = find_session(connection);
    const redrpc_cipher *cipher =
        session->ended ? session->last_cipher : session->peer.session.cipher;
    if (cipher) {
        uint64_t ahead = frames_unopened(session);
        if (redrpc_http_verify_later(connection, cipher, ahead, position_of(session),
                                     on_verified) ||
            !check_tags(connection, session,
                        redrpc_frames_verify(cipher, ahead, redrpc_http_body(connection),
                                             connection->request.body_size)))
            return;
    }
    take_if_fit(connection, session);
}

const redrpc_http_route redrpc_http_new_session_route = {.path = "/session",
                                                         .method = HTTP_POST,
                                                         .media = MEDIA_REDBIN,
                                                         .admit = admit_new_session,
                                                         .serve = serve_new_session};

const redrpc_http_route redrpc_http_session_route = {.path = "/session/",
                                                     .subpath = "ID",
                                                     .method = HTTP_POST,
                                                     .media = MEDIA_REDBIN,
                                                     .admit = admit_to_session,
                                                     .serve = serve_session};
