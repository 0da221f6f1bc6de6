#include <redrpc/code.h>

#include "proto/util/utf8.h"

#include <stdarg.h>
#include <stdio.h>
#include <strings.h>

static const struct {
    const char *name;
    bool never_ran;
} codes[] = {
    [REDRPC_OK] = {"ok", false},
    [REDRPC_NO_METHOD] = {"no-method", true},
    [REDRPC_BAD_ARGS] = {"bad-args", true},
    [REDRPC_DENIED] = {"denied", true},
    [REDRPC_BUSY] = {"busy", true},
    [REDRPC_CLOSING] = {"closing", true},
    [REDRPC_BAD_MESSAGE] = {"bad-message", true},
    [REDRPC_TOO_LARGE] = {"too-large", false},
    [REDRPC_ERROR] = {"error", false},
    [REDRPC_TIMEOUT] = {"timeout", false},
    [REDRPC_CANCELLED] = {"cancelled", false},
    [REDRPC_LOST] = {"lost", false},
};

enum {
    KNOWN_CODES = sizeof codes / sizeof *codes
};

static redrpc_code known(redrpc_code code)
{
    return (unsigned)code < KNOWN_CODES ? code : REDRPC_ERROR;
}

const char *redrpc_code_name(redrpc_code code)
{
    return codes[known(code)].name;
}

redrpc_code redrpc_code_named(const char *name)
{
    for (unsigned code = REDRPC_OK + 1; name && code < KNOWN_CODES; code++)
        if (strcasecmp(name, codes[code].name) == 0)
            return (redrpc_code)code;
    return REDRPC_ERROR;
}

bool redrpc_code_never_ran(redrpc_code code)
{
    return codes[known(code)].never_ran;
}

bool redrpc_error_set(redrpc_error *error, redrpc_code code, const char *format, ...)
{
    if (!error)
        return false;
    /* Through a copy, so that the error's own message may be among the arguments. */
    redrpc_error filled = {.code = code};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(filled.message, sizeof filled.message, format, arguments);
    va_end(arguments);
    redrpc_utf8_mend(filled.message);
    *error = filled;
    return false;
}
