#include "proto/tls/context.h"

#include "proto/tls/records.h"

#include <openssl/err.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef struct context {
    redrpc_tls_context base;
    SSL_CTX *ssl;
} context;

static redrpc_tls *open_connection(redrpc_tls_context *base, const char *host)
{
    return redrpc_tls_open(((context *)base)->ssl, host);
}

static void free_context(redrpc_tls_context *base)
{
    SSL_CTX_free(((context *)base)->ssl);
    free(base);
}

/* OpenSSL would otherwise ask on the terminal. */
static int give_no_password(char *password, int size, int writing, void *context_data)
{
    (void)password, (void)size, (void)writing, (void)context_data;
    return -1;
}

static bool cannot_use(const char *what, const char *path, const char *expected,
                       redrpc_error *error)
{
    unsigned long first = ERR_peek_error();
    if (ERR_GET_LIB(first) == ERR_LIB_SYS)
        return redrpc_error_set(error, REDRPC_ERROR, "cannot read the TLS %s %s: %s", what, path,
                                strerror(ERR_GET_REASON(first)));
    return redrpc_error_set(error, REDRPC_ERROR, "cannot use the TLS %s %s: it must be %s (%s)",
                            what, path, expected, redrpc_tls_reason_text(first));
}

static void note_expiry(context *self)
{
    const ASN1_TIME *end = X509_get0_notAfter(SSL_CTX_get0_certificate(self->ssl));
    struct tm time;
    if (ASN1_TIME_to_tm(end, &time))
        strftime(self->base.not_after, sizeof self->base.not_after, "%Y-%m-%d %H:%M UTC", &time);
    self->base.has_expired = X509_cmp_current_time(end) < 0;
}

static bool load_identity(context *self, const redrpc_tls_files *files, redrpc_error *error)
{
    const char *key = files->key ? files->key : files->certificate;
    /* In this order, a key that does not fit is told apart from one that cannot be read. */
    if (SSL_CTX_use_PrivateKey_file(self->ssl, key, SSL_FILETYPE_PEM) != 1)
        return cannot_use("key", key, "a private key in PEM, without a password", error);
    if (SSL_CTX_use_certificate_chain_file(self->ssl, files->certificate) != 1)
        return cannot_use("certificate", files->certificate, "a certificate in PEM", error);
    if (SSL_CTX_check_private_key(self->ssl) != 1)
        return redrpc_error_set(error, REDRPC_ERROR,
                                "the TLS key %s does not match the certificate %s", key,
                                files->certificate);
    note_expiry(self);
    return true;
}

static bool load_authorities(context *self, const char *path, bool is_server, redrpc_error *error)
{
    if (path && SSL_CTX_load_verify_locations(self->ssl, path, NULL) != 1)
        return cannot_use("authority", path, "one or more certificates in PEM", error);
    if (!path && !is_server && SSL_CTX_set_default_verify_paths(self->ssl) != 1)
        return redrpc_error_set(error, REDRPC_ERROR, "cannot read the system's TLS authorities");
    if (path && is_server)
        SSL_CTX_set_client_CA_list(self->ssl, SSL_load_client_CA_file(path));
    self->base.verifies_peer = path || !is_server;
    if (self->base.verifies_peer)
        SSL_CTX_set_verify(self->ssl, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
    return true;
}

/* No session is resumed, so each connection is checked against the files as they are now. */
static bool set_rules(SSL_CTX *ssl)
{
    SSL_CTX_set_options(ssl, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_TICKET | SSL_OP_NO_COMPRESSION);
    SSL_CTX_set_session_cache_mode(ssl, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_mode(ssl, SSL_MODE_RELEASE_BUFFERS);
    SSL_CTX_set_default_passwd_cb(ssl, give_no_password);
    return SSL_CTX_set_num_tickets(ssl, 0) && SSL_CTX_set_min_proto_version(ssl, TLS1_2_VERSION);
}

redrpc_tls_context *redrpc_tls_context_load(const redrpc_tls_files *files, bool is_server,
                                            redrpc_error *error)
{
    context *self = malloc(sizeof *self);
    if (!self) {
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
        return NULL;
    }
    ERR_clear_error();
    *self = (context){.base = {.open = open_connection, .free = free_context},
                      .ssl = SSL_CTX_new(is_server ? TLS_server_method() : TLS_client_method())};
    bool loaded = ((self->ssl && set_rules(self->ssl)) ||
                   redrpc_error_set(error, REDRPC_ERROR, "cannot start TLS: %s",
                                    redrpc_tls_reason_text(ERR_peek_error()))) &&
                  (!files->certificate || load_identity(self, files, error)) &&
                  load_authorities(self, files->authorities, is_server, error);
    ERR_clear_error();
    if (loaded)
        return &self->base;
    free_context(&self->base);
    return NULL;
}
