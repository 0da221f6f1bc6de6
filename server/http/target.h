/* The small texts within a request: host names, paths and queries. */
#ifndef SERVER_HTTP_TARGET_H
#define SERVER_HTTP_TARGET_H

#include "proto/util/timer.h"

#include <stddef.h>

#define REDBIN_MEDIA_TYPE "application/x-redbin"
#define JSON_MEDIA_TYPE "application/json"
#define LINES_MEDIA_TYPE "application/x-ndjson"
#define EVENTS_MEDIA_TYPE "text/event-stream"
#define TEXT_MEDIA_TYPE "text/plain; charset=utf-8"

/* Whether these bytes are that word, in any letter case. */
bool redrpc_http_spells(const char *text, size_t size, const char *word);

/* Whether HOST or HOST:PORT is one that no DNS server can point elsewhere. */
bool redrpc_http_is_loopback(const char *authority, size_t size);

/* Undoes percent-encoding. False if it is broken, stands for a NUL, or does not fit. */
bool redrpc_http_unescape(char *out, size_t capacity, const char *text);

/* Reads NAME=MILLISECONDS, if the query has it. False if its value is not a whole number. */
bool redrpc_http_query_time(const char *query, const char *name, redrpc_time *time);

#endif
