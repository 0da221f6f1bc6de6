/*
 * Counting how calls ended, and how long they took.
 *
 * Reading the clock would be a tenth of a small call's work. So calls to one method that arrived
 * together and end one after another are a *run*, which is timed once, when it is over.
 */
#ifndef SERVER_CORE_ACCOUNTING_H
#define SERVER_CORE_ACCOUNTING_H

#include "proto/session/request.h"
#include "server/core/registry.h"

/* The hub's `settled` event. */
void redrpc_accounting_settle(redrpc_hub *hub, redrpc_call *call, const redrpc_answer *outcome);
/* Times the run, if there is one. Due before the loop does other work, and before it waits. */
void redrpc_accounting_end_run(redrpc_server *server);

#endif
