#include "server/store/engine/state.h"

#include <stdarg.h>

bool redrpc_engine_fail(redrpc_engine *engine, redrpc_fault_code code, const char *format, ...)
{
    redrpc_store_request *request = engine->request;
    if (request->fault)
        return false;
    request->fault = code;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(request->message, sizeof request->message, format, arguments);
    va_end(arguments);
    return false;
}
