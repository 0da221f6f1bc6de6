/* Getting a call to a daemon: now or when there is one, within its deadline, and again if refused.
 */
#ifndef CLIENT_CORE_SENDING_H
#define CLIENT_CORE_SENDING_H

#include "client/core/pending.h"

/* Sends a new call, or queues it. If it can never be sent, releases it and returns false. */
bool redrpc_sending_start(redrpc_pending *pending, const redbin_value *args, redrpc_error *error);
/* Sends the queued calls for which there is room. */
void redrpc_sending_resume(redrpc_pendings *set);
/* Fails the queued calls, except for streams that are waiting to go on. */
void redrpc_sending_refuse_waiting(redrpc_pendings *set, const redrpc_error *why);

/* After the connection has written some output. */
void redrpc_sending_note_written(redrpc_pendings *set, redrpc_connection *connection);
/* Before it ends: what it has not written in full cannot have run, and waits for the next. */
void redrpc_sending_take_back(redrpc_pendings *set, redrpc_connection *connection);

#endif
