#include "codec/config/error.h"

#include <stdarg.h>
#include <stdio.h>

bool redrpc_config_fail(redrpc_config_error *error, const char *format, ...)
{
    if (!error)
        return false;
    redrpc_config_error filled;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(filled.message, sizeof filled.message, format, arguments);
    va_end(arguments);
    *error = filled;
    return false;
}
