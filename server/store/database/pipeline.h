/*
 * A connection to PostgreSQL in pipeline mode: statements are queued, and go in one exchange. No
 * wait outlasts the timeout. Failures go to `base`, and stick.
 */
#ifndef SERVER_STORE_DATABASE_PIPELINE_H
#define SERVER_STORE_DATABASE_PIPELINE_H

#include "server/store/database/database.h"
#include "server/store/database/libpq.h"

typedef struct redrpc_pipeline {
    redrpc_database base;
    redrpc_libpq pq;
    PGconn *connection; /* NULL while there is none */
    const char *url;
    redrpc_time timeout;
    const atomic_bool *stopping;
    size_t queued; /* statements whose results have not been read */
    bool
        rejected; /* the failure is the server's refusal of a statement, so nothing was committed */
} redrpc_pipeline;

bool redrpc_pipeline_connect(redrpc_pipeline *pipeline);
/* The server rolls back what was not committed. */
void redrpc_pipeline_disconnect(redrpc_pipeline *pipeline);
/* After a failure to connect: whether no server is there, or one that is starting or stopping. */
bool redrpc_pipeline_server_is_away(redrpc_pipeline *pipeline);

/* Each of these queues one command. */
void redrpc_pipeline_send(redrpc_pipeline *pipeline, const char *sql);
void redrpc_pipeline_prepare(redrpc_pipeline *pipeline, redrpc_statement statement);
void redrpc_pipeline_execute(redrpc_pipeline *pipeline, redrpc_statement statement,
                             const redrpc_field *parameters);

/* Waits for all that is queued. The callback, if any, gets the rows of the last command. */
bool redrpc_pipeline_finish(redrpc_pipeline *pipeline, redrpc_row_callback *callback,
                            void *context);

#endif
