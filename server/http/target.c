#include "server/http/target.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"

bool redrpc_http_spells(const char *text, size_t size, const char *word)
{
    return strlen(word) == size && strncasecmp(text, word, size) == 0;
}

static bool is_loopback_host(char *host, size_t size)
{
    if (size > 2 && host[0] == '[' && host[size - 1] == ']') {
        struct in6_addr address;
        host[size - 1] = '\0';
        return inet_pton(AF_INET6, host + 1, &address) == 1 &&
               (IN6_IS_ADDR_LOOPBACK(&address) ||
                (IN6_IS_ADDR_V4MAPPED(&address) && address.s6_addr[12] == IN_LOOPBACKNET));
    }
    uint8_t address[sizeof(struct in_addr)];
    if (inet_pton(AF_INET, host, address) == 1)
        return address[0] == IN_LOOPBACKNET;
    return strcasecmp(host, "localhost") == 0 || strcasecmp(host, "localhost.") == 0;
}

bool redrpc_http_is_loopback(const char *authority, size_t size)
{
    char host[INET6_ADDRSTRLEN + sizeof "[]:65535"];
    if (size >= sizeof host)
        return false;
    memcpy(host, authority, size);
    host[size] = '\0';

    char *colon = strrchr(host, ':');
    if (colon && !colon[1 + strspn(colon + 1, DIGITS)])
        *colon = '\0';
    return is_loopback_host(host, strlen(host));
}

bool redrpc_http_unescape(char *out, size_t capacity, const char *text)
{
    for (size_t size = 0; size < capacity; size++) {
        out[size] = *text++;
        if (!out[size])
            return true;
        if (out[size] != '%')
            continue;
        if (!isxdigit((unsigned char)text[0]) || !isxdigit((unsigned char)text[1]))
            return false;
        out[size] = (char)strtol((char[]){text[0], text[1], '\0'}, NULL, 16);
        if (!out[size])
            return false;
        text += 2;
    }
    return false;
}

bool redrpc_http_query_time(const char *query, const char *name, redrpc_time *time)
{
    while (*query) {
        size_t size = strcspn(query, "&"), name_size = strcspn(query, "=&");
        if (redrpc_http_spells(query, name_size, name)) {
            const char *value = query + name_size + 1;
            if (size <= name_size + 1 || value + strspn(value, DIGITS) != query + size)
                return false;
            unsigned long long count = strtoull(value, NULL, 10);
            *time = (count < UINT32_MAX ? count : UINT32_MAX) * MILLISECOND;
        }
        query += size + (query[size] == '&');
    }
    return true;
}
