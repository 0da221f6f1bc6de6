/* rpc/store/put, patch, delete and commit. Each handler's context is the service. */
#ifndef SERVER_STORE_METHODS_WRITES_H
#define SERVER_STORE_METHODS_WRITES_H

#include "server/store/methods/service.h"

redrpc_handler redrpc_serve_put, redrpc_serve_patch, redrpc_serve_delete, redrpc_serve_commit;

/* Answers a request that has come back. */
void redrpc_finish_commit(redrpc_store_service *store, redrpc_commit_request *commit);

#endif
