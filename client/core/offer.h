/* The methods that a client serves, and their registration with each daemon in turn. */
#ifndef CLIENT_CORE_OFFER_H
#define CLIENT_CORE_OFFER_H

#include "client/core/client.h"

/* The handler and context for a name in any letter case; or NULL. */
const redrpc_method *redrpc_offer_find(redrpc_client *client, const char *name);

/* Registers every method on the connection that has just become current. */
void redrpc_offer_renew_all(redrpc_client *client);
/* Unregisters them. Each goes when the daemon has agreed, after the calls that it sent before. */
void redrpc_offer_withdraw_all(redrpc_client *client);
/* Drops them at once. */
void redrpc_offer_drop_all(redrpc_client *client);

#endif
