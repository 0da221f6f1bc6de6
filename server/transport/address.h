/* From an address as users write it to the sockets that listen there. */
#ifndef SERVER_TRANSPORT_ADDRESS_H
#define SERVER_TRANSPORT_ADDRESS_H

#include "server/transport/state.h"

/* With `is_trial`, it only checks that it would be allowed to. */
bool redrpc_listen_at(redrpc_transport *transport, const char *text, bool is_trial,
                      redrpc_error *error);

#endif
