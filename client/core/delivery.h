/* Handing a call's items and result to the user, with a window that follows what is consumed. */
#ifndef CLIENT_CORE_DELIVERY_H
#define CLIENT_CORE_DELIVERY_H

#include "client/core/pending.h"

/* The request's `item` event. */
void redrpc_delivery_take_item(redrpc_request *request, const redrpc_answer *answer);

/* The event of a started call: runs one callback. */
void redrpc_delivery_run(redrpc_event *event);
/* Runs on_item for the first item that waits. */
void redrpc_delivery_pass_item(redrpc_pending *pending);

/* Drops the items that wait. Unless the user has had all of an ended call, it is `cancelled`. */
void redrpc_delivery_cancel(redrpc_pending *pending, const char *reason);

#endif
