/* The log's line for a call that has ended. */
#ifndef SERVER_CORE_CALL_LOG_H
#define SERVER_CORE_CALL_LOG_H

#include "server/core/peer.h"

/* Nobody else will hear that a cast failed, so that is logged whatever the settings say. */
static inline bool redrpc_call_may_be_logged(const redrpc_server *server, const redrpc_call *call,
                                             redrpc_code code)
{
    return server->settings->log_calls || server->settings->slow_call ||
           (call->id == 0 && code != REDRPC_OK);
}

void redrpc_log_call(redrpc_server *server, const redrpc_call *call, const redrpc_answer *outcome);

#endif
