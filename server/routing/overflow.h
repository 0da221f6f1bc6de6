/* How the server's fallback shares a method's calls with the workers here. */
#ifndef SERVER_ROUTING_OVERFLOW_H
#define SERVER_ROUTING_OVERFLOW_H

#include "server/core/registry.h"

typedef struct redrpc_routed_method redrpc_routed_method;

/* Both give NULL unless workers here serve it now. */
redrpc_routed_method *redrpc_overflow_find(redrpc_server *server, const redrpc_name *name);
redrpc_routed_method *redrpc_overflow_method_of(redrpc_entry *entry);

/* The slots of all its workers together; 0 if it has none. */
size_t redrpc_overflow_slots(const redrpc_entry *entry);
/* Whether a new call would start at once. It may start calls that were waiting. */
bool redrpc_overflow_has_room(redrpc_routed_method *method);

/* The waiting call whose turn is next, or NULL. The second hands it over. */
const redrpc_call *redrpc_overflow_first(const redrpc_routed_method *method);
redrpc_call *redrpc_overflow_take(redrpc_routed_method *method);
/* Hands over this call if it waits for a worker. False if it does not. */
bool redrpc_overflow_withdraw(redrpc_call *call);
/* Takes a call, and checks its arguments. One that has had its turn goes to the front. */
void redrpc_overflow_put(redrpc_routed_method *method, redrpc_call *call, bool at_front);

#endif
