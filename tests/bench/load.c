#include "tests/bench/load.h"

#include "proto/auth/credential.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    EVENT_BATCH = 64,
    PATIENCE_MILLISECONDS = 60000,
    PING_SIZE = 6
};

typedef struct line {
    int socket;
    script script;
    size_t request_stamp, reply_stamp; /* where in each the stamp is */
    uint32_t asked, answered;
    redbin_buffer in, out;
    size_t sent; /* of `out` */
    bool wants_room;
    redrpc_session session; /* only for the handshake, and then for its cipher */
} line;

struct load {
    load_shape shape;
    int poller;
    size_t unanswered;
    redrpc_hub hub;
    redrpc_credential *credential;
    line lines[];
};

static size_t tag_size(const line *self)
{
    return self->session.cipher ? self->session.cipher->suite->tag_size : 0;
}

static void ignore_attention(redrpc_session *session)
{
    (void)session;
}

static void on_hello(redrpc_session *session, const redrpc_message *hello, redbin_graph *graph,
                     const uint8_t *payload, size_t size)
{
    (void)graph;
    redrpc_credential *credential = OWNER(session->hub, load, hub)->credential;
    require(redrpc_credential_accept(credential, session, hello, payload, size, NULL), "use a key");
}

static void shake_hands(load *owner, line *self)
{
    static const redrpc_session_events events = {.wants_attention = ignore_attention,
                                                 .control = on_hello};
    redrpc_session *session = &self->session;
    redrpc_session_init(session, &owner->hub, &events);
    require(redrpc_credential_greet(owner->credential, session, redbin_new_map(owner->hub.scratch),
                                    NULL),
            "write a hello");
    send_all(self->socket, session->out.data, session->out.size);
    for (uint8_t bytes[1024]; !session->cipher;) {
        ssize_t count = recv(self->socket, bytes, sizeof bytes, 0);
        require(count > 0, "hear the daemon's hello");
        redrpc_session_receive(session, bytes, (size_t)count);
    }
    redbin_buffer *frames[] = {&self->script.request, &self->script.reply};
    for (size_t i = 0; i < 2; i++)
        redrpc_frame_set_length(frames[i]->data,
                                frames[i]->size - FRAME_HEADER_SIZE + tag_size(self));
}

static size_t find_stamp(const redbin_buffer *bytes)
{
    const uint8_t *found = memmem(bytes->data, bytes->size, STAMP, strlen(STAMP));
    require(found, "find the stamp");
    return (size_t)(found - bytes->data);
}

static void watch(load *owner, line *self, int operation)
{
    struct epoll_event event = {.events = EPOLLIN | (self->wants_room ? EPOLLOUT : 0),
                                .data.ptr = self};
    require(epoll_ctl(owner->poller, operation, self->socket, &event) == 0, "watch a socket");
}

static void open_line(load *owner, unsigned index, const char *address, protocol spoken)
{
    line *self = &owner->lines[index];
    self->socket = connect_to(address);
    self->script = script_for(spoken, owner->shape.size, index);
    self->request_stamp = find_stamp(&self->script.request);
    self->reply_stamp = find_stamp(&self->script.reply);
    if (spoken == NATS_REQUEST)
        greet_nats(self->socket, text_of("_INBOX.%u.*", index).chars);
    if (owner->credential)
        shake_hands(owner, self);
    size_t reply_size = self->script.reply.size + tag_size(self);
    require(redbin_buffer_reserve(&self->in, owner->shape.in_flight * reply_size + PING_SIZE),
            "hold the replies");
    watch(owner, self, EPOLL_CTL_ADD);
}

static void ask(line *self)
{
    const redbin_buffer *request = &self->script.request;
    size_t size = request->size + tag_size(self);
    require(redbin_buffer_reserve(&self->out, size), "hold the requests");
    uint8_t *frame = memcpy(self->out.data + self->out.size, request->data, request->size);
    uint32_t stamp = stamp_for(self->asked++);
    memcpy(frame + self->request_stamp, &stamp, sizeof stamp);
    if (self->session.cipher)
        self->session.cipher->suite->seal(self->session.cipher, frame, size);
    self->out.size += size;
}

static void flush(load *owner, line *self)
{
    redbin_buffer *out = &self->out;
    if (out->size == 0)
        return;
    ssize_t count = send(self->socket, out->data + self->sent, out->size - self->sent,
                         MSG_DONTWAIT | MSG_NOSIGNAL);
    require(count >= 0 || errno == EAGAIN, "send");
    self->sent += count > 0 ? (size_t)count : 0;
    if (self->sent == out->size)
        self->sent = out->size = 0;
    if (self->wants_room != (out->size > 0)) {
        self->wants_room = out->size > 0;
        watch(owner, self, EPOLL_CTL_MOD);
    }
}

static void check(line *self, uint8_t *heard)
{
    redbin_buffer *due = &self->script.reply;
    redrpc_cipher *cipher = self->session.cipher;
    uint32_t stamp = stamp_for(self->answered++);
    memcpy(due->data + self->reply_stamp, &stamp, sizeof stamp);
    if ((!cipher || cipher->suite->open(cipher, heard, due->size + tag_size(self))) &&
        memcmp(heard, due->data, due->size) == 0)
        return;
    redbin_buffer shown = {0};
    redbin_escape(&shown, (char *)heard, due->size < 256 ? due->size : 256);
    die("reply %u is wrong: %s", self->answered, (char *)shown.data);
}

/* Returns how many replies came. */
static size_t hear(line *self)
{
    redbin_buffer *in = &self->in;
    ssize_t count = recv(self->socket, in->data + in->size, in->capacity - in->size, MSG_DONTWAIT);
    require(count > 0 || (count < 0 && errno == EAGAIN), "hear from the server");
    in->size += count > 0 ? (size_t)count : 0;

    size_t used = 0, replies = 0, size = self->script.reply.size + tag_size(self);
    while (in->size - used >= PING_SIZE) {
        if (memcmp(in->data + used, "PING\r\n", PING_SIZE) == 0) { /* from NATS */
            require(redbin_buffer_append(&self->out, "PONG\r\n", PING_SIZE), "answer a ping");
            used += PING_SIZE;
        } else if (in->size - used >= size) {
            check(self, in->data + used);
            used += size;
            replies++;
        } else {
            break;
        }
    }
    in->size -= used;
    if (used > 0)
        memmove(in->data, in->data + used, in->size);
    return replies;
}

static void ask_more(load *owner, line *self, size_t count)
{
    for (size_t i = 0; i < count; i++)
        ask(self);
    owner->unanswered += count;
    flush(owner, self);
}

double load_run(load *self, double seconds)
{
    double end = wall_seconds() + seconds, total = 0;
    for (unsigned i = 0; i < self->shape.connections; i++)
        ask_more(self, &self->lines[i], self->shape.in_flight);
    while (self->unanswered > 0) {
        struct epoll_event events[EVENT_BATCH];
        int count = epoll_wait(self->poller, events, EVENT_BATCH, PATIENCE_MILLISECONDS);
        require(count > 0 || (count < 0 && errno == EINTR), "get a reply in time");
        bool goes_on = seconds > 0 && wall_seconds() < end;
        for (int i = 0; i < count; i++) {
            size_t replies = events[i].events != EPOLLOUT ? hear(events[i].data.ptr) : 0;
            self->unanswered -= replies;
            total += (double)replies;
            ask_more(self, events[i].data.ptr, goes_on ? replies : 0);
        }
    }
    return total;
}

load *load_open(const char *address, protocol spoken, load_shape shape)
{
    static const redrpc_hub_events no_events = {0};
    load *self = calloc(1, sizeof *self + shape.connections * sizeof(line));
    require(self && (self->poller = epoll_create1(EPOLL_CLOEXEC)) >= 0 &&
                redrpc_hub_init(&self->hub, ROLE_CLIENT, &DEFAULT_LIMITS, &no_events),
            "make a load");
    self->shape = shape;
    require(!shape.key_file ||
                (self->credential = redrpc_credential_load(shape.key_file, NULL, NULL, NULL)),
            "load the key");
    for (unsigned i = 0; i < shape.connections; i++)
        open_line(self, i, address, spoken);
    load_run(self, 0);
    return self;
}

void load_close(load *self)
{
    for (line *each = self->lines; each < self->lines + self->shape.connections; each++) {
        close(each->socket);
        script_free(&each->script);
        redbin_buffer_free(&each->in);
        redbin_buffer_free(&each->out);
        if (self->credential)
            redrpc_session_end(&each->session, "the load has ended");
    }
    redrpc_hub_close(&self->hub);
    redrpc_credential_free(self->credential);
    close(self->poller);
    free(self);
}
