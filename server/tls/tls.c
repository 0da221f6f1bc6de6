#include "server/tls/tls.h"

#include "proto/tls/context.h"
#include "server/transport/transport.h"

#include <stdlib.h>

typedef struct tls_settings {
    char *certificate, *key, *client_ca;
} tls_settings;

static const redrpc_setting rows[] = {
    {"tls-cert", SETTING_FILE, offsetof(tls_settings, certificate),
     .help = "the certificate and its chain, for tls:// listeners"},
    {"tls-key", SETTING_FILE, offsetof(tls_settings, key),
     .help = "that certificate's private key"},
    {"tls-client-ca", SETTING_FILE, offsetof(tls_settings, client_ca),
     .help = "admit only TLS clients with a certificate from these authorities"},
    {0},
};

typedef struct certificate {
    redrpc_server *server;
    redrpc_tls_files files;
    redrpc_tls_context *context;
} certificate;

/* Connections that are open go on with the context that they began with. */
static bool load(certificate *self, redrpc_error *error)
{
    redrpc_tls_context *context = redrpc_tls_context_load(&self->files, true, error);
    if (!context)
        return false;
    if (self->context)
        self->context->free(self->context);
    self->context = context;
    redrpc_transport_set_tls(self->server, context);
    redrpc_server_log(self->server, context->has_expired ? REDRPC_LOG_WARNING : REDRPC_LOG_INFO,
                      "the TLS certificate %s %s %s", self->files.certificate,
                      context->has_expired ? "expired on" : "is valid until", context->not_after);
    return true;
}

static bool start(redrpc_server *server, const void *settings, void **state, redrpc_error *error)
{
    const tls_settings *given = settings;
    if (!given->certificate)
        return (!given->key && !given->client_ca) ||
               redrpc_error_set(error, REDRPC_ERROR, "tls-key and tls-client-ca need tls-cert");
    certificate *self = *state = malloc(sizeof *self);
    if (!self)
        return redrpc_out_of_memory(error);
    *self = (certificate){.server = server,
                          .files = {given->certificate, given->key, given->client_ca}};
    server->has_secure_listeners = true;
    return load(self, error);
}

/* A renewal that is half written must not fail a reload whose keys are in force already. */
static bool reload(void *state, redrpc_error *error)
{
    (void)error;
    certificate *self = state;
    redrpc_error why;
    if (!load(self, &why))
        redrpc_server_log(self->server, REDRPC_LOG_ERROR, "the old certificate stays: %s",
                          why.message);
    return true;
}

static void free_certificate(void *state)
{
    certificate *self = state;
    if (self->context)
        self->context->free(self->context);
    free(self);
}

const redrpc_subsystem redrpc_tls_subsystem = {.settings = {rows, sizeof(tls_settings)},
                                               .start = start,
                                               .reload = reload,
                                               .free = free_certificate};
