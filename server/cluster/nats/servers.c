#include "server/cluster/nats/servers.h"

#include "proto/util/address.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    MOST_GIVEN = 64,
    MOST_DISCOVERED = 64
};

/*
 * Servers advertise their IP addresses, and their certificates have names. So, as in NATS's own
 * clients, a discovered address must prove the name of the server through which we first came.
 */
enum {
    OWN_NAME,
    FIRST_NAME,
    OPTION_SETS
};

struct redrpc_nats_servers {
    natsOptions *options[OPTION_SETS];
    char *urls[MOST_GIVEN + MOST_DISCOVERED]; /* the given ones first */
    size_t given, count;
    size_t current;
    const char *first; /* the given URL that was reached first; its login serves discovered ones */
};

static const char *after_scheme(const char *url)
{
    const char *mark = strstr(url, "://");
    return mark ? mark + 3 : url;
}

static const char *after_login(const char *url)
{
    const char *at = strrchr(url, '@');
    return at ? at + 1 : after_scheme(url);
}

static bool is_ip_address(const char *host)
{
    return strchr(host, ':') || host[strspn(host, "0123456789.")] == '\0';
}

static bool is_tls(const char *url)
{
    return strncasecmp(url, "tls://", 6) == 0;
}

static bool is_valid(const char *url)
{
    redrpc_address address;
    return (after_scheme(url) == url || is_tls(url) || strncasecmp(url, "nats://", 7) == 0) &&
           redrpc_address_parse(&address, after_login(url), NULL) && !address.is_unix;
}

static bool read_urls(redrpc_nats_servers *servers, const char *list, bool *wants_tls,
                      redrpc_error *error)
{
    for (size_t size; (size = strcspn(list += strspn(list, ", "), ", ")) > 0; list += size) {
        if (servers->count == MOST_GIVEN)
            return redrpc_error_set(error, REDRPC_ERROR, "nats: more than %d URLs", MOST_GIVEN);
        char *url = strndup(list, size);
        if (!url)
            return redrpc_error_set(error, REDRPC_ERROR, "out of memory");
        servers->urls[servers->count++] = url;
        if (!is_valid(url))
            return redrpc_error_set(error, REDRPC_ERROR,
                                    "nats: URL %zu is not nats://HOST:PORT or tls://HOST:PORT",
                                    servers->count);
        *wants_tls = *wants_tls || is_tls(url);
    }
    servers->given = servers->count;
    return servers->count > 0 || redrpc_error_set(error, REDRPC_ERROR, "nats: the URL is missing");
}

redrpc_nats_servers *redrpc_nats_servers_new(const redrpc_nats_settings *settings,
                                             const redrpc_nats_callbacks *callbacks,
                                             redrpc_error *error)
{
    redrpc_nats_servers *servers = calloc(1, sizeof *servers);
    if (!servers) {
        redrpc_error_set(error, REDRPC_ERROR, "out of memory");
        return NULL;
    }
    bool wants_tls = false;
    if (read_urls(servers, settings->nats, &wants_tls, error) &&
        redrpc_nats_options(servers->options, OPTION_SETS, settings, wants_tls, callbacks, error))
        return servers;
    redrpc_nats_servers_free(servers);
    return NULL;
}

static void keep_only(redrpc_nats_servers *servers, size_t count)
{
    while (servers->count > count)
        free(servers->urls[--servers->count]);
}

void redrpc_nats_servers_free(redrpc_nats_servers *servers)
{
    if (!servers)
        return;
    keep_only(servers, 0);
    for (size_t i = 0; i < OPTION_SETS; i++)
        natsOptions_Destroy(servers->options[i]);
    free(servers);
}

static void describe(const char *url, char *text, size_t size)
{
    snprintf(text, size, "%.*s%s", (int)(after_scheme(url) - url), url, after_login(url));
}

void redrpc_nats_servers_describe(const redrpc_nats_servers *servers, char *text, size_t size)
{
    describe(servers->urls[servers->current], text, size);
}

static natsStatus try_one(redrpc_nats_servers *servers, size_t index, natsConnection **connection)
{
    const char *url = servers->urls[index];
    redrpc_address address;
    redrpc_address_parse(&address, after_login(url), NULL);
    bool is_ip = is_ip_address(address.host);
    natsOptions *options =
        servers->options[index >= servers->given && is_ip ? FIRST_NAME : OWN_NAME];
    natsStatus status = natsOptions_SetURL(options, url);
    if (status == NATS_OK)
        status = natsConnection_Connect(connection, options);
    if (status == NATS_OK && !servers->first) {
        servers->first = url;
        if (!is_ip)
            natsOptions_SetExpectedHostname(servers->options[FIRST_NAME], address.host);
    }
    return status;
}

natsConnection *redrpc_nats_servers_connect(redrpc_nats_servers *servers, redrpc_error *error)
{
    size_t start = randombytes_uniform((uint32_t)servers->count);
    size_t best_rank = SIZE_MAX;
    for (size_t i = 0; i < servers->count; i++) {
        size_t index = (start + i) % servers->count;
        natsConnection *connection = NULL;
        natsStatus status = try_one(servers, index, &connection);
        if (status == NATS_OK) {
            servers->current = index;
            return connection;
        }
        /* A refusal tells more than silence. The rank also gives the same text on each round. */
        bool is_silent = status == NATS_NO_SERVER;
        size_t rank = is_silent ? servers->count + index : index;
        if (rank < best_rank) {
            char url[128];
            describe(servers->urls[index], url, sizeof url);
            redrpc_error_set(error, REDRPC_LOST, "%s (%s)",
                             is_silent ? "nothing takes the connection" : redrpc_nats_cause(status),
                             url);
            best_rank = rank;
        }
    }
    return NULL;
}

static bool is_known(const redrpc_nats_servers *servers, const char *address)
{
    for (size_t i = 0; i < servers->count; i++)
        if (strcmp(after_login(servers->urls[i]), address) == 0)
            return true;
    return false;
}

static void add_discovered(redrpc_nats_servers *servers, const char *found)
{
    const char *address = after_login(found);
    if (servers->count == servers->given + MOST_DISCOVERED || !is_valid(found) ||
        is_known(servers, address))
        return;
    int start = (int)(after_login(servers->first) - servers->first);
    size_t size = (size_t)start + strlen(address) + 1;
    char *url = malloc(size);
    if (!url)
        return;
    snprintf(url, size, "%.*s%s", start, servers->first, address);
    servers->urls[servers->count++] = url;
}

void redrpc_nats_servers_learn(redrpc_nats_servers *servers, natsConnection *connection)
{
    char **found = NULL;
    int count = 0;
    if (natsConnection_GetServers(connection, &found, &count) != NATS_OK)
        return;
    /* A server that knows no other may only be cut off from them, so the old ones stay then. */
    if (count > 1)
        keep_only(servers, servers->given);
    for (int i = 0; i < count; i++) {
        if (count > 1)
            add_discovered(servers, found[i]);
        free(found[i]);
    }
    free((void *)found);
}
