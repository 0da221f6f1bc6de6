/* What a mirror needs of its watch, beyond the public functions. */
#ifndef CLIENT_STORE_WATCH_H
#define CLIENT_STORE_WATCH_H

#include <redrpc/store.h>

/* From a callback of a watch with on_restart: drops what is on its way, and starts over. */
void redrpc_watch_restart(redrpc_watch *watch);

#endif
