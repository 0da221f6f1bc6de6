/* Filling in a redbin_error. Each function takes a NULL error too, and returns false. */
#ifndef CODEC_BASE_FAIL_H
#define CODEC_BASE_FAIL_H

#include <redbin/error.h>

#include <stdarg.h>

/* Control characters and broken UTF-8 in the message become '?', so it may quote the input. */
bool redbin_fail(redbin_error *error, redbin_status status, const char *format, ...)
    REDBIN_PRINTF(3, 4);
bool redbin_vfail(redbin_error *error, redbin_status status, const char *format, va_list arguments)
    REDBIN_PRINTF(3, 0);

/* The same for a fault in binary input: sets the offset, and ends the message " at byte N". */
bool redbin_fail_at(redbin_error *error, redbin_status status, size_t offset, const char *format,
                    ...) REDBIN_PRINTF(4, 5);
bool redbin_vfail_at(redbin_error *error, redbin_status status, size_t offset, const char *format,
                     va_list arguments) REDBIN_PRINTF(4, 0);

bool redbin_fail_no_memory(redbin_error *error);

#endif
