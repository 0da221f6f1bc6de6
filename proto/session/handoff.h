/* Answers from threads other than the loop's: left under the hub's lock, and sent by the loop. */
#ifndef PROTO_SESSION_HANDOFF_H
#define PROTO_SESSION_HANDOFF_H

#include "proto/session/incoming.h"

/* From another thread. The answer's values and text must be static, or in the call's graph. */
void redrpc_handoff_end(redrpc_call *call, const redrpc_answer *answer);
/* From another thread: waits until the loop has sent the item, or the stream is over. */
bool redrpc_handoff_item(redrpc_call *call, const redbin_value *item);

/* The rest is for the loop's thread. */

/* Moves the calls for which something was left to a list, which need not be initialized. */
void redrpc_handoff_take_all(redrpc_hub *hub, redrpc_link *calls);
/* Lets the thread that left an item go on. */
void redrpc_handoff_finish_item(redrpc_call *call, bool sent);
/* Whether another thread has ended the call, and the loop has yet to act on it. */
bool redrpc_handoff_has_end(redrpc_call *call);

#endif
