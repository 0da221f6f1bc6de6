/* A call that the client serves. Its handler and its callbacks run as events, one at a time. */
#ifndef CLIENT_CORE_JOB_H
#define CLIENT_CORE_JOB_H

#include "client/core/client.h"
#include "proto/session/incoming.h"

/* The session's `call` event. */
void redrpc_job_arrive(redrpc_session *session, redrpc_call *call);
/* The hub's events of these names. */
void redrpc_job_hook_due(redrpc_hub *hub, redrpc_call *call);
void redrpc_job_ended(redrpc_hub *hub, redrpc_call *call);

void redrpc_job_free_spares(redrpc_client *client);

#endif
