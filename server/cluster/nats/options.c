#include "server/cluster/nats/options.h"

#include "codec/platform/time.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <string.h>
#include <unistd.h>

enum {
    CONNECT_MS = 1000,
    BUFFER_BYTES = 256 << 10,
    MOST_CREDENTIALS = 16 << 10,
    UNANSWERED_PINGS = 4
};

const char *redrpc_nats_cause(natsStatus status)
{
    /* The library's text is "(FILE:LINE): cause". */
    natsStatus last;
    const char *text = nats_GetLastError(&last);
    const char *cause = text && last == status ? strstr(text, "): ") : NULL;
    return cause ? cause + 3 : natsStatus_GetText(status);
}

static bool succeeds(natsStatus status, const char *setting, redrpc_error *error)
{
    return status == NATS_OK ||
           redrpc_error_set(error, REDRPC_ERROR, "%s: %s", setting, redrpc_nats_cause(status));
}

/* Without stdio, whose buffer would keep a copy of the secret. */
static bool read_credentials(const char *path, char text[MOST_CREDENTIALS], redrpc_error *error)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    size_t size = 0;
    ssize_t got = -1;
    while (file >= 0 && (got = read(file, text + size, MOST_CREDENTIALS - 1 - size)) > 0)
        size += (size_t)got;
    if (got < 0)
        redrpc_error_set(error, REDRPC_ERROR, "nats-credentials: cannot read %s: %s", path,
                         strerror(errno));
    else if (size == 0)
        redrpc_error_set(error, REDRPC_ERROR, "nats-credentials: %s is empty", path);
    if (file >= 0)
        close(file);
    return got == 0 && size > 0;
}

static natsStatus set_credentials(natsOptions *options, const char *path, char *text)
{
    if (strstr(text, "-----BEGIN"))
        return natsOptions_SetUserCredentialsFromFiles(options, path, NULL);
    if (strncmp(text, "\xEF\xBB\xBF", 3) == 0)
        text += 3;
    text[strcspn(text, "\r\n")] = '\0';
    char *colon = strchr(text, ':');
    if (!colon)
        return natsOptions_SetToken(options, text);
    *colon = '\0';
    natsStatus status = natsOptions_SetUserInfo(options, text, colon + 1);
    *colon = ':';
    return status;
}

static bool set_tls(natsOptions *options, const redrpc_nats_settings *settings, bool wanted,
                    redrpc_error *error)
{
    if (!settings->nats_cert != !settings->nats_key)
        return redrpc_error_set(error, REDRPC_ERROR, "nats-cert and nats-key go together");
    if (!wanted && !settings->nats_ca && !settings->nats_cert)
        return true;
    return succeeds(natsOptions_SetSecure(options, true), "nats", error) &&
           (!settings->nats_ca ||
            succeeds(natsOptions_LoadCATrustedCertificates(options, settings->nats_ca), "nats-ca",
                     error)) &&
           (!settings->nats_cert || succeeds(natsOptions_LoadCertificatesChain(
                                                 options, settings->nats_cert, settings->nats_key),
                                             "nats-cert", error));
}

static bool set_behaviour(natsOptions *options, const redrpc_nats_settings *settings,
                          const redrpc_nats_callbacks *callbacks, redrpc_error *error)
{
    int64_t timeout = (int64_t)(settings->nats_timeout / MILLISECOND);
    const natsStatus statuses[] = {
        natsOptions_SetName(options, "redrpcd"),
        /* The link reconnects by itself, so that nothing is kept back and sent late. */
        natsOptions_SetAllowReconnect(options, false),
        /* A call that our own workers have no room for must go to another daemon. */
        natsOptions_SetNoEcho(options, true),
        /* One thread for all subscriptions, which also keeps their messages in order. */
        natsOptions_UseGlobalMessageDelivery(options, true),
        /* The loop has batched already, and the library would wait a millisecond for more. */
        natsOptions_SetSendAsap(options, true),
        natsOptions_SetTimeout(options, CONNECT_MS),
        natsOptions_SetWriteDeadline(options, timeout),
        natsOptions_SetPingInterval(options, timeout / (UNANSWERED_PINGS + 1) + 1),
        natsOptions_SetMaxPingsOut(options, UNANSWERED_PINGS),
        natsOptions_SetIOBufSize(options, BUFFER_BYTES),
        natsOptions_SetErrorHandler(options, callbacks->error, callbacks->context),
        natsOptions_SetLameDuckModeCB(options, callbacks->lame_duck, callbacks->context),
        natsOptions_SetClosedCB(options, callbacks->closed, callbacks->context),
    };
    for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++)
        if (!succeeds(statuses[i], "nats", error))
            return false;
    return true;
}

bool redrpc_nats_options(natsOptions **options, size_t count, const redrpc_nats_settings *settings,
                         bool wants_tls, const redrpc_nats_callbacks *callbacks,
                         redrpc_error *error)
{
    const char *path = settings->nats_credentials;
    char credentials[MOST_CREDENTIALS] = {0};
    bool made = !path || read_credentials(path, credentials, error);
    for (size_t i = 0; made && i < count; i++)
        made = succeeds(natsOptions_Create(&options[i]), "nats", error) &&
               (!path || succeeds(set_credentials(options[i], path, credentials),
                                  "nats-credentials", error)) &&
               set_tls(options[i], settings, wants_tls, error) &&
               set_behaviour(options[i], settings, callbacks, error);
    sodium_memzero(credentials, sizeof credentials);
    return made;
}
