#include "proto/tls/records.h"

#include <openssl/err.h>
#include <openssl/x509v3.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

typedef struct connection {
    redrpc_tls base;
    SSL *ssl;
    /* These are borrowed, for the time of one method. */
    const uint8_t *input;
    size_t input_size;
    redbin_buffer *records;
} connection;

static int read_input(BIO *bio, char *bytes, size_t room, size_t *count)
{
    connection *self = BIO_get_data(bio);
    BIO_clear_retry_flags(bio);
    *count = room < self->input_size ? room : self->input_size;
    if (*count == 0) {
        BIO_set_retry_read(bio);
        return 0;
    }
    memcpy(bytes, self->input, *count);
    self->input += *count;
    self->input_size -= *count;
    return 1;
}

static int write_records(BIO *bio, const char *bytes, size_t size, size_t *count)
{
    connection *self = BIO_get_data(bio);
    BIO_clear_retry_flags(bio);
    *count = size;
    return redbin_buffer_append(self->records, bytes, size);
}

static long control(BIO *bio, int command, long number, void *pointer)
{
    (void)bio, (void)number, (void)pointer;
    return command == BIO_CTRL_FLUSH;
}

static BIO_METHOD *buffer_method; /* lasts as long as the process */

static void make_buffer_method(void)
{
    buffer_method = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "redrpc buffers");
    if (!buffer_method)
        return;
    BIO_meth_set_read_ex(buffer_method, read_input);
    BIO_meth_set_write_ex(buffer_method, write_records);
    BIO_meth_set_ctrl(buffer_method, control);
}

const char *redrpc_tls_reason_text(unsigned long error)
{
    const char *text = ERR_reason_error_string(error);
    return text ? text : "no reason given";
}

static void set_fault(connection *self, redrpc_code code, const char *what, const char *detail)
{
    self->base.fault = code;
    snprintf(self->base.reason, sizeof self->base.reason, "TLS: %s%s", what, detail);
}

static bool is_certificate_alert(int reason)
{
    int alert = reason - SSL_AD_REASON_OFFSET;
    return (alert >= SSL_AD_BAD_CERTIFICATE && alert <= SSL_AD_CERTIFICATE_UNKNOWN) ||
           alert == SSL_AD_UNKNOWN_CA || alert == SSL_AD_CERTIFICATE_REQUIRED;
}

static void explain_failure(connection *self)
{
    unsigned long error = ERR_peek_error();
    int reason = ERR_GET_LIB(error) == ERR_LIB_SSL ? ERR_GET_REASON(error) : 0;
    long verdict = SSL_get_verify_result(self->ssl);
    if (verdict != X509_V_OK)
        set_fault(self, REDRPC_DENIED,
                  "its certificate is refused: ", X509_verify_cert_error_string(verdict));
    else if (is_certificate_alert(reason))
        set_fault(self, REDRPC_DENIED,
                  "it refuses our certificate, or wants one: ", redrpc_tls_reason_text(error));
    else if (reason == SSL_R_WRONG_VERSION_NUMBER || reason == SSL_R_HTTP_REQUEST)
        set_fault(self, REDRPC_LOST, "the other end does not speak TLS", "");
    else
        set_fault(self, REDRPC_LOST, error ? redrpc_tls_reason_text(error) : "out of memory", "");
    ERR_clear_error();
}

/* False when it has taken all the input, or can take no more. */
static bool read_record(connection *self, redbin_buffer *plain)
{
    if (!redbin_buffer_reserve(plain, SSL3_RT_MAX_PLAIN_LENGTH)) {
        set_fault(self, REDRPC_LOST, "out of memory", "");
        return false;
    }
    size_t count;
    if (SSL_read_ex(self->ssl, plain->data + plain->size, SSL3_RT_MAX_PLAIN_LENGTH, &count)) {
        plain->size += count;
        return true;
    }
    int status = SSL_get_error(self->ssl, 0);
    if (status == SSL_ERROR_ZERO_RETURN)
        self->base.ended = true;
    else if (status != SSL_ERROR_WANT_READ)
        explain_failure(self);
    return false;
}

static void decrypt_bytes(redrpc_tls *tls, const uint8_t *bytes, size_t size, redbin_buffer *plain,
                          redbin_buffer *records)
{
    connection *self = (connection *)tls;
    if (tls->fault || tls->ended)
        return;
    self->input = bytes;
    self->input_size = size;
    self->records = records;
    ERR_clear_error();
    while (read_record(self, plain))
        continue;
    self->input_size = 0;
    tls->established |= SSL_is_init_finished(self->ssl);
}

static void encrypt_bytes(redrpc_tls *tls, const uint8_t *plain, size_t size,
                          redbin_buffer *records)
{
    connection *self = (connection *)tls;
    size_t count;
    self->records = records;
    ERR_clear_error();
    if (!tls->fault && !SSL_write_ex(self->ssl, plain, size, &count))
        explain_failure(self);
}

static void finish(redrpc_tls *tls, redbin_buffer *records)
{
    connection *self = (connection *)tls;
    self->records = records;
    if (tls->established && !tls->fault && !(SSL_get_shutdown(self->ssl) & SSL_SENT_SHUTDOWN))
        SSL_shutdown(self->ssl);
    ERR_clear_error();
}

static void free_connection(redrpc_tls *tls)
{
    SSL_free(((connection *)tls)->ssl);
    free(tls);
}

/* An address in numbers is checked against the certificate's addresses, and is never sent. */
static bool expect_host(SSL *ssl, const char *host)
{
    if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl), host))
        return true;
    char name[256]; /* since OpenSSL's macro takes no const */
    snprintf(name, sizeof name, "%s", host);
    SSL_set_hostflags(ssl, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    return SSL_set1_host(ssl, name) && SSL_set_tlsext_host_name(ssl, name);
}

redrpc_tls *redrpc_tls_open(SSL_CTX *context, const char *host)
{
    static const redrpc_tls_methods methods = {decrypt_bytes, encrypt_bytes, finish,
                                               free_connection};
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_buffer_method);
    connection *self = buffer_method ? malloc(sizeof *self) : NULL;
    if (!self)
        return NULL;
    *self = (connection){.base.methods = &methods, .ssl = SSL_new(context)};
    BIO *bio = self->ssl && (!host || expect_host(self->ssl, host)) ? BIO_new(buffer_method) : NULL;
    if (!bio) {
        free_connection(&self->base);
        return NULL;
    }
    BIO_set_data(bio, self);
    BIO_set_init(bio, 1);
    SSL_set_bio(self->ssl, bio, bio);
    if (host)
        SSL_set_connect_state(self->ssl);
    else
        SSL_set_accept_state(self->ssl);
    return &self->base;
}
