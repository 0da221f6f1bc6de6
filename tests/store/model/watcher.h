/* A watch that keeps copies of what it hears, logs them, and resumes after every failure. */
#ifndef TESTS_STORE_MODEL_WATCHER_H
#define TESTS_STORE_MODEL_WATCHER_H

#include "tests/store/model/history.h"

#include <redrpc/client.h>

typedef struct watcher {
    history *run;
    watch_log *log;
    redrpc_client *client;
    redbin_graph *graph;
    const redbin_value *copies[NAMES];
    redrpc_result *unfinished; /* the first item of a commit whose second has yet to come */
    int position;              /* the last revision heard; ANY before the first `ready` */
    int ready;                 /* the last `ready` of the present call, or ANY */
    bool is_open;
} watcher;

/* Starts a call unless one is open. */
void watcher_resume(watcher *w);
/* After its client has been closed. */
void watcher_free(watcher *w);

/* The model of a whole value, which may be NULL. */
value value_of(const redbin_value *whole, int revision);
/* Notes the first answer that the store should never give. */
void complain(history *run, const redrpc_result *result);

#endif
