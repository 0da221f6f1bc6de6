/* With the setting "keys": the key file, and the handshake in which each peer proves its key. */
#ifndef SERVER_AUTH_KEYS_H
#define SERVER_AUTH_KEYS_H

#include "server/core/subsystem.h"

/* Its `reload` gives each peer its key's new rights, so it comes before those that follow them. */
extern const redrpc_subsystem redrpc_keys_subsystem;

#endif
