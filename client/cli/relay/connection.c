#include "client/cli/relay/connection.h"

#include <sodium.h>

enum {
    FIRST_HTTP_BYTE = 0x40,
    BODY_SLACK = 64 << 10, /* so that small frames can travel with the largest */
    MOST_UNSENT = 64 << 20 /* of a session that posts on while the daemon does not read */
};

static tunnel *find_session(tunnel_set *tunnels, const char *id)
{
    LIST_EACH (link, &tunnels->list) {
        tunnel *session = OWNER(link, tunnel, link);
        if (*session->session_id && strlen(id) == strlen(session->session_id) &&
            sodium_memcmp(id, session->session_id, strlen(id)) == 0)
            return session;
    }
    return NULL;
}

static void end_session(tunnel *session)
{
    session->program.stream.ended = session->program.stream.mute = true;
}

static bool start_answer(connection *self, int status, const char *type, size_t size)
{
    redbin_buffer *out = &self->stream.out.bytes;
    self->stage = CONNECTION_ANSWERED;
    return redbin_buffer_printf(out, "HTTP/1.1 %d %s\r\nServer: redrpcd\r\nConnection: close\r\n",
                                status, status < 300 ? "OK" : "Refused") &&
           (status != 201 ||
            redbin_buffer_printf(out, "Location: /session/%s\r\n", self->request.session_id)) &&
           redbin_buffer_printf(out, "Content-Type: %s\r\nContent-Length: %zu\r\n\r\n", type, size);
}

static void refuse(connection *self, int status, const char *reason)
{
    if (start_answer(self, status, "text/plain", strlen(reason) + 1))
        redbin_buffer_printf(&self->stream.out.bytes, "%s\n", reason);
}

static void become_tunnel(connection *self, tunnel_set *tunnels, tunnel_content content)
{
    tunnel *made = tunnel_new(tunnels, &self->stream);
    if (made) {
        made->content = content;
        self->stream = (stream){.socket = -1};
    }
    self->stage = CONNECTION_OVER;
}

static tunnel *open_session(connection *self, tunnel_set *tunnels)
{
    tunnel *session = tunnel_new(tunnels, &(stream){.socket = -1});
    if (!session)
        return NULL;
    uint8_t id[TOKEN_BYTES];
    randombytes_buf(id, sizeof id);
    sodium_bin2hex(session->session_id, sizeof session->session_id, id, sizeof id);
    memcpy(self->request.session_id, session->session_id, sizeof session->session_id);
    self->opens_session = true;
    if (self->request.body_size == 0)
        self->request.wait = 0;
    return session;
}

static void take_body(connection *self, tunnel_set *tunnels, tunnel *session, redrpc_time now)
{
    byte_queue *in = &self->stream.in;
    queue_drop(in, self->request.head_size);
    if ((!session && !(session = open_session(self, tunnels))) ||
        queue_size(&session->program.stream.in) + queue_size(&session->daemon.stream.out) >
            MOST_UNSENT ||
        !queue_move(&session->program.stream.in, in, self->request.body_size)) {
        refuse(self, 503, "the relay has no room for this");
        return;
    }
    self->number = ++session->requests;
    self->deadline = now + self->request.wait;
    self->stage = CONNECTION_WAITING;
}

static void take_request(connection *self, tunnel_set *tunnels, redrpc_time now)
{
    const request *asked = &self->request;
    tunnel *session = find_session(tunnels, asked->session_id);
    bool is_spent =
        session && session->stage == TUNNEL_CLOSED && !queue_size(&session->program.stream.out);
    if (is_spent)
        end_session(session);

    if (*asked->session_id && (!session || is_spent))
        refuse(self, 404, "there is no such session: it has ended");
    else if (asked->body_size >
             (session ? session->program.max_frame : DEFAULT_LIMITS.max_frame) + BODY_SLACK)
        refuse(self, 413, "the body is over the limit (max-frame)");
    else if (queue_size(&self->stream.in) >= asked->head_size + asked->body_size)
        take_body(self, tunnels, session, now);
    else if (asked->expects_continue && !self->has_continued)
        self->has_continued =
            redbin_buffer_printf(&self->stream.out.bytes, "HTTP/1.1 100 Continue\r\n\r\n");
}

void connection_receive(connection *self, tunnel_set *tunnels, redrpc_time now)
{
    byte_queue *in = &self->stream.in;
    stream_read(&self->stream);
    if (self->stage != CONNECTION_READING) {
        queue_drop(in, queue_size(in));
        return;
    }
    if (queue_size(in) == 0)
        return;
    if (*queue_front(in) < FIRST_HTTP_BYTE) {
        become_tunnel(self, tunnels, CONTENT_MESSAGES);
        return;
    }
    request_kind kind = request_parse(&self->request, in);
    if (kind == REQUEST_FOREIGN)
        become_tunnel(self, tunnels, CONTENT_BYTES);
    else if (kind == REQUEST_REFUSED)
        refuse(self, self->request.status, self->request.refusal);
    else if (kind == REQUEST_VALID)
        take_request(self, tunnels, now);
}

static void answer_if_due(connection *self, tunnel *session, redrpc_time now)
{
    bool is_current = session && session->requests == self->number;
    if (self->stream.ended) {
        /* As in the daemon: a worker that no longer waits must not be given calls. */
        if (is_current && (self->opens_session || registrations_count(&session->registrations) > 0))
            end_session(session);
        return;
    }
    byte_queue none = {0}, *frames = is_current ? &session->program.stream.out : &none;
    if (is_current && session->stage != TUNNEL_CLOSED && queue_size(frames) == 0) {
        if (now < self->deadline)
            return;
        self->deadline = 0; /* from here on, only the daemon's reading ends the wait */
        if (tunnel_is_congested(session))
            return;
    }
    if (!start_answer(self, self->opens_session ? 201 : 200, "application/x-redbin",
                      queue_size(frames)) ||
        !queue_move(&self->stream.out, frames, queue_size(frames)))
        self->stage = CONNECTION_OVER;
}

void connection_answer(connection *self, tunnel_set *tunnels, redrpc_time now)
{
    if (self->stage == CONNECTION_WAITING)
        answer_if_due(self, find_session(tunnels, self->request.session_id), now);
    stream_write(&self->stream);
    if (self->stream.ended ||
        (self->stage == CONNECTION_ANSWERED && !queue_size(&self->stream.out)))
        self->stage = CONNECTION_OVER;
}

void connection_watch(connection *self, poller *waiting)
{
    stream_watch(&self->stream, waiting, true);
    if (self->stage == CONNECTION_WAITING && self->deadline)
        poller_wake_at(waiting, self->deadline);
}
