/* Keeping the history within its age and size. */
#ifndef SERVER_STORE_ENGINE_HISTORY_H
#define SERVER_STORE_ENGINE_HISTORY_H

#include "server/store/engine/state.h"

/* The database's time at which the history needs trimming, which may be past; 0 for never. */
int64_t redrpc_history_trim_time(const redrpc_engine *engine);
/* In a transaction that writes: drops some of the oldest changes. */
void redrpc_history_trim(redrpc_engine *engine);

#endif
