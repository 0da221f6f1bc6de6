/* Where peers wait until they have proved a key. It bounds their number, time and memory. */
#ifndef SERVER_AUTH_LOBBY_H
#define SERVER_AUTH_LOBBY_H

#include "server/core/peer.h"

typedef struct redrpc_lobby redrpc_lobby;

/* NULL when out of memory. Give it to free() once every peer has ended. */
redrpc_lobby *redrpc_lobby_new(redrpc_server *server);

/* Starts the peer's deadline, and expels another if the lobby is full. */
void redrpc_lobby_enter(redrpc_peer *peer);
/* After input, for a peer that is not inside: moves it on as far as its session has come. */
void redrpc_lobby_advance(redrpc_peer *peer);
/* Does nothing to a peer that is not in the lobby. */
void redrpc_lobby_leave(redrpc_peer *peer);

/* Expels a peer so that a new connection can have its place. False if there is none. */
bool redrpc_lobby_make_way(redrpc_server *server);

/*
 * A first tagged frame may be large, so the lobby shares out one max-frame of room. Whether the
 * peer has room for so many bytes, which it keeps until it leaves; if not, it is woken when it has.
 */
bool redrpc_lobby_ask_room(redrpc_peer *peer, size_t size);
/* How many bytes to read from the peer at most; SIZE_MAX for any number. */
size_t redrpc_lobby_allowance(const redrpc_peer *peer);

#endif
