/*
 * libpq, loaded when a store first needs it. It brings some twenty other libraries, whose time and
 * memory a daemon without PostgreSQL should not pay for.
 */
#ifndef SERVER_STORE_DATABASE_LIBPQ_H
#define SERVER_STORE_DATABASE_LIBPQ_H

#include <libpq-fe.h>
#include <redrpc/code.h>

/* clang-format off */
#define LIBPQ_FUNCTIONS(X)                                                                       \
    X(backendPID) X(clear) X(connectdbParams) X(conninfoFree) X(conninfoParse) X(consumeInput)   \
    X(enterPipelineMode) X(errorMessage) X(finish) X(flush) X(freemem) X(ftype) X(getResult)     \
    X(getlength) X(getvalue) X(isBusy) X(nfields) X(notifies) X(ntuples) X(pingParams)           \
    X(pipelineSync) X(resultErrorField) X(resultStatus) X(sendPrepare) X(sendQueryParams)        \
    X(sendQueryPrepared) X(setNoticeProcessor) X(setnonblocking) X(socket) X(status)
/* clang-format on */

/* Each member is the function of that name with PQ before it. */
typedef struct redrpc_libpq {
#define LIBPQ_MEMBER(name) __typeof__(PQ##name) *name; /* NOLINT(bugprone-macro-parentheses) */
    LIBPQ_FUNCTIONS(LIBPQ_MEMBER)
#undef LIBPQ_MEMBER
} redrpc_libpq;

/* Safe from any thread. The library stays loaded for as long as the process lasts. */
bool redrpc_libpq_load(redrpc_libpq *pq, redrpc_error *error);

#endif
