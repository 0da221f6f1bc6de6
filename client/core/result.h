/* The inside of a result, and the pool through which results and their graphs are used again. */
#ifndef CLIENT_CORE_RESULT_H
#define CLIENT_CORE_RESULT_H

#include "proto/session/request.h"

#include <redrpc/result.h>

typedef struct redrpc_result_pool redrpc_result_pool;

struct redrpc_result {
    redrpc_result_pool *pool;
    redrpc_link link; /* among the pool's spares, or a call's waiting items */
    redbin_graph *graph;
    const redbin_value *value;  /* of a failure, its detail */
    const char *word, *message; /* in the graph, as the peer sent them; or NULL */
    bool *kept;                 /* while it is lent to a callback */
    redrpc_error error;         /* the code, and the message of a failure that arose here */
};

/* NULL when out of memory. */
redrpc_result_pool *redrpc_result_pool_new(void);
/* The pool itself goes with its last result. Takes NULL too. */
void redrpc_result_pool_close(redrpc_result_pool *pool);

/* A success with no value yet, and an empty graph. NULL when out of memory. */
redrpc_result *redrpc_result_take(redrpc_result_pool *pool);
/* A result for this error, even when out of memory. */
redrpc_result *redrpc_result_of_error(redrpc_result_pool *pool, const redrpc_error *error);

/* Drops whatever the result's graph held, and takes over the answer's values. */
void redrpc_result_adopt(redrpc_result *result, const redrpc_answer *answer);
/* Makes it a failure that arose here, and returns the error to fill. */
redrpc_error *redrpc_result_fail(redrpc_result *result);
/* Runs the callback, if there is one, and frees the result unless that kept it. */
void redrpc_result_lend(redrpc_result *result, void (*callback)(redrpc_result *, void *),
                        void *context);

#endif
