#include "proto/session/encode.h"

/* A call that cannot be written has not run; an answer that cannot be is of one that has. */
bool redrpc_explain_unwritten(redrpc_error *error, redrpc_kind kind, const redbin_error *cause,
                              const redrpc_session *session)
{
    bool is_call = kind == KIND_CALL || kind == KIND_CAST;
    switch (cause->status) {
    case REDBIN_HOLDS_CODE:
        return redrpc_error_set(error, is_call ? REDRPC_DENIED : REDRPC_ERROR,
                                "it holds code, and allow-code is off: %s", cause->message);
    case REDBIN_OVER_LIMIT:
        return redrpc_error_set(error, REDRPC_TOO_LARGE,
                                "%s (%s is %zu bytes; see also max-depth%s)", cause->message,
                                session->send_limit, session->max_send,
                                redrpc_is_redbin(session->format) ? "" : ", max-growth");
    case REDBIN_NO_MEMORY:
        return redrpc_error_set(error, is_call ? REDRPC_BUSY : REDRPC_ERROR, "out of memory");
    default:
        return redrpc_error_set(error, is_call ? REDRPC_BAD_MESSAGE : REDRPC_ERROR, "%s",
                                cause->message);
    }
}
