#include "server/auth/lobby.h"

#include "proto/auth/handshake.h"

#include <stdlib.h>

enum {
    OWN_ROOM = FRAME_HEADER_SIZE + MAX_HELLO_SIZE,
    TURNS_PER_DEADLINE = 5 /* while others wait for room, a holder has this share of its time */
};

typedef struct queue {
    redrpc_link peers; /* oldest first */
    size_t count;
} queue;

struct redrpc_lobby {
    redrpc_server *server;
    queue silent, greeted;
    redrpc_link holders; /* of room, oldest first */
    redrpc_link askers;  /* newest first, so that a crowd that came earlier cannot bar a client */
    size_t room_given;
    redrpc_timer turn_timer;
};

redrpc_lobby *redrpc_lobby_new(redrpc_server *server)
{
    redrpc_lobby *lobby = calloc(1, sizeof *lobby);
    if (!lobby)
        return NULL;
    lobby->server = server;
    list_init(&lobby->silent.peers);
    list_init(&lobby->greeted.peers);
    list_init(&lobby->holders);
    list_init(&lobby->askers);
    return lobby;
}

/* NULL for a peer that is not in the lobby. */
static queue *queue_of(const redrpc_peer *peer)
{
    redrpc_lobby *lobby = peer->server->lobby;
    redrpc_stage stage = peer->pass.stage;
    return stage == STAGE_SILENT ? &lobby->silent : stage == STAGE_GREETED ? &lobby->greeted : NULL;
}

static void set_stage(redrpc_peer *peer, redrpc_stage stage)
{
    queue *from = queue_of(peer);
    if (from) {
        list_remove(&peer->pass.stage_link);
        from->count--;
    }
    peer->pass.stage = stage;
    queue *to = queue_of(peer);
    if (to) {
        list_append(&to->peers, &peer->pass.stage_link);
        to->count++;
    }
}

static void expel(redrpc_peer *peer, redrpc_code code, const char *reason)
{
    redrpc_session_break(&peer->session, code, "%s", reason);
    redrpc_lobby_leave(peer);
    peer->pass.stage = STAGE_EXPELLED;
}

static void on_turn_over(redrpc_timer *timer)
{
    redrpc_lobby *lobby = OWNER(timer, redrpc_lobby, turn_timer);
    expel(OWNER(lobby->holders.next, redrpc_peer, pass.room_link), REDRPC_BUSY,
          "others wait to send a large frame before their key is proved; send a ping first");
}

static void share_room(redrpc_lobby *lobby)
{
    redrpc_hub *hub = &lobby->server->hub;
    LIST_EACH (link, &lobby->askers) {
        redrpc_peer *peer = OWNER(link, redrpc_peer, pass.room_link);
        if (lobby->room_given > 0 && lobby->room_given + peer->pass.room > hub->limits.max_frame)
            continue;
        lobby->room_given += peer->pass.room;
        peer->pass.has_room = true;
        peer->pass.room_since = redrpc_hub_now(hub);
        list_remove(link);
        list_append(&lobby->holders, link);
        redrpc_peer_wake(peer);
    }

    redrpc_timer_stop(&hub->timers, &lobby->turn_timer);
    if (list_empty(&lobby->askers))
        return;
    const redrpc_pass *oldest = OWNER(lobby->holders.next, redrpc_pass, room_link);
    redrpc_time turn = lobby->server->settings->handshake_time / TURNS_PER_DEADLINE;
    redrpc_timer_start(&hub->timers, &lobby->turn_timer, oldest->room_since + turn, on_turn_over);
}

bool redrpc_lobby_ask_room(redrpc_peer *peer, size_t size)
{
    redrpc_pass *pass = &peer->pass;
    if (pass->stage == STAGE_INSIDE || size <= OWN_ROOM)
        return true;
    if (pass->stage == STAGE_GREETED && pass->room == 0) {
        pass->room = size;
        list_prepend(&peer->server->lobby->askers, &pass->room_link);
        share_room(peer->server->lobby);
    }
    return pass->has_room && size <= pass->room;
}

size_t redrpc_lobby_allowance(const redrpc_peer *peer)
{
    if (peer->pass.stage == STAGE_INSIDE || peer->pass.has_room)
        return SIZE_MAX;
    size_t held = peer->session.in.size;
    return held < OWN_ROOM ? OWN_ROOM - held : 0;
}

void redrpc_lobby_leave(redrpc_peer *peer)
{
    if (!queue_of(peer))
        return;
    redrpc_lobby *lobby = peer->server->lobby;
    redrpc_pass *pass = &peer->pass;
    set_stage(peer, peer->session.proven ? STAGE_INSIDE : STAGE_TURNED_AWAY);
    redrpc_timer_stop(&peer->server->hub.timers, &pass->deadline);
    if (pass->room == 0)
        return;
    if (pass->has_room)
        lobby->room_given -= pass->room;
    pass->room = 0;
    pass->has_room = false;
    list_remove(&pass->room_link);
    share_room(lobby);
}

/* The oldest of the larger group goes, so a flood of one kind cannot push out the other. */
bool redrpc_lobby_make_way(redrpc_server *server)
{
    redrpc_lobby *lobby = server->lobby;
    if (!lobby || lobby->silent.count + lobby->greeted.count == 0)
        return false;
    queue *larger = lobby->silent.count >= lobby->greeted.count ? &lobby->silent : &lobby->greeted;
    expel(OWNER(larger->peers.next, redrpc_peer, pass.stage_link), REDRPC_BUSY,
          "too many peers have yet to prove a key (max-unproven)");
    return true;
}

static void on_deadline(redrpc_timer *timer)
{
    expel(OWNER(timer, redrpc_peer, pass.deadline), REDRPC_TIMEOUT,
          "no key was proved in time (handshake-time); a call right after the hellos proves it");
}

void redrpc_lobby_enter(redrpc_peer *peer)
{
    redrpc_server *server = peer->server;
    if (server->lobby->silent.count + server->lobby->greeted.count >=
        server->settings->max_unproven)
        redrpc_lobby_make_way(server);
    set_stage(peer, STAGE_SILENT);
    redrpc_hub_after(&server->hub, &peer->pass.deadline, server->settings->handshake_time,
                     on_deadline);
}

void redrpc_lobby_advance(redrpc_peer *peer)
{
    const redrpc_session *session = &peer->session;
    if (session->proven) {
        redrpc_lobby_leave(peer);
        return;
    }
    if (peer->pass.stage == STAGE_SILENT && session->cipher)
        set_stage(peer, STAGE_GREETED);
    if (session->in.size >= OWN_ROOM && !session->broken)
        redrpc_lobby_ask_room(peer, FRAME_HEADER_SIZE + redrpc_frame_length(session->in.data));
}
