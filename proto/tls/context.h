/* TLS 1.2 and 1.3 by OpenSSL: reading the certificates. Only in a build with REDRPC_TLS. */
#ifndef PROTO_TLS_CONTEXT_H
#define PROTO_TLS_CONTEXT_H

#include "proto/tls/tls.h"

/* Paths of PEM files, or NULL. */
typedef struct redrpc_tls_files {
    const char *certificate; /* followed by its chain */
    const char *key;         /* NULL if it is in the certificate's file */
    /* Who must have signed the peer. Without it a client trusts the system's list, and a server
     * asks for no certificate. */
    const char *authorities;
} redrpc_tls_files;

/* NULL on failure. */
redrpc_tls_context *redrpc_tls_context_load(const redrpc_tls_files *files, bool is_server,
                                            redrpc_error *error);

#endif
