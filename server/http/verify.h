/* Checks the tags of a heavy body on another thread, while its request waits. */
#ifndef SERVER_HTTP_VERIFY_H
#define SERVER_HTTP_VERIFY_H

#include "server/http/connection.h"

/* The request has its body back. It may be answered now, or be given a waiter. */
typedef void redrpc_http_verified(redrpc_http_connection *connection, bool is_good,
                                  uint64_t position);

/*
 * As redrpc_frames_verify, for the request's body; `position` is handed back. `then` does not run
 * if the connection drops. False if the check should be made at once instead.
 */
bool redrpc_http_verify_later(redrpc_http_connection *connection, const redrpc_cipher *cipher,
                              uint64_t ahead, uint64_t position, redrpc_http_verified *then);

#endif
