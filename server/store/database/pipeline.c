#include "server/store/database/pipeline.h"

#include <poll.h>
#include <string.h>

enum {
    BYTEA = 17, /* PostgreSQL's numbers for its types */
    BIGINT = 20,
    BINARY = 1,
    STOP_CHECK_MS = 200
};

/* What the URL says comes last, and wins. A standby would give stale reads. */
static const char *const keywords[] = {"fallback_application_name",
                                       "connect_timeout",
                                       "target_session_attrs",
                                       "keepalives_idle",
                                       "keepalives_interval",
                                       "keepalives_count",
                                       "dbname",
                                       NULL};
#define KEYWORD_VALUES(url) \
    ((const char *const[]){"redrpcd", "3", "read-write", "10", "5", "3", url, NULL})

/* libpq's messages go on with advice in further lines. */
static void fail_with(redrpc_pipeline *pipeline, const char *text)
{
    DATABASE_FAIL(&pipeline->base, "%.*s", (int)strcspn(text, "\n"), text);
}

static void lose(redrpc_pipeline *pipeline)
{
    pipeline->base.transient = pipeline->base.transient || !pipeline->base.failed;
    fail_with(pipeline, pipeline->pq.errorMessage(pipeline->connection));
}

static void ignore_notice(void *context, const char *text)
{
    (void)context, (void)text;
}

bool redrpc_pipeline_connect(redrpc_pipeline *pipeline)
{
    const redrpc_libpq *pq = &pipeline->pq;
    PGconn *connection = pq->connectdbParams(keywords, KEYWORD_VALUES(pipeline->url), 1);
    if (pq->status(connection) != CONNECTION_OK || pq->setnonblocking(connection, 1) != 0 ||
        !pq->enterPipelineMode(connection)) {
        fail_with(pipeline, pq->errorMessage(connection));
        pq->finish(connection);
        return false;
    }
    pq->setNoticeProcessor(connection, ignore_notice, NULL);
    pipeline->connection = connection;
    pipeline->base.descriptor = pq->socket(connection);
    return true;
}

void redrpc_pipeline_disconnect(redrpc_pipeline *pipeline)
{
    pipeline->pq.finish(pipeline->connection);
    pipeline->connection = NULL;
    pipeline->base.descriptor = -1;
    pipeline->queued = 0;
    pipeline->rejected = false;
}

bool redrpc_pipeline_server_is_away(redrpc_pipeline *pipeline)
{
    PGPing answer = pipeline->pq.pingParams(keywords, KEYWORD_VALUES(pipeline->url), 1);
    return answer == PQPING_NO_RESPONSE || answer == PQPING_REJECT;
}

static void count_sent(redrpc_pipeline *pipeline, int sent)
{
    if (sent)
        pipeline->queued++;
    else
        lose(pipeline);
}

void redrpc_pipeline_send(redrpc_pipeline *pipeline, const char *sql)
{
    if (!pipeline->base.failed)
        count_sent(pipeline, pipeline->pq.sendQueryParams(pipeline->connection, sql, 0, NULL, NULL,
                                                          NULL, NULL, BINARY));
}

#define NAME_OF(statement) ((const char[]){'s', (char)('a' + (statement)), '\0'})

void redrpc_pipeline_prepare(redrpc_pipeline *pipeline, redrpc_statement statement)
{
    const redrpc_statement_text *text = &redrpc_statements[statement];
    Oid types[MAX_FIELDS];
    int count = 0;
    for (; text->parameters[count]; count++)
        types[count] = text->parameters[count] == 'n' ? BIGINT : BYTEA;
    if (!pipeline->base.failed)
        count_sent(pipeline, pipeline->pq.sendPrepare(pipeline->connection, NAME_OF(statement),
                                                      text->sql, count, types));
}

void redrpc_pipeline_execute(redrpc_pipeline *pipeline, redrpc_statement statement,
                             const redrpc_field *parameters)
{
    const char *types = redrpc_statements[statement].parameters, *values[MAX_FIELDS];
    uint8_t numbers[MAX_FIELDS][sizeof(int64_t)];
    int sizes[MAX_FIELDS], formats[MAX_FIELDS], count = 0;
    for (; types[count]; count++) {
        redrpc_field field = parameters[count];
        if (types[count] == 'n') {
            for (size_t i = 0; i < sizeof(int64_t); i++)
                numbers[count][i] = (uint8_t)((uint64_t)field.number >> (56 - 8 * i));
            field = (redrpc_field){.data = numbers[count], .size = sizeof(int64_t)};
        }
        values[count] = field.size ? field.data : "";
        sizes[count] = (int)field.size;
        formats[count] = BINARY;
    }
    count_sent(pipeline, pipeline->pq.sendQueryPrepared(pipeline->connection, NAME_OF(statement),
                                                        count, values, sizes, formats, BINARY));
}

/* Sends and reads until a result can be taken without waiting. */
static bool await_result(redrpc_pipeline *pipeline)
{
    const redrpc_libpq *pq = &pipeline->pq;
    /* The time is counted in polls, so that a daemon which was itself stopped blames no server. */
    for (redrpc_time silence = 0; !pipeline->base.failed && pq->isBusy(pipeline->connection);) {
        int unsent = pq->flush(pipeline->connection);
        struct pollfd socket = {pq->socket(pipeline->connection),
                                unsent ? POLLIN | POLLOUT : POLLIN, 0};
        if (unsent >= 0 && !pq->isBusy(pipeline->connection))
            break;
        if (unsent >= 0 && poll(&socket, 1, STOP_CHECK_MS) <= 0) {
            silence += STOP_CHECK_MS * MILLISECOND;
            if (silence >= pipeline->timeout)
                DATABASE_FAIL(&pipeline->base,
                              "the database did not answer in %g s (store-timeout)",
                              (double)pipeline->timeout / SECOND);
            else if (atomic_load(pipeline->stopping))
                DATABASE_FAIL(&pipeline->base, "the daemon is stopping");
        } else if (unsent < 0 || !pq->consumeInput(pipeline->connection)) {
            lose(pipeline);
        } else {
            silence = 0;
        }
    }
    return !pipeline->base.failed;
}

static void give_rows(const redrpc_libpq *pq, const PGresult *result, redrpc_row_callback *callback,
                      void *context)
{
    for (int r = 0; r < pq->ntuples(result); r++) {
        redrpc_field row[MAX_FIELDS] = {{0}};
        for (int c = 0; c < pq->nfields(result) && c < MAX_FIELDS; c++) {
            const uint8_t *bytes = (const uint8_t *)pq->getvalue(result, r, c);
            size_t size = (size_t)pq->getlength(result, r, c);
            uint64_t number = 0; /* none that the store keeps is negative */
            for (size_t i = 0; pq->ftype(result, c) != BYTEA && i < size; i++)
                number = number << 8 | bytes[i];
            row[c] = (redrpc_field){(int64_t)number, bytes, size};
        }
        callback(row, context);
    }
}

static void reject(redrpc_pipeline *pipeline, const PGresult *result)
{
    const char *severity = pipeline->pq.resultErrorField(result, PG_DIAG_SEVERITY_NONLOCALIZED);
    const char *text = pipeline->pq.resultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    pipeline->rejected = severity && strcmp(severity, "ERROR") == 0;
    pipeline->base.transient = !pipeline->rejected;
    fail_with(pipeline, text ? text : pipeline->pq.errorMessage(pipeline->connection));
}

bool redrpc_pipeline_finish(redrpc_pipeline *pipeline, redrpc_row_callback *callback, void *context)
{
    const redrpc_libpq *pq = &pipeline->pq;
    if (!pipeline->base.failed && !pq->pipelineSync(pipeline->connection))
        lose(pipeline);
    /* Each command gives a result and then NULL. The last result is that of the sync. */
    for (bool synced = false; !synced && await_result(pipeline);) {
        PGresult *result = pq->getResult(pipeline->connection);
        ExecStatusType status = pq->resultStatus(result);
        synced = status == PGRES_PIPELINE_SYNC;
        if (!result && pq->status(pipeline->connection) != CONNECTION_OK)
            lose(pipeline);
        else if (!result || synced)
            ; /* nothing to act on */
        else if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK)
            reject(pipeline, result);
        else if (--pipeline->queued == 0 && callback)
            give_rows(pq, result, callback, context);
        pq->clear(result);
    }
    return !pipeline->base.failed;
}
