#include "tests/bench/load.h"

#include "tests/bench/encryption.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    EVENT_BATCH = 64,
    PATIENCE_MILLISECONDS = 60000,
    PING_SIZE = 6,
    MOST_OVERHEAD = 32 /* beside a reply: a tag, or a ping */
};

typedef struct line {
    int socket;
    script script;
    size_t request_stamp, reply_stamp; /* where in each the stamp is */
    uint32_t asked, answered;
    redbin_buffer in, out;
    encryption *encryption; /* or NULL */
    redbin_buffer sealed_in, sealed_out;
    size_t sent; /* of `out`, or with encryption of `sealed_out` */
    bool wants_room;
} line;

struct load {
    load_shape shape;
    int poller;
    size_t unanswered;
    line lines[];
};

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
    const load_shape *shape = &owner->shape;
    if (shape->key_file)
        self->encryption = encryption_by_key(self->socket, shape->key_file, shape->suite);
    if (shape->certificate)
        self->encryption = encryption_by_tls(self->socket, shape->certificate);
    require(redbin_buffer_reserve(self->encryption ? &self->sealed_in : &self->in,
                                  shape->in_flight * (self->script.reply.size + MOST_OVERHEAD)),
            "hold the replies");
    watch(owner, self, EPOLL_CTL_ADD);
}

static void ask(line *self)
{
    const redbin_buffer *request = &self->script.request;
    size_t size = request->size;
    require(redbin_buffer_reserve(&self->out, size), "hold the requests");
    uint8_t *frame = memcpy(self->out.data + self->out.size, request->data, request->size);
    uint32_t stamp = stamp_for(self->asked++);
    memcpy(frame + self->request_stamp, &stamp, sizeof stamp);
    self->out.size += size;
}

static void flush(load *owner, line *self)
{
    redbin_buffer *out = self->encryption ? &self->sealed_out : &self->out;
    if (self->encryption && self->out.size > 0)
        encryption_seal(self->encryption, &self->out, out);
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

static void check(line *self, const uint8_t *heard)
{
    redbin_buffer *due = &self->script.reply;
    uint32_t stamp = stamp_for(self->answered++);
    memcpy(due->data + self->reply_stamp, &stamp, sizeof stamp);
    if (memcmp(heard, due->data, due->size) == 0)
        return;
    redbin_buffer shown = {0};
    redbin_escape(&shown, (const char *)heard, due->size < 256 ? due->size : 256);
    die("reply %u is wrong: %s", self->answered, (char *)shown.data);
}

/* Returns how many replies came. */
static size_t hear(line *self)
{
    redbin_buffer *in = self->encryption ? &self->sealed_in : &self->in;
    ssize_t count = recv(self->socket, in->data + in->size, in->capacity - in->size, MSG_DONTWAIT);
    require(count > 0 || (count < 0 && errno == EAGAIN), "hear from the server");
    in->size += count > 0 ? (size_t)count : 0;
    if (self->encryption) {
        in = &self->in;
        encryption_open(self->encryption, &self->sealed_in, in);
    }

    size_t used = 0, replies = 0, size = self->script.reply.size;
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
    load *self = calloc(1, sizeof *self + shape.connections * sizeof(line));
    require(self && (self->poller = epoll_create1(EPOLL_CLOEXEC)) >= 0, "make a load");
    self->shape = shape;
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
        redbin_buffer_free(&each->sealed_in);
        redbin_buffer_free(&each->sealed_out);
        if (each->encryption)
            encryption_free(each->encryption);
    }
    close(self->poller);
    free(self);
}
