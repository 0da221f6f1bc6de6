/*
 * Where a tunnel leads, and with which key. A program that knows the relay's token may name both in
 * its first frame: [cast 0 rpc/relay [TOKEN ADDRESS KEY-FILE KEY-NAME]], with "" for no key. Any
 * other program gets the relay's own daemons, and no right that it would lack without the relay.
 */
#ifndef CLIENT_CLI_RELAY_ROUTE_H
#define CLIENT_CLI_RELAY_ROUTE_H

#include "client/cli/relay/side.h"
#include "proto/util/address.h"

#include <limits.h>

enum {
    TOKEN_BYTES = 16,
    MOST_DAEMONS = 32
};

/* What all the relays of a process share. The texts are borrowed, and may be NULL. */
typedef struct route_defaults {
    redrpc_address daemons[MOST_DAEMONS];
    size_t daemon_count;
    size_t turn;    /* the daemon to try first */
    bool is_public; /* any local user could reach those daemons: none has a Unix socket */
    const char *key_file, *key_name, *suite;
} route_defaults;

/* What tells one relay from another. */
typedef struct relay_identity {
    char token[2 * TOKEN_BYTES + 1];
    char port[6];
} relay_identity;

/* Start from all zeros. */
typedef struct route {
    bool has_token;
    bool names_daemon;
    redrpc_address daemon;
    char key_file[PATH_MAX], key_name[MAX_KEY_NAME + 1]; /* "" if the program named none */
} route;

/* Takes addresses with commas between them. */
bool route_defaults_set_daemons(route_defaults *self, const char *list, redrpc_error *error);

/* True if the frame names a route. It is then taken, or else `fault` is set. */
bool route_take(route *self, payload first, const relay_identity *relay, redbin_graph *graph,
                redrpc_error *fault);
/* Whether the program may go on: to the daemon that it named, or to the relay's own. */
bool route_is_allowed(const route *self, const route_defaults *defaults, redrpc_error *fault);

/*
 * Reads the key to use towards the daemon. `claimed` is the key's name in the program's hello, or
 * NULL. The caller frees `*ring`. Gives NULL if no key is to be used, or with `fault` set if the
 * program relies on one that cannot be read.
 */
const redrpc_key *route_key(const route *self, const route_defaults *defaults, const char *claimed,
                            redrpc_keyring **ring, redrpc_error *fault);

#endif
