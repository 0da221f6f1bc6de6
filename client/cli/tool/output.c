#include "client/cli/tool/output.h"

#include "client/cli/tool/notation.h"

#include <string.h>

void print_escaped(FILE *stream, const char *text, size_t size)
{
    redbin_buffer safe = {0};
    if (redbin_escape(&safe, text, size) && safe.size > 0)
        fwrite(safe.data, 1, safe.size, stream);
    redbin_buffer_free(&safe);
}

REDBIN_PRINTF(2, 0)
static const char *format_list(redbin_graph *graph, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    size_t room = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    char *text = graph && room ? redbin_graph_alloc(graph, room) : NULL;
    if (text)
        vsnprintf(text, room, format, again);
    va_end(again);
    return text;
}

const char *format_text(redbin_graph *graph, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *text = format_list(graph, format, arguments);
    va_end(arguments);
    return text;
}

bool complain(const char *format, ...)
{
    redbin_graph *graph = redbin_graph_new();
    va_list arguments;
    va_start(arguments, format);
    const char *text = format_list(graph, format, arguments);
    va_end(arguments);

    fflush(stdout);
    /* Further lines are indented, so that a peer's text cannot pass for a message of ours. */
    const char *lead = "redrpc: ";
    for (const char *line = text ? text : "out of memory"; *line; lead = "  ") {
        size_t size = strcspn(line, "\n");
        fputs(lead, stderr);
        print_escaped(stderr, line, size);
        fputc('\n', stderr);
        line += size + (line[size] == '\n');
    }
    fflush(stderr); /* not every C library buffers by lines when it is asked to */
    redbin_graph_free(graph);
    return false;
}

static bool write_line(FILE *stream, bool json, const redbin_value *value, bool flat,
                       redbin_error *error)
{
    redbin_buffer text = {0};
    bool written = notation_write(json, value, flat, &text, error);
    if (written) {
        if (text.size > 0)
            fwrite(text.data, 1, text.size, stream);
        fputc('\n', stream);
    }
    redbin_buffer_free(&text);
    return written;
}

bool print_value(bool json, const redbin_value *value, bool flat)
{
    redbin_error error;
    return write_line(stdout, json, value, flat, &error) ||
           complain("cannot print the answer: %s", error.message);
}

static bool print_json_failure(redbin_graph *graph, const failure *cause)
{
    const redbin_value *map =
        redbin_pack(graph, "#[code: s message: s]", cause->code, cause->message);
    if (cause->detail)
        map = redbin_set(graph, map, "detail", cause->detail);
    if (cause->meant)
        map = redbin_set(graph, map, "nearest", redbin_new_string(graph, cause->meant));
    fflush(stdout);
    return map && write_line(stderr, true, map, true, NULL);
}

void print_failure(bool json, const failure *cause)
{
    redbin_graph *graph = redbin_graph_new();
    if (!json || !print_json_failure(graph, cause)) {
        if (cause->meant)
            complain("%s: %s; did you mean %s?", cause->code, cause->message, cause->meant);
        else
            complain("%s: %s", cause->code, cause->message);
        const char *detail = cause->detail ? redbin_mold(graph, cause->detail) : NULL;
        if (detail)
            complain("detail: %s", detail);
    }
    redbin_graph_free(graph);
}

size_t count_characters(const char *text)
{
    size_t count = 0;
    for (; *text; text++)
        count += (*text & 0xC0) != 0x80;
    return count;
}
