#include "codec/base/fail.h"

#include "codec/base/utf8.h"

#include <stdio.h>
#include <string.h>

enum {
    PLACE_ROOM = 32 /* what " at byte N" can take */
};

static void mask_unprintable(char *message)
{
    uint8_t *at = (uint8_t *)message;
    const uint8_t *end = at + strlen(message);
    while (at < end) {
        uint32_t code_point = 0;
        size_t size = redbin_utf8_decode(at, (size_t)(end - at), &code_point);
        if (size == 0 || redbin_is_unsafe(code_point))
            *at++ = '?';
        else
            at += size;
    }
}

bool redbin_vfail(redbin_error *error, redbin_status status, const char *format, va_list arguments)
{
    if (!error)
        return false;
    /* Made apart, since an argument may be the error's former message. */
    redbin_error made = {.status = status};
    vsnprintf(made.message, sizeof made.message, format, arguments);
    mask_unprintable(made.message);
    *error = made;
    return false;
}

bool redbin_vfail_at(redbin_error *error, redbin_status status, size_t offset, const char *format,
                     va_list arguments)
{
    if (!error)
        return false;
    redbin_vfail(error, status, format, arguments);
    size_t length = strnlen(error->message, sizeof error->message - PLACE_ROOM);
    snprintf(error->message + length, PLACE_ROOM, " at byte %zu", offset);
    mask_unprintable(error->message);
    error->offset = offset;
    return false;
}

bool redbin_fail(redbin_error *error, redbin_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    redbin_vfail(error, status, format, arguments);
    va_end(arguments);
    return false;
}

bool redbin_fail_at(redbin_error *error, redbin_status status, size_t offset, const char *format,
                    ...)
{
    va_list arguments;
    va_start(arguments, format);
    redbin_vfail_at(error, status, offset, format, arguments);
    va_end(arguments);
    return false;
}

bool redbin_fail_no_memory(redbin_error *error)
{
    return redbin_fail(error, REDBIN_NO_MEMORY, "out of memory");
}
