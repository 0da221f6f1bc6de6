#include "proto/util/address.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/un.h>

static const char *after_prefix(const char *text, const char *prefix)
{
    size_t size = strlen(prefix);
    return strncasecmp(text, prefix, size) == 0 ? text + size : NULL;
}

static const char *parse_path(redrpc_address *address, const char *path)
{
    if (!*path)
        return "the path is missing";
    if (strlen(path) >= sizeof((struct sockaddr_un){0}).sun_path)
        return "the path is too long for a Unix socket";
    address->is_unix = true;
    snprintf(address->host, sizeof address->host, "%s", path);
    return NULL;
}

static const char *parse_port(redrpc_address *address, const char *rest)
{
    if (!*rest || strcmp(rest, "/") == 0)
        rest = ":" DEFAULT_PORT;
    if (*rest++ != ':')
        return "write it as HOST:PORT or unix:PATH";
    if (strchr(rest, ':'))
        return "an IPv6 address needs brackets, as in [::1]:" DEFAULT_PORT;

    size_t digits = strspn(rest, "0123456789");
    bool ends = !rest[digits] || strcmp(rest + digits, "/") == 0;
    if (!digits || !ends || digits >= sizeof address->port || strtol(rest, NULL, 10) > UINT16_MAX)
        return "the port must be a number from 0 to 65535";
    memcpy(address->port, rest, digits);
    return NULL;
}

static const char *parse_host_and_port(redrpc_address *address, const char *text)
{
    if (strstr(text, "://"))
        return "the only schemes are redrpc:// and tls://";
    bool bracketed = *text == '[';
    const char *host = text + bracketed;
    size_t size = strcspn(host, bracketed ? "]" : ":/");
    if (bracketed && !host[size])
        return "the closing bracket is missing";

    const char *fault = parse_port(address, host + size + bracketed);
    if (fault)
        return fault;
    if (size == 0 || strspn(host, "0123456789") >= size)
        return "the host is missing, as in " DEFAULT_ADDRESS;
    if (size >= sizeof address->host)
        return "the host name is too long";
    memcpy(address->host, host, size);
    return NULL;
}

bool redrpc_address_parse(redrpc_address *address, const char *text, redrpc_error *error)
{
    *address = (redrpc_address){0};
    const char *path = after_prefix(text, "unix:");
    const char *bare = after_prefix(text, TLS_SCHEME);
    address->is_tls = bare != NULL;
    if (!bare)
        bare = after_prefix(text, "redrpc://");
    const char *fault =
        path ? parse_path(address, path) : parse_host_and_port(address, bare ? bare : text);
    return !fault ||
           redrpc_error_set(error, REDRPC_ERROR, "bad address \"%.300s\": %s", text, fault);
}
