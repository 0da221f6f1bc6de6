#include "client/cli/relay/tunnel.h"

#include <stdlib.h>

#define TIME_TO_HANG_UP SECOND

enum {
    MOST_TUNNELS = 128,
    MOST_QUEUED = 1 << 20, /* towards one side, before the other is no longer read */
    LARGEST_GREETING = 64 << 10
};

/* So connections that prove nothing cannot keep the program out. */
static bool evict_one(tunnel_set *set)
{
    LIST_EACH (link, &set->list) {
        tunnel *old = OWNER(link, tunnel, link);
        bool is_settled = old->route.has_token || old->program.proven ||
                          registrations_count(&old->registrations) > 0;
        if (!is_settled || old->stage == TUNNEL_CLOSED) {
            tunnel_free(old);
            return true;
        }
    }
    return false;
}

tunnel *tunnel_new(tunnel_set *set, const stream *program)
{
    tunnel *self = set->count < MOST_TUNNELS || evict_one(set) ? calloc(1, sizeof *self) : NULL;
    if (!self)
        return NULL;
    self->set = set;
    self->program = (side){.stream = *program, .max_frame = DEFAULT_LIMITS.max_frame};
    self->daemon = (side){.stream.socket = -1, .max_frame = LARGEST_GREETING};
    self->format = REDBIN_FORMAT_DEFAULT;
    self->deadline = NEVER;
    self->handshake = (handshake){.program = &self->program,
                                  .daemon = &self->daemon,
                                  .vault = &set->vault,
                                  .graph = set->graph};
    list_append(&set->list, &self->link);
    set->count++;
    return self;
}

static void note_format(tunnel *self, payload content)
{
    redbin_format format = redbin_format_detect(content.data, content.size);
    if (format != REDBIN_FORMAT_RED && format != REDBIN_FORMAT_JSON)
        self->format = format;
}

/* Without a key of its own to use, the relay passes the first frame on like any other. */
static bool choose_key(tunnel *self, payload first, redrpc_error *fault)
{
    const route_defaults *defaults = self->set->defaults;
    redrpc_message hello = payload_peek(first, self->set->graph, 2);
    bool is_hello = hello.kind == KIND_HELLO;
    if (is_hello)
        hello = payload_peek(first, self->set->graph, 3);
    redrpc_claim claim;
    bool keyed = is_hello &&
                 redrpc_claim_parse(&claim, &hello, self->set->graph, first.data, first.size, NULL);

    redrpc_keyring *ring;
    const redrpc_key *key =
        route_key(&self->route, defaults, keyed ? claim.key_name : NULL, &ring, fault);
    const redrpc_suite *suite = keyed             ? claim.suite
                                : defaults->suite ? redrpc_suite_named(defaults->suite)
                                                  : &redrpc_chacha20_poly1305;
    self->handshake.format = self->format;
    if (key && handshake_prepare(&self->handshake, key, suite, is_hello ? &first : NULL, fault) &&
        is_hello)
        side_next(&self->program);
    if (!key && keyed)
        self->content = CONTENT_FRAMES;
    redrpc_keyring_free(ring);
    return !fault->code;
}

static bool find_route(tunnel *self, redrpc_error *fault)
{
    tunnel_set *set = self->set;
    if (self->content == CONTENT_BYTES)
        return route_is_allowed(&self->route, set->defaults, fault);
    for (payload first; !fault->code && side_read(&self->program, &first, fault);) {
        note_format(self, first);
        if (!route_take(&self->route, first, &set->identity, set->graph, fault))
            return route_is_allowed(&self->route, set->defaults, fault) &&
                   choose_key(self, first, fault);
        side_next(&self->program);
    }
    return false;
}

static void advance(tunnel *self, redrpc_time now, redrpc_error *fault)
{
    const route_defaults *defaults = self->set->defaults;
    if (self->stage == TUNNEL_NEW && find_route(self, fault)) {
        self->dial = self->route.names_daemon ? (dial){.addresses = &self->route.daemon, .count = 1}
                                              : (dial){.addresses = defaults->daemons,
                                                       .count = defaults->daemon_count,
                                                       .first = defaults->turn};
        self->stage = TUNNEL_DIALING;
    }
    if (self->stage == TUNNEL_DIALING && dial_attend(&self->dial, &self->daemon.stream, now, fault))
        self->stage = TUNNEL_GREETING;
    if (self->stage == TUNNEL_GREETING &&
        (!self->handshake.secret || handshake_attend(&self->handshake, fault))) {
        self->heard_daemon = self->daemon.proven;
        self->daemon.max_frame = FRAME_CEILING;
        handshake_close(&self->handshake);
        self->stage = TUNNEL_OPEN;
    }
}

static void pass_to_daemon(tunnel *self, redrpc_time now, redrpc_error *fault)
{
    redbin_graph *graph = self->set->graph;
    bool readable = self->content == CONTENT_MESSAGES;
    if (readable && self->set->withdrawn)
        registrations_withdraw(&self->registrations, &self->daemon, graph, self->format, fault);
    for (payload content; !fault->code && side_read(&self->program, &content, fault);
         side_next(&self->program)) {
        int32_t held_back = 0;
        if (readable) {
            note_format(self, content);
            held_back = registrations_see_program(&self->registrations, content, graph, now, fault);
        }
        if (held_back)
            side_say(&self->program, redbin_pack(graph, "[w i b]", "reply", held_back, true),
                     self->format, NULL, fault);
        else
            side_send(&self->daemon, content, fault);
    }
}

static void adopt_limit(tunnel *self, payload first)
{
    if (payload_peek(first, self->set->graph, 2).kind != KIND_HELLO)
        return;
    const redbin_value *fields = payload_peek(first, self->set->graph, 3).parts[0];
    int32_t max_frame = redbin_get_integer(redbin_get(fields, "max-frame"));
    if (max_frame > 0 && (size_t)max_frame > self->program.max_frame)
        self->program.max_frame = (size_t)max_frame;
}

static void pass_to_program(tunnel *self, redrpc_error *fault)
{
    for (payload content; !fault->code && side_read(&self->daemon, &content, fault);
         side_next(&self->daemon)) {
        if (!self->heard_daemon)
            adopt_limit(self, content);
        self->heard_daemon = true;
        redrpc_message message = {.kind = KIND_UNKNOWN};
        if (self->content == CONTENT_MESSAGES)
            message = payload_peek(content, self->set->graph, 2);
        if (registrations_see_daemon(&self->registrations, &message))
            side_send(&self->program, content, fault);
    }
}

static void pass_on(tunnel *self, redrpc_time now, redrpc_error *fault)
{
    stream *program = &self->program.stream, *daemon = &self->daemon.stream;
    if (self->content != CONTENT_BYTES) {
        pass_to_program(self, fault);
        pass_to_daemon(self, now, fault);
    } else if (!queue_move(&daemon->out, &program->in, queue_size(&program->in)) ||
               !queue_move(&program->out, &daemon->in, queue_size(&daemon->in))) {
        redrpc_error_set(fault, REDRPC_BUSY, "the relay is out of memory");
    }
}

static void close_daemon_side(tunnel *self, const redrpc_error *fault)
{
    redbin_graph *graph = self->set->graph;
    redbin_graph_reset(graph);
    if (fault->code && (self->content == CONTENT_MESSAGES ||
                        (self->content == CONTENT_FRAMES && self->stage < TUNNEL_OPEN)))
        side_say(&self->program,
                 redbin_pack(graph, "[w i w s]", "fail", 0, redrpc_code_name(fault->code),
                             fault->message),
                 self->format, NULL, NULL);
    if (self->dial.count > 1 && !self->program.stream.ended) /* that one may be draining */
        self->set->defaults->turn = (self->dial.first + self->dial.tried) % self->dial.count;
    side_close(&self->daemon);
    dial_close(&self->dial);
    handshake_close(&self->handshake);
    redbin_buffer_free(&self->registrations.list);
    self->registrations = (registrations){0};
    self->stage = TUNNEL_CLOSED;
    self->deadline = NEVER;
}

void tunnel_attend(tunnel *self, redrpc_time now)
{
    stream *program = &self->program.stream, *daemon = &self->daemon.stream;
    redrpc_error fault;
    fault.code = REDRPC_OK;
    stream_read(program);
    if (self->stage > TUNNEL_DIALING)
        stream_read(daemon);
    advance(self, now, &fault);
    if (self->stage == TUNNEL_OPEN)
        pass_on(self, now, &fault);
    stream_write(daemon);

    /* Closing at once could reset the connection, and lose the program's last answers. */
    if (program->ended && self->deadline == NEVER)
        self->deadline = self->stage == TUNNEL_NEW ? now : now + TIME_TO_HANG_UP;
    if (program->ended && self->stage == TUNNEL_OPEN && queue_size(&daemon->out) == 0)
        stream_finish(daemon);
    if (self->stage != TUNNEL_CLOSED && (fault.code || daemon->ended || now >= self->deadline))
        close_daemon_side(self, &fault);

    stream_write(program);
    if (self->stage != TUNNEL_CLOSED)
        return;
    self->program.frame_size = 0;
    queue_drop(&program->in, queue_size(&program->in));
    if (queue_size(&program->out) == 0 && program->socket >= 0)
        stream_finish(program);
}

bool tunnel_is_congested(const tunnel *self)
{
    if (self->stage == TUNNEL_DIALING || self->stage == TUNNEL_GREETING)
        return queue_size(&self->program.stream.in) > MOST_QUEUED;
    return queue_size(&self->daemon.stream.out) > MOST_QUEUED;
}

void tunnel_watch(tunnel *self, poller *waiting)
{
    stream_watch(&self->program.stream, waiting, !tunnel_is_congested(self));
    if (self->stage == TUNNEL_DIALING)
        dial_watch(&self->dial, &self->daemon.stream, waiting);
    else
        stream_watch(&self->daemon.stream, waiting,
                     queue_size(&self->program.stream.out) <= MOST_QUEUED);
    if (self->stage != TUNNEL_CLOSED)
        poller_wake_at(waiting, self->deadline);
}

bool tunnel_is_over(const tunnel *self)
{
    const stream *program = &self->program.stream;
    return self->stage == TUNNEL_CLOSED && program->ended && queue_size(&program->out) == 0;
}

void tunnel_free(tunnel *self)
{
    side_close(&self->program);
    side_close(&self->daemon);
    dial_close(&self->dial);
    handshake_close(&self->handshake);
    redbin_buffer_free(&self->registrations.list);
    list_remove(&self->link);
    self->set->count--;
    free(self);
}
