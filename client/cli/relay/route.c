#include "client/cli/relay/route.h"

#include <sodium.h>
#include <stdio.h>
#include <sys/stat.h>

static bool parse_plain(redrpc_address *address, const char *text, redrpc_error *error)
{
    return redrpc_address_parse(address, text, error) &&
           (!address->is_tls ||
            redrpc_error_set(error, REDRPC_ERROR,
                             "a pool's relay speaks no TLS, so it cannot reach %s", text));
}

bool route_defaults_set_daemons(route_defaults *self, const char *list, redrpc_error *error)
{
    self->is_public = true;
    for (const char *rest = list;; rest++) {
        rest += strspn(rest, " \t");
        size_t size = strcspn(rest, ","), used = size;
        while (used > 0 && strchr(" \t\r\n", rest[used - 1]))
            used--;
        char text[2 * sizeof(redrpc_address)];
        snprintf(text, sizeof text, "%.*s", (int)used, rest);
        if (self->daemon_count == MOST_DAEMONS)
            return redrpc_error_set(error, REDRPC_ERROR, "at most %d addresses", MOST_DAEMONS);
        redrpc_address *address = &self->daemons[self->daemon_count++];
        if (!parse_plain(address, text, error))
            return false;
        self->is_public &= !address->is_unix;
        if (!*(rest += size))
            return true;
    }
}

static bool copy_text(char *to, size_t room, const char *text)
{
    return (size_t)snprintf(to, room, "%s", text) < room;
}

bool route_take(route *self, payload first, const relay_identity *relay, redbin_graph *graph,
                redrpc_error *fault)
{
    redrpc_message message = payload_peek(first, graph, 3);
    redrpc_name method;
    if (message.kind != KIND_CAST || !message.parts[0] ||
        redrpc_name_parse(&method, message.parts[0]) || strcmp(method.text, "rpc/relay") != 0)
        return false;

    const char *token, *address, *key_file, *key_name;
    const redbin_value *args = payload_peek(first, graph, 4).parts[1];
    if (!redbin_unpack_items(graph, args, NULL, "s s s s *", &token, &address, &key_file,
                             &key_name) ||
        !copy_text(self->key_file, sizeof self->key_file, key_file) ||
        !copy_text(self->key_name, sizeof self->key_name, key_name))
        redrpc_error_set(fault, REDRPC_BAD_ARGS,
                         "rpc/relay takes a token, an address, a key file and a key's name");
    else if (strlen(token) != strlen(relay->token) ||
             sodium_memcmp(token, relay->token, strlen(token)) != 0)
        redrpc_error_set(fault, REDRPC_DENIED, "that is not this relay's token");
    else if ((self->has_token = parse_plain(&self->daemon, address, fault)))
        self->names_daemon = self->daemon.is_unix || strcmp(self->daemon.host, "127.0.0.1") != 0 ||
                             strcmp(self->daemon.port, relay->port) != 0;
    return true;
}

bool route_is_allowed(const route *self, const route_defaults *defaults, redrpc_error *fault)
{
    return self->names_daemon || (defaults->daemon_count > 0 && defaults->is_public) ||
           redrpc_error_set(fault, REDRPC_DENIED, "this relay serves only its own program");
}

static bool leads_to_default(const route *self, const route_defaults *defaults)
{
    bool found = !self->names_daemon;
    for (size_t i = 0; i < defaults->daemon_count && !found; i++)
        found = strcmp(self->daemon.host, defaults->daemons[i].host) == 0 &&
                (self->daemon.is_unix || strcmp(self->daemon.port, defaults->daemons[i].port) == 0);
    return found;
}

static const redrpc_key *read_key(const char *file, const char *name, redrpc_keyring **ring,
                                  redrpc_error *error)
{
    struct stat status; /* reading a pipe could stop every tunnel */
    if (stat(file, &status) == 0 && !S_ISREG(status.st_mode)) {
        redrpc_error_set(error, REDRPC_ERROR,
                         "a relay reads its key for each connection, so %s "
                         "must be a plain file",
                         file);
        return NULL;
    }
    *ring = redrpc_keyring_load(file, error);
    return *ring ? redrpc_keyring_choose(*ring, file, name, error) : NULL;
}

const redrpc_key *route_key(const route *self, const route_defaults *defaults, const char *claimed,
                            redrpc_keyring **ring, redrpc_error *fault)
{
    const char *file = *self->key_file ? self->key_file : NULL;
    const char *name = *self->key_name ? self->key_name : NULL;
    if (!file && leads_to_default(self, defaults)) {
        file = defaults->key_file;
        name = defaults->key_name;
    }
    *ring = NULL;
    if (claimed) /* the program proves the key itself, and can do without us */
        return file ? read_key(file, claimed, ring, NULL) : NULL;
    return file && self->has_token ? read_key(file, name, ring, fault) : NULL;
}
