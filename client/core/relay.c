#include "client/core/relay.h"

#include "codec/platform/process.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

redrpc_local_relay redrpc_relay_from_environment(void)
{
    redrpc_local_relay relay = {0};
    char digits[6];
    const char *text = redrpc_trusted_variable("REDRPC_RELAY");
    if (!text || sscanf(text, "%64[0-9a-f]@127.0.0.1:%5[0-9]", relay.token, digits) != 2)
        return (redrpc_local_relay){0};
    relay.address = (struct sockaddr_in){.sin_family = AF_INET,
                                         .sin_addr.s_addr = htonl(INADDR_LOOPBACK),
                                         .sin_port = htons((uint16_t)strtoul(digits, NULL, 10))};
    return relay;
}

/* The relay may be in another directory than the program. */
static const char *from_anywhere(const char *daemon, char *room, size_t size)
{
    static const char scheme[] = "unix:";
    char folder[PATH_MAX];
    if (strncmp(daemon, scheme, strlen(scheme)) != 0 || daemon[strlen(scheme)] == '/' ||
        !getcwd(folder, sizeof folder))
        return daemon;
    int used = snprintf(room, size, "%s%s/%s", scheme, folder, daemon + strlen(scheme));
    return (size_t)used < size ? room : daemon;
}

bool redrpc_relay_introduce(const redrpc_local_relay *relay, redrpc_session *session,
                            const char *daemon, const char *key_file, redrpc_error *why)
{
    char address[108]; /* so that the path fits a socket's address */
    redbin_graph *graph = session->hub->scratch;
    const redbin_value *parts[] = {redbin_new_string(graph, "rpc/relay"),
                                   redbin_pack_items(graph, "s s s s", relay->token,
                                                     from_anywhere(daemon, address, sizeof address),
                                                     key_file ? key_file : "", "")};
    return redrpc_session_send(session, KIND_CAST, 0, parts, 2, why);
}
