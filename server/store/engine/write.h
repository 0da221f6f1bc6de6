/* Changing the store, within a transaction that writes. */
#ifndef SERVER_STORE_ENGINE_WRITE_H
#define SERVER_STORE_ENGINE_WRITE_H

#include "server/store/engine/state.h"

/* Makes all the changes of the request that is being served, or none. */
void redrpc_engine_write(redrpc_engine *engine, redrpc_commit_request *commit);
/* Deletes a page of the values whose ttl has run out. Says whether there may be more. */
bool redrpc_engine_expire(redrpc_engine *engine);

#endif
