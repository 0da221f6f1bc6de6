/* The operator's methods: rpc/peers, rpc/calls, rpc/cancel and rpc/drop. */
#ifndef SERVER_ADMIN_ADMIN_H
#define SERVER_ADMIN_ADMIN_H

#include "server/core/subsystem.h"

extern const redrpc_subsystem redrpc_admin_subsystem;

/* One call of those methods, and the answers so far. It lives in the call's graph. */
typedef struct redrpc_survey {
    redrpc_call *call;
    const redbin_value *question;

    const char *subject; /* "peers", as in the question */
    const redbin_value *rows;
    double total;
    int32_t silent;
    bool is_found;
} redrpc_survey;

/*
 * How a later subsystem puts an operator's question to other daemons. Questions and answers are
 * plain values, which it need not understand.
 */
typedef struct redrpc_admin_bridge {
    /* Adds each daemon's answer, and then finishes the survey, even if its call is cancelled. */
    void (*ask)(struct redrpc_admin_bridge *bridge, redrpc_survey *survey);
} redrpc_admin_bridge;

void redrpc_admin_set_bridge(redrpc_server *server, redrpc_admin_bridge *bridge);

/* Acts on another daemon's question. The answer is in `graph`; NULL if there is none to give. */
const redbin_value *redrpc_admin_answer(redrpc_server *server, redbin_graph *graph,
                                        const redbin_value *question);

/* The answer may be of any graph. NULL stands for a daemon that was silent. */
void redrpc_survey_add(redrpc_survey *self, const redbin_value *answer);
/* Ends its call. */
void redrpc_survey_finish(redrpc_survey *self);

#endif
