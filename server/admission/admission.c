#include "server/admission/admission.h"

#include "proto/auth/handshake.h"

#include <stdlib.h>

enum {
    OWN_ROOM = FRAME_HEADER_SIZE + MAX_HELLO_SIZE,
    TURNS_PER_DEADLINE = 5 /* while others wait for room, a holder has this share of its time */
};

typedef struct admission_settings {
    size_t max_unproven;
    redrpc_time handshake_time; /* from connecting to the first frame with a good tag */
} admission_settings;

static const redrpc_setting setting_rows[] = {
    {"max-unproven", SETTING_COUNT, offsetof(admission_settings, max_unproven),
     .help = "peers that have yet to prove a key", ANY_COUNT, .initial = 1024},
    {"handshake-time", SETTING_TIME, offsetof(admission_settings, handshake_time),
     .help = "for a peer to prove its key", ANY_TIME, .initial = 5 * SECOND},
    {0},
};

typedef struct redrpc_candidate_group {
    redrpc_link members; /* oldest first */
    size_t count;
} group;

typedef struct admission {
    redrpc_server *server;
    const admission_settings *settings;
    group silent, greeted; /* peers, before and after their hellos */
    group others;
    redrpc_link holders; /* of room, oldest first */
    redrpc_link askers;  /* newest first, so that a crowd that came earlier cannot bar a client */
    size_t room_given;
    redrpc_timer turn_timer;
} admission;

typedef struct peer_candidate {
    redrpc_candidate candidate;
    redrpc_attachment attachment;
    admission *admission;
    redrpc_peer *peer;
    redrpc_timer deadline;
    redrpc_link room_link;
    size_t room; /* bytes that it has asked for */
    bool has_room;
    redrpc_time room_since;
} peer_candidate;

static const redrpc_attachment_events peer_events;

static admission *admission_of(const redrpc_server *server)
{
    return redrpc_server_state(server, &redrpc_admission_subsystem);
}

static peer_candidate *candidate_of(const redrpc_peer *peer)
{
    redrpc_attachment *attachment = redrpc_peer_attachment(peer, &peer_events);
    return attachment ? OWNER(attachment, peer_candidate, attachment) : NULL;
}

void redrpc_admission_withdraw(redrpc_candidate *candidate)
{
    if (!candidate->group)
        return;
    list_remove(&candidate->link);
    candidate->group->count--;
    candidate->group = NULL;
}

static void join(group *to, redrpc_candidate *candidate)
{
    redrpc_admission_withdraw(candidate);
    list_append(&to->members, &candidate->link);
    to->count++;
    candidate->group = to;
}

static bool expel_oldest(const admission *self, group *from)
{
    if (from->count == 0)
        return false;
    redrpc_candidate *oldest = OWNER(from->members.next, redrpc_candidate, link);
    redrpc_admission_withdraw(oldest);
    oldest->expel(oldest, !redrpc_server_has_keys(self->server)
                              ? "the daemon is full (max-connections), and this one never spoke"
                          : from == &self->others
                              ? "too many connections have yet to prove a key (max-unproven)"
                              : "too many peers have yet to prove a key (max-unproven)");
    return true;
}

/* The larger group gives way, so that a flood of one kind cannot push out the other. */
static bool expel_a_peer(admission *self)
{
    return expel_oldest(self,
                        self->silent.count >= self->greeted.count ? &self->silent : &self->greeted);
}

bool redrpc_admission_make_way(redrpc_server *server)
{
    admission *self = admission_of(server);
    return expel_a_peer(self) || expel_oldest(self, &self->others);
}

void redrpc_admission_enter(redrpc_server *server, redrpc_candidate *candidate)
{
    admission *self = admission_of(server);
    if (self->others.count >= self->settings->max_unproven)
        expel_oldest(self, &self->others);
    join(&self->others, candidate);
}

redrpc_time redrpc_admission_patience(const redrpc_server *server)
{
    return admission_of(server)->settings->handshake_time;
}

static void share_room(admission *self);

static void release(peer_candidate *waiting)
{
    admission *self = waiting->admission;
    bool asked = waiting->room > 0;
    if (asked)
        list_remove(&waiting->room_link);
    if (waiting->has_room)
        self->room_given -= waiting->room;
    redrpc_admission_withdraw(&waiting->candidate);
    redrpc_timer_stop(&self->server->hub.timers, &waiting->deadline);
    redrpc_peer_detach(waiting->peer, &waiting->attachment);
    free(waiting);
    if (asked)
        share_room(self);
}

static void expel(peer_candidate *waiting, redrpc_code code, const char *reason)
{
    redrpc_session_break(&waiting->peer->session, code, "%s", reason);
    waiting->peer->expelled = true;
    release(waiting);
}

static void on_turn_over(redrpc_timer *timer)
{
    admission *self = OWNER(timer, admission, turn_timer);
    expel(OWNER(self->holders.next, peer_candidate, room_link), REDRPC_BUSY,
          "others wait to send a large frame before their key is proved; send a ping first");
}

static void share_room(admission *self)
{
    redrpc_hub *hub = &self->server->hub;
    LIST_EACH (link, &self->askers) {
        peer_candidate *asker = OWNER(link, peer_candidate, room_link);
        if (self->room_given > 0 && self->room_given + asker->room > hub->limits.max_frame)
            continue;
        self->room_given += asker->room;
        asker->has_room = true;
        asker->room_since = redrpc_hub_now(hub);
        list_remove(link);
        list_append(&self->holders, link);
        asker->peer->input_room = SIZE_MAX;
        redrpc_peer_wake(asker->peer);
    }

    redrpc_timer_stop(&hub->timers, &self->turn_timer);
    if (list_empty(&self->askers))
        return;
    const peer_candidate *oldest = OWNER(self->holders.next, peer_candidate, room_link);
    redrpc_time turn = self->settings->handshake_time / TURNS_PER_DEADLINE;
    redrpc_timer_start(&hub->timers, &self->turn_timer, oldest->room_since + turn, on_turn_over);
}

bool redrpc_admission_ask_room(redrpc_peer *peer, size_t size)
{
    peer_candidate *asker = candidate_of(peer);
    if (!asker || size <= OWN_ROOM)
        return size <= peer->input_room;
    admission *self = asker->admission;
    if (asker->candidate.group == &self->greeted && asker->room == 0) {
        asker->room = size;
        list_prepend(&self->askers, &asker->room_link);
        share_room(self);
    }
    return asker->has_room && size <= asker->room;
}

void redrpc_admission_withdraw_peer(redrpc_peer *peer)
{
    peer_candidate *waiting = candidate_of(peer);
    if (waiting)
        release(waiting);
}

static void on_received(redrpc_attachment *attachment)
{
    peer_candidate *waiting = OWNER(attachment, peer_candidate, attachment);
    redrpc_peer *peer = waiting->peer;
    const redrpc_session *session = &peer->session;
    if (session->proven || !redrpc_server_has_keys(peer->server)) {
        peer->input_room = SIZE_MAX;
        release(waiting);
        return;
    }
    if (session->cipher && waiting->candidate.group == &waiting->admission->silent)
        join(&waiting->admission->greeted, &waiting->candidate);
    if (session->in.size >= OWN_ROOM && !session->broken && !session->held)
        redrpc_admission_ask_room(peer, FRAME_HEADER_SIZE + redrpc_frame_length(session->in.data));
}

static void on_ended(redrpc_attachment *attachment)
{
    release(OWNER(attachment, peer_candidate, attachment));
}

static const redrpc_attachment_events peer_events = {.received = on_received, .ended = on_ended};

static void on_expel(redrpc_candidate *candidate, const char *reason)
{
    expel(OWNER(candidate, peer_candidate, candidate), REDRPC_BUSY, reason);
}

static void on_deadline(redrpc_timer *timer)
{
    expel(OWNER(timer, peer_candidate, deadline), REDRPC_TIMEOUT,
          "no key was proved in time (handshake-time); a call right after the hellos proves it");
}

static void peer_opened(void *state, redrpc_peer *peer)
{
    admission *self = state;
    if (peer->carrier->trusted || peer->carrier->single_message)
        return;
    peer_candidate *waiting = malloc(sizeof *waiting);
    if (!waiting) {
        redrpc_session_break(&peer->session, REDRPC_BUSY, "out of memory");
        return;
    }
    *waiting = (peer_candidate){.candidate.expel = on_expel, .admission = self, .peer = peer};
    redrpc_peer_attach(peer, &waiting->attachment, &peer_events);
    if (redrpc_server_has_keys(self->server)) {
        if (self->silent.count + self->greeted.count >= self->settings->max_unproven)
            expel_a_peer(self);
        peer->input_room = OWN_ROOM;
        redrpc_hub_after(&self->server->hub, &waiting->deadline, self->settings->handshake_time,
                         on_deadline);
    }
    join(&self->silent, &waiting->candidate);
}

static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    admission *self = *state = malloc(sizeof *self);
    if (!self)
        return redrpc_out_of_memory(error);
    *self = (admission){.server = server, .settings = settings};
    list_init(&self->silent.members);
    list_init(&self->greeted.members);
    list_init(&self->others.members);
    list_init(&self->holders);
    list_init(&self->askers);
    return true;
}

const redrpc_subsystem redrpc_admission_subsystem = {
    .settings = {setting_rows, sizeof(admission_settings)},
    .start = start,
    .peer_opened = peer_opened,
    .free = free};
