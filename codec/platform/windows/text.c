#include "codec/platform/memory.h"
#include "codec/platform/windows/sockets.h"

#include <stdarg.h>

#undef strerror

/* The C library knows only the oldest causes. An errno may also be one of Winsock's. */
char *redrpc_strerror(int cause)
{
    static _Thread_local char text[256];
    if (cause == EAFNOSUPPORT)
        return strcpy(text, "this redrpc was built for Windows, without Unix sockets");
    if (cause < WSABASEERR ||
        !FormatMessageA(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS, NULL, cause, 0,
                        text, sizeof text, NULL))
        return strerror(cause);
    for (size_t size = strlen(text); size > 0 && strchr(".\r\n", text[size - 1]);)
        text[--size] = '\0';
    return text;
}

char *strcasestr(const char *text, const char *part)
{
    for (size_t size = strlen(part); strncasecmp(text, part, size) != 0; text++)
        if (!*text)
            return NULL;
    return (char *)text;
}

char *strndup(const char *text, size_t most)
{
    size_t size = strnlen(text, most);
    char *copy = calloc(size + 1, 1);
    return copy ? memcpy(copy, text, size) : NULL;
}

char *stpcpy(char *to, const char *text)
{
    return strcpy(to, text) + strlen(text);
}

void *memmem(const void *bytes, size_t size, const void *part, size_t part_size)
{
    for (const char *at = bytes; size >= part_size; at++, size--)
        if (memcmp(at, part, part_size) == 0)
            return (void *)at;
    return NULL;
}

char *strsep(char **rest, const char *separators)
{
    char *first = *rest, *end = first ? strpbrk(first, separators) : NULL;
    if (end)
        *end++ = '\0';
    *rest = end;
    return first;
}

int dprintf(int fd, const char *format, ...)
{
    char *text;
    va_list arguments;
    va_start(arguments, format);
    int size = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (size < 0)
        return -1;
    int written = write(fd, text, size);
    redrpc_memory_wipe(text, size); /* it may be a key */
    free(text);
    return written == size ? size : -1;
}

int fprintf(FILE *stream, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int size = vfprintf(stream, format, arguments);
    va_end(arguments);
    return stream == stderr && fflush(stream) != 0 ? -1 : size;
}
