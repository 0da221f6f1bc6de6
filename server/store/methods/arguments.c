#include "server/store/methods/arguments.h"

#include "server/handlers/arguments.h"

#include <stdarg.h>

#define LARGEST_NUMBER 9007199254740992.0 /* up to which a float! holds every whole number */
#define LONGEST_TTL (100 * 365.25 * 86400)

void redrpc_arguments_open(redrpc_arguments *in, const redrpc_store_service *store,
                           redrpc_call *call, size_t count, const char *usage)
{
    in->store = store;
    in->call = call;
    in->error.code = REDRPC_OK;
    size_t given = redbin_length(call->args);
    if (given < count || given > count + 1)
        redrpc_arguments_refuse(in, "it takes %s, and then perhaps a map of options", usage);
}

bool redrpc_arguments_close(redrpc_arguments *in)
{
    if (in->error.code == REDRPC_OK)
        return true;
    redrpc_fail(in->call, in->error.code, "%s: %s", in->call->name.text, in->error.message);
    return false;
}

void redrpc_arguments_refuse(redrpc_arguments *in, const char *format, ...)
{
    if (in->error.code)
        return;
    in->error.code = REDRPC_BAD_ARGS;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(in->error.message, sizeof in->error.message, format, arguments);
    va_end(arguments);
}

/* Where to put a fault: nowhere, if there is one already. */
static redrpc_error *first_error(redrpc_arguments *in)
{
    return in->error.code ? NULL : &in->error;
}

void redrpc_arguments_options(redrpc_arguments *in, const redbin_value *map,
                              const char *const *names, const redbin_value **values)
{
    redrpc_read_options(in->call->graph, map, names, values, first_error(in));
}

const char *redrpc_arguments_name(redrpc_arguments *in, const redbin_value *value)
{
    redrpc_name name;
    if (in->error.code || !redrpc_read_name(&name, value, &in->error))
        return "";
    char *copy = redbin_graph_alloc(in->call->graph, name.size + 1);
    if (copy)
        return memcpy(copy, name.text, name.size + 1);
    redrpc_error_set(&in->error, REDRPC_BUSY, "out of memory");
    return "";
}

bool redrpc_may_read_pattern(const redrpc_store_service *store, const redrpc_call *call,
                             const redrpc_pattern *pattern)
{
    return (pattern->is_open ? redrpc_may_some : redrpc_may)(store->server, redrpc_call_peer(call),
                                                             RIGHT_READ, pattern->start.text);
}

void redrpc_arguments_pattern(redrpc_arguments *in, const redbin_value *value,
                              redrpc_pattern *pattern)
{
    if (!in->error.code && redrpc_read_pattern(pattern, value, &in->error) &&
        !redrpc_may_read_pattern(in->store, in->call, pattern))
        redrpc_error_set(&in->error, REDRPC_DENIED, "the key %s may not read %s%s",
                         in->call->key_name, pattern->start.text, pattern->is_open ? "*" : "");
}

static void refuse_option(redrpc_arguments *in, const char *option, const char *kind,
                          const redbin_value *value)
{
    const char *given = redbin_mold_part(in->call->graph, value, 60);
    redrpc_arguments_refuse(in, "%s must be %s, not %s", option, kind, given ? given : "that");
}

static bool is_number(const redbin_value *value)
{
    return redbin_type_of(value) == REDBIN_INTEGER || redbin_type_of(value) == REDBIN_FLOAT;
}

int64_t redrpc_arguments_number(redrpc_arguments *in, const redbin_value *value, const char *option)
{
    if (!value)
        return NO_REVISION;
    double number = redbin_get_float(value);
    if (is_number(value) && number >= 0 && number <= LARGEST_NUMBER &&
        number == (double)(int64_t)number)
        return (int64_t)number;
    refuse_option(in, option, "a whole number from 0", value);
    return NO_REVISION;
}

size_t redrpc_arguments_limit(redrpc_arguments *in, const redbin_value *value)
{
    int64_t limit = redrpc_arguments_number(in, unless_none(value), "limit");
    return limit < 0 || limit > INT32_MAX ? SIZE_MAX : (size_t)limit;
}

int64_t redrpc_arguments_ttl(redrpc_arguments *in, const redbin_value *value)
{
    if (!unless_none(value))
        return 0;
    double seconds = redbin_get_float(value);
    if ((is_number(value) || redbin_type_of(value) == REDBIN_TIME) && seconds > 0 &&
        seconds <= LONGEST_TTL)
        return (int64_t)(seconds * 1000) + 1; /* the clock is read in whole milliseconds */
    refuse_option(in, "ttl", "a time! or seconds, above 0 and up to 100 years", value);
    return 0;
}

const redbin_value *redrpc_arguments_path(redrpc_arguments *in, const redbin_value *value)
{
    if (redbin_type_of(value) == REDBIN_BLOCK)
        return redbin_length(value) ? value : NULL;
    if (unless_none(value))
        refuse_option(in, "path", "a block!", value);
    return NULL;
}

void redrpc_arguments_require(redrpc_arguments *in, redrpc_right right, const char *name)
{
    if (!in->error.code && !redrpc_may(in->store->server, redrpc_call_peer(in->call), right, name))
        redrpc_error_set(&in->error, REDRPC_DENIED, "the key %s may not %s %s", in->call->key_name,
                         redrpc_right_name(right), name);
}
