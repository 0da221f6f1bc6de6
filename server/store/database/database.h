/*
 * A back end: an SQL database that runs the store's statements. One thread at a time uses it.
 *
 * Failures stick: after one, every operation fails until redrpc_database_rollback.
 */
#ifndef SERVER_STORE_DATABASE_DATABASE_H
#define SERVER_STORE_DATABASE_DATABASE_H

#include "codec/platform/time.h"
#include "server/store/database/statements.h"

#include <redrpc/code.h>
#include <stdatomic.h>

/* A parameter or a column: a number, or bytes. NULL reads as 0 and as no bytes. */
typedef struct redrpc_field {
    int64_t number;
    const void *data;
    size_t size;
} redrpc_field;

/* The fields last until it returns. It must not use the database. */
typedef void redrpc_row_callback(const redrpc_field *row, void *context);

typedef struct redrpc_database_options {
    const char *location;        /* a file, "memory" or a URL */
    size_t cache_bytes;          /* for pages of a file */
    redrpc_time timeout;         /* for a server's answer */
    const atomic_bool *stopping; /* ends a wait for a server */
} redrpc_database_options;

typedef struct redrpc_database redrpc_database;

typedef struct redrpc_database_driver {
    /* A reader sees one moment. A writer excludes all other writers. */
    void (*begin)(redrpc_database *database, bool writes);
    /* Without a callback the statement may wait for the next one, which then reports a failure. */
    void (*run)(redrpc_database *database, redrpc_statement statement,
                const redrpc_field *parameters, redrpc_row_callback *callback, void *context);
    /* Returns once the changes would survive a power cut. */
    void (*commit)(redrpc_database *database);
    void (*rollback)(redrpc_database *database);
    /* Reads from `descriptor`, and says whether another daemon may have written. May be NULL. */
    bool (*has_news)(redrpc_database *database);
    void (*close)(redrpc_database *database);
} redrpc_database_driver;

struct redrpc_database {
    const redrpc_database_driver *driver;
    char label[256]; /* for messages; it holds no password */
    int descriptor;  /* readable when there may be news; or -1 */
    bool damaged;    /* so it is written to no more */

    bool failed;
    bool uncertain; /* the commit that failed may have happened */
    bool transient; /* only an old connection failed, so a new attempt may well work */
    redrpc_error failure;
};

bool redrpc_database_is_memory(const char *location);
/* Whether a location is the path of a file. */
bool redrpc_database_is_file(const char *location);
/* Whether this build has a driver for it. Nothing is opened. */
bool redrpc_database_check(const char *location, redrpc_error *error);
/* Opens the store there, or makes one. NULL if the location holds anything else. */
redrpc_database *redrpc_database_open(const redrpc_database_options *options, redrpc_error *error);
/* The same for one driver. */
redrpc_database *redrpc_sqlite_open(const redrpc_database_options *options, redrpc_error *error);
redrpc_database *redrpc_postgres_open(const redrpc_database_options *options, redrpc_error *error);

/* Whether other daemons may write to it. */
static inline bool redrpc_database_is_shared(const redrpc_database *database)
{
    return database->driver->has_news != NULL;
}

/* For drivers: keeps the first failure. */
#define DATABASE_FAIL(database, ...)                                           \
    do {                                                                       \
        if (!(database)->failed)                                               \
            redrpc_error_set(&(database)->failure, REDRPC_ERROR, __VA_ARGS__); \
        (database)->failed = true;                                             \
    } while (0)

static inline bool redrpc_database_run(redrpc_database *database, redrpc_statement statement,
                                       const redrpc_field *parameters,
                                       redrpc_row_callback *callback, void *context)
{
    if (!database->failed)
        database->driver->run(database, statement, parameters, callback, context);
    return !database->failed;
}

static inline void redrpc_database_rollback(redrpc_database *database)
{
    database->driver->rollback(database);
    database->failed = database->uncertain = database->transient = false;
}

#endif
