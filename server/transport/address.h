/* From an address as users write it to the sockets that listen there. */
#ifndef SERVER_TRANSPORT_ADDRESS_H
#define SERVER_TRANSPORT_ADDRESS_H

#include "server/transport/state.h"

/* With `is_trial`, it only checks that it would be allowed to. */
bool redrpc_listen_at(redrpc_transport *transport, const char *text, bool is_trial,
                      redrpc_error *error);
/* For a socket that was bound elsewhere: whether "listen" names its port with tls://. */
bool redrpc_is_tls_port(const redrpc_transport *transport, int descriptor);

#endif
