/* A growing run of bytes, to which writers append. One thread at a time may use a buffer. */
#ifndef REDBIN_BUFFER_H
#define REDBIN_BUFFER_H

#include <redbin/api.h>

REDBIN_BEGIN_DECLS

/* All zeros is an empty buffer. Set size to 0 to use its memory again. */
typedef struct redbin_buffer {
    uint8_t *data; /* from malloc, owned by the buffer */
    size_t size;
    size_t capacity;
} redbin_buffer;

/* Each of these returns false when out of memory, and leaves the content as it was. */

/* Makes room for `extra` more bytes after `size`. */
REDBIN_API bool redbin_buffer_reserve(redbin_buffer *buffer, size_t extra);
REDBIN_API bool redbin_buffer_append(redbin_buffer *buffer, const void *bytes, size_t size);
/* Appends text, and leaves after it a NUL that `size` does not count. */
REDBIN_API bool redbin_buffer_printf(redbin_buffer *buffer, const char *format, ...)
    REDBIN_PRINTF(2, 3);

/* Frees the bytes and leaves an empty buffer. */
REDBIN_API void redbin_buffer_free(redbin_buffer *buffer);

REDBIN_END_DECLS

#endif
