/*
 * A port on 127.0.0.1 through which one program reaches its daemons. For each connection or HTTP
 * session of the program, the relay holds a socket to a daemon. So it can sign for a Red console,
 * tell the daemon at once that the program has died, and stop new calls from reaching it.
 */
#ifndef CLIENT_CLI_RELAY_RELAY_H
#define CLIENT_CLI_RELAY_RELAY_H

#include "client/cli/relay/route.h"

typedef struct relay relay;

/* A listening socket for relay_new, and who it is; or -1, with errno set. */
int relay_listen(relay_identity *identity);
/* Takes the socket, even if it returns NULL, when out of memory. The defaults are borrowed. */
relay *relay_new(int listener, const relay_identity *identity, route_defaults *defaults);
/* Takes NULL too. */
void relay_free(relay *self);

void relay_watch(relay *self, poller *waiting);
void relay_attend(relay *self, redrpc_time now);

/* From the next relay_attend on, the program gets no new calls. It can still make its own. */
void relay_withdraw(relay *self);
/* For when the program has ended: hands on its last frames, and hangs up, within a second. */
void relay_hang_up(relay *self);

typedef struct relay_state {
    size_t connections;
    size_t methods;            /* that a daemon has accepted */
    redrpc_time registered_at; /* when the program last asked to serve a new one */
    size_t calls;              /* that the program has yet to end */
    bool withdrawing;          /* a daemon may still send new calls */
    bool unreadable; /* some frames have a key that the relay lacks, and are not counted */
} relay_state;

relay_state relay_state_of(const relay *self);
/* Whether the program serves every method that the other's does. */
bool relay_covers(const relay *self, const relay *other);

#endif
