/*
 * The accounts of how calls ended, and how long they took.
 *
 * Reading the clock would be a tenth of a small call's work. So calls to one method that arrived
 * together and end one after another are a *run*, which is timed once, when it is over.
 */
#ifndef SERVER_CORE_ACCOUNTS_H
#define SERVER_CORE_ACCOUNTS_H

#include "server/core/registry.h"

/* The hub's `settled` event. */
void redrpc_accounts_settle(redrpc_hub *hub, redrpc_call *call, redrpc_code code);
/* Times the run, if there is one. Due before the loop does other work, and before it waits. */
void redrpc_accounts_end_run(redrpc_server *server);

/* Before a method's provider runs, whose time must not count for another's calls. */
static inline void redrpc_accounts_turn_to(redrpc_server *server, const redrpc_entry *entry)
{
    if (server->run.entry != entry)
        redrpc_accounts_end_run(server);
}

#endif
