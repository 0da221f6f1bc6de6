#include "server/http/door.h"

#include "server/http/http.h"
#include "server/http/session.h"

#include <stdlib.h>

bool redrpc_http_starts_with(uint8_t byte)
{
    return byte > FRAME_CEILING >> 24;
}

bool redrpc_http_open(redrpc_server *server)
{
    redrpc_http *http = calloc(1, sizeof *http);
    if (!http || !(http->graph = redbin_graph_new())) {
        free(http);
        return false;
    }
    redrpc_table_init(&http->sessions);
    list_init(&http->ended_sessions);
    list_init(&http->holdings);
    list_init(&http->strangers);
    server->http = http;
    return true;
}

void redrpc_http_close(redrpc_server *server)
{
    redrpc_http *http = server->http;
    if (!http)
        return;
    while (redrpc_http_forget_ended_session(server))
        continue;
    redrpc_table_close(&http->sessions);
    redbin_graph_free(http->graph);
    free(http);
    server->http = NULL;
}

void redrpc_http_hold(redrpc_server *server, redrpc_http_holding *holding, size_t bytes)
{
    if (bytes > 0 && holding->bytes == 0)
        list_append(&server->http->holdings, &holding->link);
    else if (bytes == 0 && holding->bytes > 0)
        list_remove(&holding->link);
    server->buffered_bytes += bytes - holding->bytes;
    holding->bytes = bytes;
}

void redrpc_http_tighten(redrpc_server *server)
{
    LIST_EACH (link, &server->http->holdings)
        redrpc_buffer_tighten(OWNER(link, redrpc_http_holding, link)->buffer);
}

bool redrpc_http_evict(redrpc_server *server, size_t rival)
{
    redrpc_http_holding *largest = NULL;
    LIST_EACH (link, &server->http->holdings) {
        redrpc_http_holding *holding = OWNER(link, redrpc_http_holding, link);
        if (holding->bytes > (largest ? largest->bytes : rival))
            largest = holding;
    }
    if (largest)
        largest->evict(largest);
    return largest != NULL;
}
