/* The shapes of the protocol's messages: from a decoded value to its parts. */
#ifndef PROTO_SESSION_MESSAGE_H
#define PROTO_SESSION_MESSAGE_H

#include "proto/session/name.h"

#include <redbin.h>
#include <redrpc/code.h>

typedef enum redrpc_kind {
    KIND_CALL,
    KIND_REPLY,
    KIND_ITEM,
    KIND_MORE,
    KIND_FAIL,
    KIND_CANCEL,
    KIND_CAST,
    KIND_HELLO,
    KIND_BYE,
    KIND_UNKNOWN
} redrpc_kind;

typedef struct redrpc_message {
    redrpc_kind kind;
    int32_t id; /* 0 if it could not be read */
    /*
     * What follows the id; NULL where an optional part is absent.
     * call, cast: method, arguments, options. fail: code, text, detail. Others have one or none.
     */
    const redbin_value *parts[3];
    size_t misfit; /* the position, from 1, of an item that is missing or does not fit; or 0 */
} redrpc_message;

const char *redrpc_kind_name(redrpc_kind kind);

/* Says in `where` which part of a message holds code, and the path to it; false if none does. */
bool redrpc_message_find_code(redrpc_kind kind, const redbin_value *const *parts, size_t count,
                              redbin_error *where);

/*
 * Returns NULL, or static text that says what is wrong. Fills in the kind and the id as far as they
 * can be read, even if the rest is wrong.
 */
const char *redrpc_message_parse(redrpc_message *message, const redbin_value *root);

#endif
