/*
 * rpc/store/watch. A watch that keeps up is live, and takes its changes from publications. One that
 * starts, or falls behind, fetches them from the history until it is live again.
 */
#ifndef SERVER_STORE_METHODS_WATCH_H
#define SERVER_STORE_METHODS_WATCH_H

#include "server/store/methods/service.h"

/* Its context is the service. */
redrpc_handler redrpc_serve_watch;

/* Takes a cursor that has come back. */
void redrpc_finish_fetch(redrpc_store_service *store, redrpc_cursor *cursor);
void redrpc_watches_publish(redrpc_store_service *store, const redrpc_publication *publication);

/* Ends those whose keys have lost the right to all that they watch. */
void redrpc_watches_check_rights(redrpc_store_service *store);
/* Ends all, as `closing`. */
void redrpc_watches_drain(redrpc_store_service *store);

#endif
