/* The public functions on a call. They must not know its layout: see call_table.h. */
#include "proto/session/call_table.h"
#include "proto/util/utf8.h"

#include <stdio.h>

static const redrpc_call_table *table_of(const redrpc_call *call)
{
    return *(const redrpc_call_table *const *)call;
}

const char *redrpc_call_method(const redrpc_call *call)
{
    return table_of(call)->method(call);
}

const redbin_value *redrpc_call_args(const redrpc_call *call)
{
    return table_of(call)->args(call);
}

redbin_graph *redrpc_call_graph(redrpc_call *call)
{
    return table_of(call)->graph(call);
}

const char *redrpc_call_key_name(const redrpc_call *call)
{
    return table_of(call)->key_name(call);
}

const char *redrpc_call_trace(const redrpc_call *call)
{
    const redrpc_call_table *table = table_of(call);
    return table->size > offsetof(redrpc_call_table, trace) ? table->trace(call) : NULL;
}

double redrpc_call_time_left(const redrpc_call *call)
{
    return table_of(call)->time_left(call);
}

bool redrpc_call_cancelled(const redrpc_call *call)
{
    return table_of(call)->cancelled(call);
}

size_t redrpc_call_room(const redrpc_call *call)
{
    return table_of(call)->room(call);
}

bool redrpc_call_unpack(redrpc_call *call, const char *format, ...)
{
    redbin_error error;
    va_list arguments;
    va_start(arguments, format);
    bool fits = redbin_vunpack_items(redrpc_call_graph(call), redrpc_call_args(call), &error,
                                     format, arguments);
    va_end(arguments);
    if (!fits)
        redrpc_fail(call, error.status == REDBIN_MISMATCH ? REDRPC_BAD_ARGS : REDRPC_ERROR,
                    "%s: %s", redrpc_call_method(call), error.message);
    return fits;
}

void redrpc_reply(redrpc_call *call, const redbin_value *result)
{
    table_of(call)->reply(call, result);
}

void redrpc_reply_pack(redrpc_call *call, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const redbin_value *result = redbin_vpack(redrpc_call_graph(call), format, arguments);
    va_end(arguments);
    redrpc_reply(call, result);
}

void redrpc_fail_with(redrpc_call *call, redrpc_code code, const char *message,
                      const redbin_value *detail)
{
    table_of(call)->fail_with(call, code, message, detail);
}

void redrpc_fail(redrpc_call *call, redrpc_code code, const char *format, ...)
{
    char message[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    redrpc_utf8_mend(message);
    redrpc_fail_with(call, code, message, NULL);
}

void redrpc_fail_as(redrpc_call *call, const char *word, const redbin_value *detail,
                    const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    table_of(call)->fail_as(call, word, detail, format, arguments);
    va_end(arguments);
}

bool redrpc_item(redrpc_call *call, const redbin_value *item)
{
    return table_of(call)->item(call, item);
}

bool redrpc_item_pack(redrpc_call *call, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    bool sent = table_of(call)->item_pack(call, format, arguments);
    va_end(arguments);
    return sent;
}

void redrpc_call_on_room(redrpc_call *call, redrpc_handler *callback, void *context)
{
    table_of(call)->on_room(call, callback, context);
}

void redrpc_call_on_cancel(redrpc_call *call, redrpc_handler *callback, void *context)
{
    table_of(call)->on_cancel(call, callback, context);
}

void redrpc_call_after(redrpc_call *call, double seconds, redrpc_handler *callback, void *context)
{
    table_of(call)->after(call, seconds, callback, context);
}
