#include "server/daemon/check.h"

#include "proto/util/address.h"
#include "server/settings/value.h"
#include "server/transport/endpoint.h"
#include "server/transport/transport.h"

#include <errno.h>
#include <libgen.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static bool check_address(const redrpc_server *server, const char *text, redrpc_error *error)
{
    redrpc_address address;
    if (!redrpc_address_parse(&address, text, error))
        return false;
    if (address.is_unix)
        return access(dirname(address.host), F_OK) == 0 ||
               redrpc_error_set(error, REDRPC_ERROR, "%s: %s", text, strerror(errno));

    struct addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM}, *found;
    int status = getaddrinfo(address.host, address.port, &hints, &found);
    if (status != 0)
        return redrpc_error_set(error, REDRPC_ERROR, "%s: %s", text, gai_strerror(status));
    bool allowed = true;
    for (const struct addrinfo *each = found; each && allowed; each = each->ai_next) {
        redrpc_endpoint endpoint = {.size = each->ai_addrlen};
        memcpy(&endpoint.as, each->ai_addr, each->ai_addrlen);
        allowed = redrpc_transport_may_listen(server, &endpoint, error);
    }
    freeaddrinfo(found);
    return allowed;
}

bool check_addresses(const redrpc_server *server, redrpc_error *error)
{
    const redrpc_strings *addresses = &server->settings->listen;
    for (size_t i = 0; i < addresses->count; i++)
        if (!check_address(server, addresses->items[i], error))
            return false;
    return true;
}

/* A URL may hold a password. */
static void print_text(const redrpc_setting *row, const char *text)
{
    const char *host = row->kind == SETTING_TEXT ? strrchr(text, '@') : NULL;
    printf("%s = %s%s\n", row->name, host ? "..." : "", host ? host : text);
}

void check_print_settings(const redrpc_settings *settings)
{
    puts("# The settings, keys and modules are in order.");
    for (const redrpc_setting *row = redrpc_setting_table; row->name; row++) {
        const void *field = redrpc_setting_field(row, settings);
        if (redrpc_setting_is_list(row)) {
            const redrpc_strings *list = field;
            for (size_t i = 0; i < list->count; i++)
                print_text(row, list->items[i]);
        } else if (!redrpc_setting_is_text(row)) {
            printf("%s = %s\n", row->name, redrpc_setting_show(row, settings).text);
        } else if (*(char *const *)field) {
            print_text(row, *(char *const *)field);
        }
    }
}
