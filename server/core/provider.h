/* A provider takes calls: handlers in this process, workers, or other daemons. */
#ifndef SERVER_CORE_PROVIDER_H
#define SERVER_CORE_PROVIDER_H

#include <redrpc/call.h>

struct redrpc_entry;

typedef struct redrpc_provider {
    /* Takes a call that the key allows and the spec accepts, and owns it as a handler does. */
    void (*take)(void *state, redrpc_call *call);
    bool is_local; /* its methods are not offered to other daemons; true of all but the workers' */

    /* The rest is only for the server's fallback, which takes what no method here can. */

    bool (*can_take)(const void *state, const redrpc_call *call);
    /* Takes a call of rpc/methods, and answers it with this map and the methods that it knows of.
     */
    void (*list)(void *state, redrpc_call *call, const redbin_value *map);
    /* Static text on why it takes no calls now, or NULL: "NATS is away". */
    const char *(*outage)(const void *state);
    /* Calls have begun to wait for a method's workers. It may take them: see routing/overflow.h. */
    void (*calls_wait)(void *state, const redrpc_call *first);
    /* A method's workers have more slots than before, or fewer. */
    void (*slots_changed)(void *state, const struct redrpc_entry *entry);
} redrpc_provider;

#endif
