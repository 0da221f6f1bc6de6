/*
 * One end of a TLS connection, without I/O: records in, plain bytes and records out. Its users know
 * only these tables, so a build without OpenSSL needs no stand-in for it.
 */
#ifndef PROTO_TLS_TLS_H
#define PROTO_TLS_TLS_H

#include <redbin/buffer.h>
#include <redrpc/code.h>

typedef struct redrpc_tls redrpc_tls;

/* Each appends to its buffers. After a failure, `records` may hold an alert that is worth sending.
 */
typedef struct redrpc_tls_methods {
    /* Takes all the bytes, split anywhere. A client begins by calling it with none. */
    void (*decrypt)(redrpc_tls *tls, const uint8_t *bytes, size_t size, redbin_buffer *plain,
                    redbin_buffer *records);
    /* Only once it is established. */
    void (*encrypt)(redrpc_tls *tls, const uint8_t *plain, size_t size, redbin_buffer *records);
    /* Says that nothing more will be sent. Only the first call adds anything. */
    void (*finish)(redrpc_tls *tls, redbin_buffer *records);
    void (*free)(redrpc_tls *tls);
} redrpc_tls_methods;

struct redrpc_tls {
    const redrpc_tls_methods *methods;
    bool established;
    bool ended;        /* the other end has finished */
    redrpc_code fault; /* `denied` if either end refused a certificate; else `lost`, or none */
    char reason[160];
};

/* Certificates, and the rules for checking them. It may be freed while its connections go on. */
typedef struct redrpc_tls_context {
    /* `host` is the name that a client expects, and NULL in a server. NULL when out of memory. */
    redrpc_tls *(*open)(struct redrpc_tls_context *context, const char *host);
    void (*free)(struct redrpc_tls_context *context);
    bool verifies_peer;
    bool has_expired;   /* its own certificate, as of when it was read */
    char not_after[32]; /* of that certificate; "" if there is none */
} redrpc_tls_context;

#endif
