/* rpc/store/get, list and history. Each handler's context is the service. */
#ifndef SERVER_STORE_METHODS_READS_H
#define SERVER_STORE_METHODS_READS_H

#include "server/store/methods/service.h"

redrpc_handler redrpc_serve_get, redrpc_serve_list, redrpc_serve_history;

/* Each takes a request that has come back. */
void redrpc_finish_get(redrpc_store_service *store, redrpc_read_request *get);
void redrpc_finish_list(redrpc_store_service *store, redrpc_list_request *page);
void redrpc_finish_history(redrpc_store_service *store, redrpc_read_request *history);

#endif
