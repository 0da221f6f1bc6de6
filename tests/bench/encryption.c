#include "tests/bench/encryption.h"

#include "proto/auth/credential.h"
#include "proto/session/bundle.h"
#include "proto/tls/context.h"
#include "tests/bench/script.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

struct encryption {
    redrpc_tls *tls; /* or else the rest */
    redrpc_credential *credential;
    redrpc_hub hub;
    redrpc_session session;
};

static void append(redbin_buffer *out, const void *bytes, size_t size)
{
    require(redbin_buffer_append(out, bytes, size), "hold the bytes");
}

static void send_and_free(int socket, redbin_buffer bytes)
{
    send_all(socket, bytes.data, bytes.size);
    redbin_buffer_free(&bytes);
}

static void ignore_attention(redrpc_session *session)
{
    (void)session;
}

static void on_hello(redrpc_session *session, const redrpc_message *hello, redbin_graph *graph,
                     const uint8_t *payload, size_t size)
{
    (void)graph;
    redrpc_credential *credential = OWNER(session, encryption, session)->credential;
    require(redrpc_credential_accept(credential, session, hello, payload, size, NULL), "use a key");
}

encryption *encryption_by_key(int socket, const char *key_file, const char *suite)
{
    static const redrpc_hub_events no_events = {0};
    static const redrpc_session_events events = {.wants_attention = ignore_attention,
                                                 .control = on_hello};
    encryption *self = calloc(1, sizeof *self);
    require(self && redrpc_hub_init(&self->hub, ROLE_CLIENT, &DEFAULT_LIMITS, &no_events) &&
                (self->credential = redrpc_credential_load(key_file, NULL, suite, NULL)),
            "load the key");
    redrpc_session *session = &self->session;
    redrpc_session_init(session, &self->hub, &events);
    require(
        redrpc_credential_greet(self->credential, session, redbin_new_map(self->hub.scratch), NULL),
        "write a hello");
    send_and_free(socket, redrpc_session_take_output(session));
    for (uint8_t bytes[1024]; !session->cipher;) {
        ssize_t count = recv(socket, bytes, sizeof bytes, 0);
        require(count > 0, "hear the daemon's hello");
        redrpc_session_receive(session, bytes, (size_t)count);
    }
    return self;
}

static redrpc_tls *open_tls(const char *certificate)
{
#if WITH_TLS
    redrpc_tls_context *context =
        redrpc_tls_context_load(&(redrpc_tls_files){.authorities = certificate}, false, NULL);
    require(context, "load the certificate");
    redrpc_tls *tls = context->open(context, "localhost");
    context->free(context);
    return tls;
#else
    die("this build has no TLS for %s", certificate);
#endif
}

encryption *encryption_by_tls(int socket, const char *certificate)
{
    encryption *self = calloc(1, sizeof *self);
    require(self && (self->tls = open_tls(certificate)), "start TLS");
    uint8_t bytes[4096];
    for (ssize_t count = 0;; count = recv(socket, bytes, sizeof bytes, 0)) {
        redbin_buffer plain = {0}, records = {0};
        require(count >= 0, "hear the server's handshake");
        self->tls->methods->decrypt(self->tls, bytes, (size_t)count, &plain, &records);
        require(!self->tls->fault, "shake hands");
        redbin_buffer_free(&plain);
        send_and_free(socket, records);
        if (self->tls->established)
            return self;
    }
}

void encryption_free(encryption *self)
{
    if (self->tls) {
        self->tls->methods->free(self->tls);
    } else {
        redrpc_session_end(&self->session, "the load has ended");
        redrpc_hub_close(&self->hub);
        redrpc_credential_free(self->credential);
    }
    free(self);
}

static void seal_frames(redrpc_session *session, const redbin_buffer *plain, redbin_buffer *sealed)
{
    for (size_t at = 0, size; at < plain->size; at += FRAME_HEADER_SIZE + size) {
        size = redrpc_frame_length(plain->data + at);
        require(redrpc_session_send_encoded(session, KIND_CALL, 0,
                                            plain->data + at + FRAME_HEADER_SIZE, size),
                "seal a frame");
    }
    redbin_buffer out = redrpc_session_take_output(session);
    append(sealed, out.data, out.size);
    redrpc_hub_give_buffer(session->hub, &out);
}

void encryption_seal(encryption *self, redbin_buffer *plain, redbin_buffer *sealed)
{
    if (self->tls)
        self->tls->methods->encrypt(self->tls, plain->data, plain->size, sealed);
    else
        seal_frames(&self->session, plain, sealed);
    plain->size = 0;
}

/* Returns how many bytes were whole frames. */
static size_t open_frames(redrpc_cipher *cipher, const redbin_buffer *sealed, redbin_buffer *plain)
{
    size_t at = 0;
    while (sealed->size - at >= FRAME_HEADER_SIZE) {
        uint8_t *frame = sealed->data + at, *payload = frame + FRAME_HEADER_SIZE;
        size_t length = redrpc_frame_length(frame), size = length - cipher->suite->tag_size;
        if (FRAME_HEADER_SIZE + length > sealed->size - at)
            break;
        require(cipher->suite->open(cipher, frame, FRAME_HEADER_SIZE + length), "open a frame");
        redrpc_frame_set_length(frame, size);
        const uint8_t *start = redrpc_is_bundle(payload, size) ? payload : frame;
        append(plain, start, (size_t)(payload + size - start));
        at += FRAME_HEADER_SIZE + length;
    }
    return at;
}

void encryption_open(encryption *self, redbin_buffer *sealed, redbin_buffer *plain)
{
    size_t used = sealed->size;
    if (self->tls) {
        redbin_buffer alert = {0};
        self->tls->methods->decrypt(self->tls, sealed->data, sealed->size, plain, &alert);
        require(!self->tls->fault, "open a record");
        redbin_buffer_free(&alert);
    } else {
        used = open_frames(self->session.cipher, sealed, plain);
    }
    memmove(sealed->data, sealed->data + used, sealed->size -= used);
}
