/* The store's thread, as the loop sees it. It alone touches the database. */
#ifndef SERVER_STORE_ENGINE_THREAD_H
#define SERVER_STORE_ENGINE_THREAD_H

#include "server/store/engine/transaction.h"

typedef struct redrpc_store_thread redrpc_store_thread;

typedef struct redrpc_store_status {
    redrpc_store_state state;
    redrpc_store_tally tally;
    size_t cached_bytes;
    redrpc_error trouble; /* its message is empty while all is well */
} redrpc_store_status;

/* Runs on the store's thread when there is something to collect. */
typedef void redrpc_store_notify(void *context);

/* Opens the database, which may wait, and starts the thread. NULL on failure. */
redrpc_store_thread *redrpc_store_thread_start(redrpc_database_options options,
                                               const redrpc_store_limits *limits,
                                               redrpc_store_notify *notify, void *context,
                                               redrpc_error *error);
/* Ends the transaction under way, appends every request to `done`, closes and frees all. */
void redrpc_store_thread_stop(redrpc_store_thread *thread, redrpc_link *done);

const char *redrpc_store_thread_label(const redrpc_store_thread *thread);
/* Whether other daemons write to the same store. */
bool redrpc_store_thread_is_shared(const redrpc_store_thread *thread);

/* Moves the requests to the thread. `is_watched`: whether any watch is open. */
void redrpc_store_thread_submit(redrpc_store_thread *thread, redrpc_link *requests,
                                bool is_watched);
/* Appends what has been served or published, in order, and updates the status. False if no news. */
bool redrpc_store_thread_collect(redrpc_store_thread *thread, redrpc_link *done,
                                 redrpc_store_status *status);

#endif
