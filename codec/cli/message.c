/* Messages and colours. Nothing from outside reaches the terminal unescaped. */
#include "codec/cli/tool.h"

#include <limits.h>
#include <string.h>

void put_safely(FILE *stream, const char *text)
{
    redbin_buffer safe = {0};
    fputs(redbin_escape(&safe, text, strlen(text)) ? (char *)safe.data : "out of memory", stream);
    redbin_buffer_free(&safe);
}

verdict complain(verdict result, const char *format, ...)
{
    char message[PATH_MAX + 512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    fflush(stdout);
    fputs("redbin: ", stderr);
    put_safely(stderr, message);
    fputc('\n', stderr);
    return result;
}

verdict complain_of(const char *path, const redbin_error *error)
{
    const char *hint = "";
    if (error->status == REDBIN_OVER_LIMIT && strstr(error->message, "depth"))
        hint = "; see --max-depth";
    else if (error->status == REDBIN_OVER_LIMIT && strstr(error->message, "size"))
        hint = "; see --max-size";
    else if (strstr(error->message, "`currencies`"))
        hint = "; see --currencies";
    else if (error->status == REDBIN_AMBIGUOUS)
        hint = "; name its format with --from red or --from json";
    bool is_trouble = error->status == REDBIN_NO_MEMORY || error->status == REDBIN_MISUSE;
    return complain(is_trouble ? TROUBLE : INVALID, "%s: %s%s", display_name(path), error->message,
                    hint);
}

const char *display_name(const char *path)
{
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

void put_coloured(bool colour, const char *code, const char *text, size_t size)
{
    if (colour && code)
        printf("\033[%sm", code);
    fwrite(text, 1, size, stdout);
    if (colour && code)
        fputs("\033[0m", stdout);
}
