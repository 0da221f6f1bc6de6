/*
 * What the loop asks of the store's thread, and what comes back. Between the two, a request and all
 * that it points to are the thread's.
 */
#ifndef SERVER_STORE_DATA_REQUEST_H
#define SERVER_STORE_DATA_REQUEST_H

#include "proto/util/list.h"
#include "server/store/data/range.h"
#include "server/store/data/record.h"

#include <redrpc/call.h>

#define NO_REVISION ((int64_t)-1)

typedef enum redrpc_fault_code {
    FAULT_NONE,
    FAULT_NOT_FOUND,
    FAULT_CONFLICT,
    FAULT_BAD_ARGS,
    FAULT_TOO_OLD,
    FAULT_TOO_LARGE,
    FAULT_STORAGE,
    FAULT_LOST,
    FAULT_BUSY,
    FAULT_CLOSING
} redrpc_fault_code;

typedef enum redrpc_task {
    TASK_COMMIT,
    TASK_GET,
    TASK_LIST,
    TASK_HISTORY,
    TASK_FETCH,   /* the next page for a watch */
    TASK_UNWATCH, /* forget a cursor */
    TASK_PUBLISH  /* the thread's own: it tells the loop what was committed */
} redrpc_task;

/* The first member of each of the structs below. */
typedef struct redrpc_store_request {
    redrpc_link link;
    redrpc_task task;
    redrpc_call *call; /* if this is cancelled, the work is skipped; or NULL */
    size_t bytes;      /* of its input, which bounds the size of a group */

    redrpc_fault_code fault;
    bool is_outage; /* the fault is that of the whole database, and may pass */
    char message[512];
    int64_t revision; /* a commit's result, or the detail of a conflict */
    redrpc_records records;
} redrpc_store_request;

typedef enum redrpc_action {
    ACTION_CHECK,
    ACTION_PUT,
    ACTION_PATCH,
    ACTION_DELETE
} redrpc_action;

typedef struct redrpc_write {
    const char *name;
    redrpc_action action;
    const redbin_value *operand; /* the value or the patch */
    int64_t expected;            /* a revision, or NO_REVISION */
    int64_t ttl;                 /* milliseconds; 0 for none */
} redrpc_write;

typedef struct redrpc_commit_request {
    redrpc_store_request request;
    const char *author;
    redrpc_write *writes; /* no two change one name */
    size_t count;
    bool is_single; /* if nothing changes, the result is the value's revision and not the store's */
} redrpc_commit_request;

/* TASK_GET gives one value. TASK_HISTORY gives changes, newest first. */
typedef struct redrpc_read_request {
    redrpc_store_request request;
    const char *name;
    const redbin_value *path; /* or NULL */
    int64_t at;               /* a revision, or NO_REVISION */
    size_t limit;
    const redbin_value
        *decoded; /* a large value, in the call's graph, which spares the loop that work */
} redrpc_read_request;

/* Gives one page, and takes its names out of the range. */
typedef struct redrpc_list_request {
    redrpc_store_request request;
    redrpc_range range;
    size_t limit;
    bool exhausted;
} redrpc_list_request;

typedef enum redrpc_stage {
    STAGE_NEW,
    STAGE_SNAPSHOT,    /* giving the values as they were at `ready_at` */
    STAGE_CATCHING_UP, /* giving the changes up to `ready_at` */
    STAGE_BEHIND,      /* giving later changes from the history */
    STAGE_LIVE         /* each publication after this fetch is news to it */
} redrpc_stage;

/* Where a watch stands. The thread keeps reading the range and path of a live one with a path. */
typedef struct redrpc_cursor {
    redrpc_store_request request;
    redrpc_range range;
    const redbin_value *path; /* or NULL */
    redrpc_stage stage;
    int64_t position; /* the last revision given; at first `since`, or NO_REVISION */
    int64_t ready_at;
    redrpc_range unsent; /* the names that the snapshot has yet to give */

    /* The thread's alone. */
    redrpc_link path_link;
    uint64_t path_group; /* the same for cursors with the same path */
} redrpc_cursor;

/* The changes of whole commits, in order, up to `request.revision`. The loop frees it. */
typedef struct redrpc_publication {
    redrpc_store_request request;
    redrpc_records parts; /* the same changes, as each live watch with a path sees them */
    bool has_gap;         /* some are missing, so watches must go to the history */
} redrpc_publication;

#endif
