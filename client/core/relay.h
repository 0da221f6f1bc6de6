/*
 * Under `redrpc pool`, a program reaches every daemon through a relay, which lets the pool stop it
 * without failing a call. REDRPC_RELAY names the relay, as TOKEN@127.0.0.1:PORT.
 */
#ifndef CLIENT_CORE_RELAY_H
#define CLIENT_CORE_RELAY_H

#include "proto/session/session.h"

#include <netinet/in.h>

typedef struct redrpc_local_relay {
    char token[65]; /* "" if there is no relay */
    struct sockaddr_in address;
} redrpc_local_relay;

redrpc_local_relay redrpc_relay_from_environment(void);

static inline bool redrpc_relay_is_used(const redrpc_local_relay *relay)
{
    return relay->token[0] != '\0';
}

/* Before the hello: tells the relay which daemon is meant, and the key's file, which may be NULL.
 */
bool redrpc_relay_introduce(const redrpc_local_relay *relay, redrpc_session *session,
                            const char *daemon, const char *key_file, redrpc_error *why);

#endif
