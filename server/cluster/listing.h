/* rpc/methods for the whole cluster. Not every daemon is a member, so it waits a while for all. */
#ifndef SERVER_CLUSTER_LISTING_H
#define SERVER_CLUSTER_LISTING_H

#include "server/cluster/bus/bus.h"

typedef struct redrpc_listings {
    redrpc_bus *bus;
    redrpc_link all;
    uint64_t last_number;
} redrpc_listings;

/* Takes a call of rpc/methods, and answers it once the other daemons have added to its map. */
void redrpc_listing_start(redrpc_listings *listings, redrpc_call *call, const redbin_value *map);
/* Takes a method that another daemon has sent for the listing with this number. */
void redrpc_listing_add(redrpc_listings *listings, uint64_t number, const uint8_t *data,
                        size_t size);
/* Sends our workers' methods to a daemon that has asked. */
void redrpc_listing_answer(redrpc_bus *bus, const char *reply);

#endif
