/* How a call ends. Everything here is safe from any thread. */
#ifndef REDRPC_CODE_H
#define REDRPC_CODE_H

#include <redbin/api.h>

#define REDRPC_API REDBIN_API

REDBIN_BEGIN_DECLS

typedef enum redrpc_code {
    REDRPC_OK = 0,
    REDRPC_NO_METHOD,   /* nobody serves it */
    REDRPC_BAD_ARGS,    /* the arguments do not fit the method's spec */
    REDRPC_DENIED,      /* the key may not do this, or the call holds code */
    REDRPC_BUSY,        /* a queue is full; safe to try again */
    REDRPC_CLOSING,     /* the other end is draining; safe to try again */
    REDRPC_BAD_MESSAGE, /* not valid Redbin, or not a message */
    REDRPC_TOO_LARGE,   /* over a limit, which the message names */
    REDRPC_ERROR,       /* the handler failed */
    REDRPC_TIMEOUT,
    REDRPC_CANCELLED,
    REDRPC_LOST /* the worker or the connection went away */
} redrpc_code;

/* Filled only on failure. Wherever a function takes one, NULL is allowed. */
typedef struct redrpc_error {
    redrpc_code code;
    char message[512]; /* UTF-8 */
    uint64_t reserved[4];
} redrpc_error;

/* The static word for a code, as on the wire: "no-method". */
REDRPC_API const char *redrpc_code_name(redrpc_code code);
/* The code for a word, in any letter case. Other words give REDRPC_ERROR: see redrpc_fail_as. */
REDRPC_API redrpc_code redrpc_code_named(const char *name);
/* Whether this code, for a call, says that its handler did not run. */
REDRPC_API bool redrpc_code_never_ran(redrpc_code code);

/* Fills an error, and returns false so that a failing function can end with it. */
REDRPC_API bool redrpc_error_set(redrpc_error *error, redrpc_code code, const char *format, ...)
    REDBIN_PRINTF(3, 4);

REDBIN_END_DECLS

#endif
