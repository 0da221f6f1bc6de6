/*
 * All that the public functions of redrpc/call.h know of a call: it begins with a pointer to this.
 *
 * libredrpc and libredrpc-server both offer those functions, and a program that has both gets
 * whichever the linker met first. Through this table, each call is still served by the library
 * that made it, whose layout nobody else sees. So the table is ABI: add only at its end, and check
 * `size` before using what was added.
 */
#ifndef PROTO_SESSION_CALL_TABLE_H
#define PROTO_SESSION_CALL_TABLE_H

#include <redrpc/call.h>

#include <stdarg.h>

typedef struct redrpc_call_table {
    size_t size;
    const char *(*method)(const redrpc_call *call);
    const redbin_value *(*args)(const redrpc_call *call);
    redbin_graph *(*graph)(redrpc_call *call);
    const char *(*key_name)(const redrpc_call *call);
    double (*time_left)(const redrpc_call *call);
    bool (*cancelled)(const redrpc_call *call);
    size_t (*room)(const redrpc_call *call);
    void (*reply)(redrpc_call *call, const redbin_value *result);
    void (*fail_with)(redrpc_call *call, redrpc_code code, const char *message,
                      const redbin_value *detail);
    void (*fail_as)(redrpc_call *call, const char *word, const redbin_value *detail,
                    const char *format, va_list arguments);
    bool (*item)(redrpc_call *call, const redbin_value *item);
    bool (*item_pack)(redrpc_call *call, const char *format, va_list arguments);
    void (*on_room)(redrpc_call *call, redrpc_handler *callback, void *context);
    void (*on_cancel)(redrpc_call *call, redrpc_handler *callback, void *context);
    void (*after)(redrpc_call *call, double seconds, redrpc_handler *callback, void *context);
    const char *(*trace)(const redrpc_call *call);
} redrpc_call_table;

/* The one for the calls that this library makes. */
const redrpc_call_table *redrpc_own_call_table(void);

#endif
