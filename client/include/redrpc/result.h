/*
 * How a call ended, or one item of its stream. A result owns its values and its text. It may
 * outlive its client and be passed to any thread, and is used by one at a time.
 */
#ifndef REDRPC_RESULT_H
#define REDRPC_RESULT_H

#include <redrpc/call.h>

REDBIN_BEGIN_DECLS

typedef struct redrpc_result redrpc_result;

/* REDRPC_OK, or why the call failed. */
REDRPC_API redrpc_code redrpc_result_code(const redrpc_result *result);
/* The code's word as it was sent, which may be one of the worker's own. */
REDRPC_API const char *redrpc_result_code_name(const redrpc_result *result);
/* The value; NULL if the call failed. */
REDRPC_API const redbin_value *redrpc_result_value(const redrpc_result *result);
/* What went wrong, in UTF-8; "" if nothing did. */
REDRPC_API const char *redrpc_result_message(const redrpc_result *result);
/* The value that came with a failure, or NULL. */
REDRPC_API const redbin_value *redrpc_result_detail(const redrpc_result *result);
/* The graph that holds the values, as redbin_mold wants one. May be NULL if there is no value. */
REDRPC_API redbin_graph *redrpc_result_graph(redrpc_result *result);

/*
 * Takes the value apart as in redbin/pack.h. False if the call failed or the value does not fit;
 * the result is then a failure, whose message says which.
 */
REDRPC_API bool redrpc_result_unpack(redrpc_result *result, const char *format, ...);

/*
 * Ends a call that you serve with the word, text and detail of this failure, which stays yours.
 * Your handler has run, so a code that says "did not run" becomes `error`, and starts the text.
 */
REDRPC_API void redrpc_fail_from(redrpc_call *call, const redrpc_result *failure);

/* In a callback: makes its result the caller's to free, and returns it. */
REDRPC_API redrpc_result *redrpc_result_keep(redrpc_result *result);
/* Takes NULL too. */
REDRPC_API void redrpc_result_free(redrpc_result *result);

REDBIN_END_DECLS

#endif
