/* The driver for PostgreSQL. Writers take turns on the one row of redrpc_state. */
#include "proto/util/list.h"
#include "server/store/database/pipeline.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_QUEUED = 512 /* statements, so that their results never fill the socket */
};

typedef struct postgres_database {
    redrpc_pipeline pipeline;
    char url[];
} postgres_database;

static const char *const tables[] = {
    "CREATE TABLE redrpc_state (format bigint NOT NULL, revision bigint NOT NULL, "
    "horizon bigint NOT NULL, value_bytes bigint NOT NULL, history_bytes bigint NOT NULL)",
    "INSERT INTO redrpc_state VALUES (1, 0, 0, 0, 0)",
    "CREATE TABLE redrpc_names (name bytea PRIMARY KEY, head bigint NOT NULL, "
    "size bigint NOT NULL, slack bigint NOT NULL, debt bigint NOT NULL, expires bigint NOT NULL)",
    "CREATE INDEX redrpc_expiries ON redrpc_names (expires) WHERE expires > 0",
    "CREATE TABLE redrpc_changes (id bigint PRIMARY KEY, previous bigint NOT NULL, "
    "time bigint NOT NULL, name bytea NOT NULL, author bytea NOT NULL, patch bytea NOT NULL, "
    "value bytea NOT NULL)",
    /* All daemons go by the database's clock. */
    "CREATE FUNCTION redrpc_now() RETURNS bigint LANGUAGE sql AS "
    "'SELECT (extract(epoch FROM clock_timestamp()) * 1000)::bigint'",
};

/* Every statement is a walk along an index, whatever the statistics of a young table suggest. */
static const char session_settings[] =
    "SELECT set_config('enable_seqscan', 'off', false), "
    "set_config('enable_bitmapscan', 'off', false), set_config('enable_hashjoin', 'off', false), "
    "set_config('enable_mergejoin', 'off', false), set_config('jit', 'off', false), "
    "set_config('plan_cache_mode', 'force_generic_plan', false), "
    "set_config('default_transaction_isolation', 'read committed', false), "
    "set_config('synchronous_commit', CASE current_setting('synchronous_commit') WHEN 'off' "
    "THEN 'on' ELSE current_setting('synchronous_commit') END, false)";

static redrpc_pipeline *pipeline_of(redrpc_database *database)
{
    return OWNER(database, redrpc_pipeline, base);
}

static void take_number(const redrpc_field *row, void *number)
{
    *(int64_t *)number = row[0].number;
}

static int64_t ask(redrpc_pipeline *pipeline, const char *sql)
{
    int64_t number = 0;
    redrpc_pipeline_send(pipeline, sql);
    redrpc_pipeline_finish(pipeline, take_number, &number);
    return number;
}

/* A daemon that is frozen in a transaction is cut off before the others give up on it. */
static void send_settings(redrpc_pipeline *pipeline)
{
    unsigned long long timeout = pipeline->timeout / MILLISECOND;
    char limits[256];
    snprintf(limits, sizeof limits,
             "SELECT set_config('idle_in_transaction_session_timeout', '%llu', false), "
             "set_config('tcp_user_timeout', '%llu', false), "
             "set_config('lock_timeout', '%llu', false)",
             timeout / 2 + 1, timeout / 2 + 1, timeout + 1);
    redrpc_pipeline_send(pipeline, limits);
    redrpc_pipeline_send(pipeline, session_settings);
}

/* Makes the tables or checks their format. A refusal counts as the server's. */
static void check_tables(redrpc_pipeline *pipeline)
{
    static const char exists[] = "SELECT to_regclass('redrpc_state') IS NOT NULL";
    if (!ask(pipeline, exists)) {
        /* A lock outside the transaction, which then starts with fresh catalogs. */
        ask(pipeline, "SELECT pg_advisory_lock(1381126211)");
        redrpc_pipeline_send(pipeline, "BEGIN");
        bool made = ask(pipeline, exists);
        for (size_t i = 0; !made && i < sizeof tables / sizeof *tables; i++)
            redrpc_pipeline_send(pipeline, tables[i]);
        redrpc_pipeline_send(pipeline, "COMMIT");
        redrpc_pipeline_send(pipeline, "SELECT pg_advisory_unlock_all()");
    }
    int64_t format = ask(pipeline, "SELECT format::bigint FROM redrpc_state");
    if (format == STORE_FORMAT || pipeline->base.failed)
        return;
    pipeline->rejected = true;
    if (format > STORE_FORMAT)
        DATABASE_FAIL(&pipeline->base,
                      "it has the newer format %lld, and this daemon knows format %d",
                      (long long)format, STORE_FORMAT);
    else
        DATABASE_FAIL(&pipeline->base, "it is damaged (it names no format)");
}

static bool connect_and_prepare(redrpc_pipeline *pipeline)
{
    if (!redrpc_pipeline_connect(pipeline))
        return false;
    send_settings(pipeline);
    check_tables(pipeline);
    for (redrpc_statement statement = 0; statement < SQL_COUNT; statement++)
        redrpc_pipeline_prepare(pipeline, statement);
    redrpc_pipeline_send(pipeline, "LISTEN redrpc_store");
    return redrpc_pipeline_finish(pipeline, NULL, NULL);
}

static void begin(redrpc_database *database, bool writes)
{
    redrpc_pipeline *pipeline = pipeline_of(database);
    if (!pipeline->connection && !connect_and_prepare(pipeline))
        return;
    redrpc_pipeline_send(pipeline,
                         writes ? "BEGIN" : "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
    if (writes)
        redrpc_pipeline_send(pipeline, "SELECT FROM redrpc_state FOR UPDATE");
}

static void run(redrpc_database *database, redrpc_statement statement,
                const redrpc_field *parameters, redrpc_row_callback *callback, void *context)
{
    redrpc_pipeline *pipeline = pipeline_of(database);
    redrpc_pipeline_execute(pipeline, statement, parameters);
    if (callback || pipeline->queued >= MOST_QUEUED)
        redrpc_pipeline_finish(pipeline, callback, context);
}

static void commit(redrpc_database *database)
{
    redrpc_pipeline *pipeline = pipeline_of(database);
    redrpc_pipeline_send(pipeline, "NOTIFY redrpc_store");
    redrpc_pipeline_send(pipeline, "COMMIT");
    database->uncertain = !redrpc_pipeline_finish(pipeline, NULL, NULL) && !pipeline->rejected;
}

/* After a failure the connection may be in any state, so a new one takes its place. */
static void rollback(redrpc_database *database)
{
    redrpc_pipeline *pipeline = pipeline_of(database);
    redrpc_pipeline_send(pipeline, "ROLLBACK");
    if (!redrpc_pipeline_finish(pipeline, NULL, NULL))
        redrpc_pipeline_disconnect(pipeline);
}

static bool has_news(redrpc_database *database)
{
    redrpc_pipeline *pipeline = pipeline_of(database);
    const redrpc_libpq *pq = &pipeline->pq;
    if (!pipeline->connection || !pq->consumeInput(pipeline->connection))
        return true;
    bool news = false;
    for (PGnotify *notice; (notice = pq->notifies(pipeline->connection)); pq->freemem(notice))
        news = news || notice->be_pid != pq->backendPID(pipeline->connection);
    return news;
}

static void close_database(redrpc_database *database)
{
    redrpc_pipeline_disconnect(pipeline_of(database));
    free(OWNER(database, postgres_database, pipeline.base));
}

static const char *option_value(const PQconninfoOption *option, const char *keyword)
{
    while (option->keyword && strcmp(option->keyword, keyword) != 0)
        option++;
    return option->val ? option->val : "";
}

/* libpq's own message about a bad URL would repeat its password. */
static bool make_label(redrpc_pipeline *pipeline, redrpc_error *error)
{
    PQconninfoOption *options = pipeline->pq.conninfoParse(pipeline->url, NULL);
    if (!options)
        return redrpc_error_set(error, REDRPC_BAD_ARGS,
                                "store: the URL is malformed, or has an unknown parameter; write "
                                "postgresql://USER:PASSWORD@HOST:PORT/DATABASE");
    const char *port = option_value(options, "port");
    snprintf(pipeline->base.label, sizeof pipeline->base.label, "postgresql://%s%s%s/%s",
             option_value(options, "host"), *port ? ":" : "", port,
             option_value(options, "dbname"));
    pipeline->pq.conninfoFree(options);
    return true;
}

/* A server that is away is no reason not to start: the store joins it when it is back. */
static bool try_first_connection(redrpc_pipeline *pipeline, redrpc_error *error)
{
    redrpc_database *database = &pipeline->base;
    if (connect_and_prepare(pipeline))
        return true;
    bool is_away =
        pipeline->connection ? !pipeline->rejected : redrpc_pipeline_server_is_away(pipeline);
    redrpc_database_rollback(database);
    /* The server may have come up between the two attempts. */
    if (is_away || connect_and_prepare(pipeline))
        return true;
    return redrpc_error_set(error, REDRPC_ERROR, "cannot open the store %s: %s", database->label,
                            database->failure.message);
}

redrpc_database *redrpc_postgres_open(const redrpc_database_options *options, redrpc_error *error)
{
    static const redrpc_database_driver driver = {begin,    run,      commit,
                                                  rollback, has_news, close_database};
    redrpc_libpq pq;
    if (!redrpc_libpq_load(&pq, error))
        return NULL;
    size_t url_size = strlen(options->location) + 1;
    postgres_database *postgres = malloc(sizeof *postgres + url_size);
    if (!postgres) {
        redrpc_error_set(error, REDRPC_ERROR, "out of memory");
        return NULL;
    }
    redrpc_pipeline *pipeline = &postgres->pipeline;
    *pipeline = (redrpc_pipeline){.base = {.driver = &driver, .descriptor = -1},
                                  .pq = pq,
                                  .url = memcpy(postgres->url, options->location, url_size),
                                  .timeout = options->timeout,
                                  .stopping = options->stopping};
    if (make_label(pipeline, error) && try_first_connection(pipeline, error))
        return &pipeline->base;
    close_database(&pipeline->base);
    return NULL;
}
