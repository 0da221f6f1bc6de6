#include "server/cluster/nats/options.h"

#include "proto/util/address.h"

#include <errno.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    MOST_SERVERS = 64,
    CONNECT_MS = 1000,
    WRITE_BUFFER = 256 << 10,
    MOST_CREDENTIALS = 16 << 10
};

static bool succeeds(natsStatus status, const char *setting, redrpc_error *error)
{
    if (status == NATS_OK)
        return true;
    /* The library's text is "(FILE:LINE): cause". */
    const char *text = nats_GetLastError(NULL);
    const char *cause = text ? strstr(text, "): ") : NULL;
    return redrpc_error_set(error, REDRPC_ERROR, "%s: %s", setting,
                            cause ? cause + 3 : natsStatus_GetText(status));
}

static char *after_scheme(char *url)
{
    char *mark = strstr(url, "://");
    return mark ? mark + 3 : url;
}

void redrpc_nats_hide_password(char *url)
{
    char *rest = after_scheme(url);
    const char *at = strrchr(rest, '@');
    if (at)
        memmove(rest, at + 1, strlen(at + 1) + 1);
}

static bool check_url(char *url, int number, bool *wants_tls, redrpc_error *error)
{
    char *rest = after_scheme(url);
    bool is_tls = strncasecmp(url, "tls://", 6) == 0;
    *wants_tls = *wants_tls || is_tls;
    const char *at = strrchr(rest, '@');
    redrpc_address address;
    if ((rest == url || is_tls || strncasecmp(url, "nats://", 7) == 0) &&
        redrpc_address_parse(&address, at ? at + 1 : rest, NULL) && !address.is_unix)
        return true;
    return redrpc_error_set(error, REDRPC_ERROR,
                            "nats: URL %d is not nats://HOST:PORT or tls://HOST:PORT", number);
}

static bool set_servers(natsOptions *options, char *list, bool *wants_tls, redrpc_error *error)
{
    const char *urls[MOST_SERVERS];
    int count = 0;
    for (char *rest, *url = strtok_r(list, ", ", &rest); url; url = strtok_r(NULL, ", ", &rest)) {
        if (count == MOST_SERVERS)
            return redrpc_error_set(error, REDRPC_ERROR, "nats: more than %d URLs", MOST_SERVERS);
        urls[count++] = url;
        if (!check_url(url, count, wants_tls, error))
            return false;
    }
    if (count == 0)
        return redrpc_error_set(error, REDRPC_ERROR, "nats: the URL is missing");
    return succeeds(natsOptions_SetServers(options, urls, count), "nats", error);
}

static natsStatus set_credentials_from(natsOptions *options, const char *path, char *text)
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
    return natsOptions_SetUserInfo(options, text, colon + 1);
}

static bool set_credentials(natsOptions *options, const char *path, redrpc_error *error)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return redrpc_error_set(error, REDRPC_ERROR, "nats-credentials: cannot read %s: %s", path,
                                strerror(errno));
    char text[MOST_CREDENTIALS] = {0};
    setvbuf(file, NULL, _IONBF, 0); /* so that no copy is left unwiped */
    size_t size = fread(text, 1, sizeof text - 1, file);
    fclose(file);
    bool set = size > 0
                   ? succeeds(set_credentials_from(options, path, text), "nats-credentials", error)
                   : redrpc_error_set(error, REDRPC_ERROR, "nats-credentials: %s is empty", path);
    sodium_memzero(text, sizeof text);
    return set;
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

/* Without a handler the library prints to stderr. The link asks for the last error instead. */
static void ignore_error(natsConnection *connection, natsSubscription *subscription,
                         natsStatus status, void *context)
{
    (void)connection, (void)subscription, (void)status, (void)context;
}

static bool set_behaviour(natsOptions *options, const redrpc_nats_settings *settings,
                          redrpc_error *error)
{
    const natsStatus statuses[] = {
        natsOptions_SetName(options, "redrpcd"),
        /* The link reconnects by itself, so that nothing is kept back and sent late. */
        natsOptions_SetAllowReconnect(options, false),
        /* A call that our own workers have no room for must go to another daemon. */
        natsOptions_SetNoEcho(options, true),
        /* One thread for all subscriptions, which also keeps their messages in order. */
        natsOptions_UseGlobalMessageDelivery(options, true),
        natsOptions_SetTimeout(options, CONNECT_MS),
        natsOptions_SetWriteDeadline(options, (int64_t)(settings->nats_timeout / MILLISECOND)),
        natsOptions_SetIOBufSize(options, WRITE_BUFFER),
        natsOptions_SetErrorHandler(options, ignore_error, NULL),
    };
    for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++)
        if (!succeeds(statuses[i], "nats", error))
            return false;
    return true;
}

natsOptions *redrpc_nats_options(const redrpc_nats_settings *settings, redrpc_error *error)
{
    char *list = strdup(settings->nats);
    natsOptions *options = NULL;
    bool wants_tls = false;
    bool made = succeeds(list ? natsOptions_Create(&options) : NATS_NO_MEMORY, "nats", error) &&
                set_servers(options, list, &wants_tls, error) &&
                (!settings->nats_credentials ||
                 set_credentials(options, settings->nats_credentials, error)) &&
                set_tls(options, settings, wants_tls, error) &&
                set_behaviour(options, settings, error);
    free(list);
    if (made)
        return options;
    natsOptions_Destroy(options);
    return NULL;
}
