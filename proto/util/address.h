/* Addresses as users write them. Parsing only: nothing is resolved here. */
#ifndef PROTO_UTIL_ADDRESS_H
#define PROTO_UTIL_ADDRESS_H

#include <redrpc/code.h>

#define TLS_SCHEME "tls://"
#define DEFAULT_PORT "7455"
#define DEFAULT_ADDRESS "127.0.0.1:" DEFAULT_PORT

typedef struct redrpc_address {
    bool is_unix, is_tls;
    char host[256]; /* or the path of a Unix socket, which fits a sockaddr_un */
    char port[6];
} redrpc_address;

/* Takes HOST:PORT, [IPV6]:PORT, either without the port or after redrpc:// or tls://; and
 * unix:PATH. */
bool redrpc_address_parse(redrpc_address *address, const char *text, redrpc_error *error);

#endif
