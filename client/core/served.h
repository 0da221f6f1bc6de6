/* The calls that a client serves. A call's handler and its callbacks run as events, one at a time.
 */
#ifndef CLIENT_CORE_SERVED_H
#define CLIENT_CORE_SERVED_H

#include "client/core/registration.h"
#include "client/core/thread_pool.h"

typedef struct redrpc_served_calls {
    redrpc_loop *loop;
    redrpc_registrations *methods;
    redrpc_client_pool pool;
    redrpc_link spares;
} redrpc_served_calls;

void redrpc_served_init(redrpc_served_calls *set, redrpc_loop *loop, redrpc_registrations *methods);
/* Every call must have ended. */
void redrpc_served_close(redrpc_served_calls *set);

/* Takes a call that has arrived. */
void redrpc_served_accept(redrpc_served_calls *set, redrpc_call *call);
/* The hub's events of these names. */
void redrpc_served_hook_due(redrpc_hub *hub, redrpc_call *call);
void redrpc_served_ended(redrpc_hub *hub, redrpc_call *call);

#endif
