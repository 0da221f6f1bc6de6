/*
 * The daemon's store of values. The rules of redrpc/client.h hold here too, and
 * docs/guides/store-c.md is the manual.
 *
 *     redrpc_result *got = redrpc_store_get(client, "app/todo", NULL);
 *     const redbin_value *todo = redrpc_store_value(got);
 */
#ifndef REDRPC_STORE_H
#define REDRPC_STORE_H

#include <redrpc/client.h>

REDBIN_BEGIN_DECLS

/*
 * Start from all zeros, which gives the defaults; so does a NULL pointer to options. One that the
 * function does not take is `bad-args`.
 */
typedef struct redrpc_store_options {
    /*
     * With `has_revision`, put, patch and delete write only if this is the value's revision, where
     * 0 means that there is no value; and get reads the value as it was then.
     */
    int64_t revision;
    bool has_revision;
    const redbin_value *path; /* get: a block that picks a part */
    double ttl;               /* put: seconds after which the value is deleted */
    const char *after;        /* list: only names after this one */
    size_t limit;             /* list and history: at most so many entries */
    uint64_t reserved[8];
} redrpc_store_options;

/* Each of these waits for its result, which is never NULL and which the caller frees. */

REDRPC_API redrpc_result *redrpc_store_get(redrpc_client *client, const char *name,
                                           const redrpc_store_options *options);
REDRPC_API redrpc_result *redrpc_store_put(redrpc_client *client, const char *name,
                                           const redbin_value *value,
                                           const redrpc_store_options *options);
REDRPC_API redrpc_result *redrpc_store_patch(redrpc_client *client, const char *name,
                                             const redbin_value *patch,
                                             const redrpc_store_options *options);
REDRPC_API redrpc_result *redrpc_store_delete(redrpc_client *client, const char *name,
                                              const redrpc_store_options *options);
/* `writes` is a block of maps, each with name, perhaps if, and one of put, patch and delete. */
REDRPC_API redrpc_result *redrpc_store_commit(redrpc_client *client, const redbin_value *writes);
/* The value of these two results is a block of maps. */
REDRPC_API redrpc_result *redrpc_store_list(redrpc_client *client, const char *pattern,
                                            const redrpc_store_options *options);
REDRPC_API redrpc_result *redrpc_store_history(redrpc_client *client, const char *name,
                                               const redrpc_store_options *options);

/*
 * `*value` is a copy of the stored value in `graph`, or NULL if there is none. Change it in place,
 * replace it, or set it to NULL to delete it. Return false to write nothing.
 */
typedef bool redrpc_store_update_fn(redbin_graph *graph, const redbin_value **value, void *context);

/*
 * Reads the value, runs `change`, and sends what changed, unless someone else wrote meanwhile. Then
 * it starts again, so `change` may run many times; after 30 s it gives up with that `conflict`.
 * The result is that of the write; or that of the read, if `change` returned false.
 */
REDRPC_API redrpc_result *redrpc_store_update(redrpc_client *client, const char *name,
                                              redrpc_store_update_fn *change, void *context);

/* The value that a get found, which the result owns; or NULL. */
REDRPC_API const redbin_value *redrpc_store_value(const redrpc_result *result);
/* The revision that a get or a write gave, or that a conflict found. Otherwise 0. */
REDRPC_API int64_t redrpc_store_revision(const redrpc_result *result);
/* Whether it failed with this word: "not-found", "conflict", "too-old", "storage" or another. */
REDRPC_API bool redrpc_store_failed_with(const redrpc_result *result, const char *code);

/* Watches and mirrors. Use each only on the thread that steps its client. */

typedef struct redrpc_watch redrpc_watch;

/* It lasts until the callback returns. It has a value or a patch, or else it is a deletion. */
typedef struct redrpc_store_change {
    const char *name; /* in lower case */
    int64_t revision;
    const redbin_value *value, *patch;
    bool more;                /* the next change is of the same commit */
    const redbin_value *item; /* all of the above, as the daemon's map */
    redbin_graph *graph;      /* holds the values */
} redrpc_store_change;

/* Start from all zeros. The pattern and the path are copied. */
typedef struct redrpc_watch_options {
    const char *pattern;      /* a name, or the start of several followed by a star */
    const redbin_value *path; /* a block: see only that part of each value */
    /* With `has_since`, every change after this revision comes first; else each present value. */
    int64_t since;
    bool has_since;
    void (*on_change)(const redrpc_store_change *change, void *context);
    /* Optional: it has caught up with this revision, at first or after a reconnection. */
    void (*on_ready)(int64_t revision, void *context);
    /*
     * Optional: it cannot go on without a gap, so forget all; the present values come again.
     * Without it, the watch then ends.
     */
    void (*on_restart)(void *context);
    /* Optional: it is over, for the reason in this result. It must still be closed. */
    void (*on_end)(redrpc_result *result, void *context);
    void *context;
    uint64_t reserved[8];
} redrpc_watch_options;

/*
 * Starts a watch, without waiting. When the daemon or its database goes away, the watch resumes by
 * itself, with no gap and no repeat. On failure it returns NULL, and no callback ever runs.
 */
REDRPC_API redrpc_watch *
redrpc_watch_open(redrpc_client *client, const redrpc_watch_options *options, redrpc_error *error);
/* Frees it, before or after its client; no callback runs from now on. Takes NULL too. */
REDRPC_API void redrpc_watch_close(redrpc_watch *watch);

/* A local value that follows a stored one. */
typedef struct redrpc_mirror redrpc_mirror;

/* Start from all zeros. The name and the path are copied. */
typedef struct redrpc_mirror_options {
    const char *name;
    const redbin_value *path; /* a block: mirror only that part */
    /*
     * Optional: runs when the value is first known, and after each change. `patch` is NULL unless
     * the change came as one.
     */
    void (*on_change)(redrpc_mirror *mirror, const redbin_value *patch, void *context);
    /* Optional: it follows no longer, for the reason in this result. It must still be closed. */
    void (*on_end)(redrpc_result *result, void *context);
    void *context;
    uint64_t reserved[8];
} redrpc_mirror_options;

/* Starts a mirror, as redrpc_watch_open starts a watch. */
REDRPC_API redrpc_mirror *redrpc_mirror_open(redrpc_client *client,
                                             const redrpc_mirror_options *options,
                                             redrpc_error *error);
/*
 * Waits until the value is known and has reached `revision`, which is 0 or that of a write that
 * changed it. False if the time runs out (negative: never), the mirror has ended, or the client is
 * interrupted. No callback may close the mirror meanwhile.
 */
REDRPC_API bool redrpc_mirror_wait(redrpc_mirror *mirror, int64_t revision, double seconds,
                                   redrpc_error *error);
/* NULL while there is no value. The mirror owns it, and may change it whenever the client waits. */
REDRPC_API const redbin_value *redrpc_mirror_value(const redrpc_mirror *mirror);
/* The revision of that value, or 0. */
REDRPC_API int64_t redrpc_mirror_revision(const redrpc_mirror *mirror);
/* As redrpc_watch_close. */
REDRPC_API void redrpc_mirror_close(redrpc_mirror *mirror);

REDBIN_END_DECLS

#endif
