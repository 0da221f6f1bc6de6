/*
 * Bounds the number, time and memory of connections that have not been admitted. With keys, a
 * connection is admitted once it proves one. Without keys, it is admitted once it speaks.
 */
#ifndef SERVER_ADMISSION_ADMISSION_H
#define SERVER_ADMISSION_ADMISSION_H

#include "server/core/peer.h"

extern const redrpc_subsystem redrpc_admission_subsystem;

/* A connection that waits to be admitted. Every peer gets one by itself. Starts as all zeros. */
typedef struct redrpc_candidate {
    /* It must make way: close the connection at once. It has been withdrawn already. */
    void (*expel)(struct redrpc_candidate *candidate, const char *reason);
    struct redrpc_candidate_group *group; /* NULL unless it waits */
    redrpc_link link;
} redrpc_candidate;

/* For a connection that is no peer, and has `expel` set. If too many wait, another is expelled. */
void redrpc_admission_enter(redrpc_server *server, redrpc_candidate *candidate);
/* Both do nothing to one that does not wait. */
void redrpc_admission_withdraw(redrpc_candidate *candidate);
void redrpc_admission_withdraw_peer(redrpc_peer *peer);

/* Expels a candidate so that a new connection can have its place. False if there is none. */
bool redrpc_admission_make_way(redrpc_server *server);
/* How long a connection has to prove a key. */
redrpc_time redrpc_admission_patience(const redrpc_server *server);

/*
 * A first tagged frame may be large, so all candidates share one max-frame of room. Whether the
 * peer has room for so many bytes, which it keeps until it is admitted. If not, it is woken later.
 */
bool redrpc_admission_ask_room(redrpc_peer *peer, size_t size);

#endif
