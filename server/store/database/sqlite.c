/* The driver for a file, and for memory. */
#include "server/store/database/sqlite.h"

#include "proto/util/list.h"
#include "server/store/database/database.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef struct sqlite_database {
    redrpc_database base;
    sqlite3 *handle;
    sqlite3_stmt *statements[SQL_COUNT], *begin, *commit;
} sqlite_database;

static sqlite_database *sqlite_of(redrpc_database *database)
{
    return OWNER(database, sqlite_database, base);
}

static void fail(sqlite_database *sqlite, int status)
{
    /* SQLite reports a read that fails with EIO as damage, but the next read may work. */
    if (redrpc_sqlite_is_damage(status) && errno == EIO) {
        DATABASE_FAIL(&sqlite->base, "disk I/O error (%s)", strerror(EIO));
        return;
    }
    redrpc_error cause;
    redrpc_sqlite_explain(sqlite->handle, &cause);
    DATABASE_FAIL(&sqlite->base, "%s", cause.message);
    sqlite->base.damaged = sqlite->base.damaged || redrpc_sqlite_is_damage(status);
}

static void read_row(sqlite3_stmt *statement, redrpc_field *row)
{
    for (int i = 0, count = sqlite3_column_count(statement); i < count; i++) {
        sqlite3_value *column = sqlite3_column_value(statement, i);
        row[i] = (redrpc_field){0};
        if (sqlite3_value_type(column) == SQLITE_INTEGER)
            row[i].number = sqlite3_value_int64(column);
        else if ((row[i].data = sqlite3_value_blob(column)))
            row[i].size = (size_t)sqlite3_value_bytes(column);
    }
}

/* Returns SQLite's status. */
static int step(sqlite_database *sqlite, sqlite3_stmt *statement, redrpc_row_callback *callback,
                void *context)
{
    int status;
    errno = 0;
    while ((status = sqlite3_step(statement)) == SQLITE_ROW && callback) {
        redrpc_field row[MAX_FIELDS];
        read_row(statement, row);
        callback(row, context);
    }
    if (status != SQLITE_DONE)
        fail(sqlite, status);
    sqlite3_reset(statement);
    return status;
}

static void run(redrpc_database *database, redrpc_statement which, const redrpc_field *parameters,
                redrpc_row_callback *callback, void *context)
{
    sqlite_database *sqlite = sqlite_of(database);
    sqlite3_stmt *statement = sqlite->statements[which];
    const char *types = redrpc_statements[which].parameters;
    int status = SQLITE_OK;
    for (int i = 0; types[i] && status == SQLITE_OK; i++) {
        const redrpc_field *field = &parameters[i];
        status = types[i] == 'n'
                     ? sqlite3_bind_int64(statement, i + 1, field->number)
                     : sqlite3_bind_blob64(statement, i + 1, field->size ? field->data : "",
                                           field->size, SQLITE_STATIC);
    }
    if (status == SQLITE_OK)
        step(sqlite, statement, callback, context);
    else
        fail(sqlite, status);
}

static void begin(redrpc_database *database, bool writes)
{
    sqlite_database *sqlite = sqlite_of(database);
    if (writes && sqlite->base.damaged)
        DATABASE_FAIL(database, "it is damaged, and is written to no more");
    else
        step(sqlite, sqlite->begin, NULL, NULL);
}

/* The mark of a commit is the last thing written, so a write that failed left none. */
static void commit(redrpc_database *database)
{
    sqlite_database *sqlite = sqlite_of(database);
    int status = step(sqlite, sqlite->commit, NULL, NULL);
    database->uncertain =
        status != SQLITE_DONE && status != SQLITE_FULL && status != SQLITE_IOERR_WRITE;
}

static void rollback(redrpc_database *database)
{
    sqlite3 *handle = sqlite_of(database)->handle;
    if (!sqlite3_get_autocommit(handle))
        sqlite3_exec(handle, "ROLLBACK", NULL, NULL, NULL);
}

static void close_database(redrpc_database *database)
{
    sqlite_database *sqlite = sqlite_of(database);
    for (size_t i = 0; i < SQL_COUNT; i++)
        sqlite3_finalize(sqlite->statements[i]);
    sqlite3_finalize(sqlite->begin);
    sqlite3_finalize(sqlite->commit);
    sqlite3_db_config(sqlite->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, (int)sqlite->base.damaged,
                      NULL);
    sqlite3_close(sqlite->handle);
    free(sqlite);
}

static void give_time(sqlite3_context *context, int count, sqlite3_value **arguments)
{
    (void)count, (void)arguments;
    struct timespec now;
    timespec_get(&now, TIME_UTC);
    sqlite3_result_int64(context, (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000);
}

/* To SQLite $2 is a name, numbered by where it first stands; ?2 is the second parameter. */
static bool prepare(sqlite3 *handle, const char *sql, sqlite3_stmt **statement)
{
    char text[1024];
    snprintf(text, sizeof text, "%s", sql);
    for (char *mark = text; (mark = strchr(mark, '$'));)
        *mark = '?';
    return sqlite3_prepare_v3(handle, text, -1, SQLITE_PREPARE_PERSISTENT, statement, NULL) ==
           SQLITE_OK;
}

static bool prepare_all(sqlite_database *sqlite, redrpc_error *error)
{
    sqlite3 *handle = sqlite->handle;
    bool ready = sqlite3_create_function(handle, "redrpc_now", 0, SQLITE_UTF8, NULL, give_time,
                                         NULL, NULL) == SQLITE_OK &&
                 prepare(handle, "BEGIN", &sqlite->begin) &&
                 prepare(handle, "COMMIT", &sqlite->commit);
    for (size_t i = 0; ready && i < SQL_COUNT; i++)
        ready = prepare(handle, redrpc_statements[i].sql, &sqlite->statements[i]);
    sqlite->base.damaged = !ready;
    return ready ||
           redrpc_error_set(error, REDRPC_ERROR, "it is damaged (%s)", sqlite3_errmsg(handle));
}

redrpc_database *redrpc_sqlite_open(const redrpc_database_options *options, redrpc_error *error)
{
    static const redrpc_database_driver driver = {.begin = begin,
                                                  .run = run,
                                                  .commit = commit,
                                                  .rollback = rollback,
                                                  .close = close_database};
    const char *path = redrpc_database_is_memory(options->location) ? NULL : options->location;
    redrpc_error cause = {.message = "out of memory"};
    sqlite_database *sqlite = calloc(1, sizeof *sqlite);
    if (sqlite && (sqlite->handle = redrpc_sqlite_open_file(path, options->cache_bytes, &cause))) {
        sqlite->base = (redrpc_database){.driver = &driver, .descriptor = -1};
        snprintf(sqlite->base.label, sizeof sqlite->base.label, "%s", options->location);
        if (prepare_all(sqlite, &cause))
            return &sqlite->base;
        close_database(&sqlite->base);
    } else {
        free(sqlite);
    }
    redrpc_error_set(error, REDRPC_ERROR, "cannot open the store %s: %s", options->location,
                     cause.message);
    return NULL;
}
