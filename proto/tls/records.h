/* One TLS connection by OpenSSL, which reads and writes our buffers in place of a socket. */
#ifndef PROTO_TLS_RECORDS_H
#define PROTO_TLS_RECORDS_H

#include "proto/tls/tls.h"

#include <openssl/ssl.h>

/* As a context's `open`. */
redrpc_tls *redrpc_tls_open(SSL_CTX *context, const char *host);
/* Static text for one of OpenSSL's errors. */
const char *redrpc_tls_reason_text(unsigned long error);

#endif
