/* Telling the user what happens outside any call: through on_status, or else on standard error. */
#ifndef CLIENT_CORE_STATUS_H
#define CLIENT_CORE_STATUS_H

#include "client/core/loop.h"

typedef struct redrpc_status {
    redrpc_loop *loop;
    void (*callback)(const redrpc_error *trouble, void *context); /* or NULL */
    void *context;
    size_t queued;
    /* A worker or a subscriber that is `denied` has no call of its own that would fail. */
    bool prints_denials;
    bool has_printed; /* since the last connection was made */
} redrpc_status;

void redrpc_status_trouble(redrpc_status *status, const redrpc_error *trouble);
void redrpc_status_connected(redrpc_status *status);
/* A method whose registration was refused is served again. */
void redrpc_status_serving(redrpc_status *status, const char *method);

#endif
