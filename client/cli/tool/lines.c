#include "client/cli/tool/lines.h"

#include "client/cli/tool/notation.h"
#include "client/cli/tool/output.h"

#include <errno.h>
#include <string.h>

#define UTF8_MARK "\xEF\xBB\xBF"

static bool starts_with(const redbin_buffer *text, const char *start)
{
    return text->size >= strlen(start) && memcmp(text->data, start, strlen(start)) == 0;
}

static bool ends_line(const line_reader *reader)
{
    const redbin_buffer *line = &reader->line;
    if (!reader->utf16_mark[0])
        return line->data[line->size - 1] == '\n';
    const char *line_feed = reader->utf16_mark[0] == 0xFF ? "\n\0" : "\0\n";
    return line->size % 2 == 0 && memcmp(line->data + line->size - 2, line_feed, 2) == 0;
}

/* Each line of UTF-16 gets the input's mark, so that it can be converted alone. Gives 0 or errno.
 */
static int read_line(line_reader *reader)
{
    redbin_buffer *line = &reader->line;
    line->size = 0;
    reader->number++;
    if (reader->utf16_mark[0] && !redbin_buffer_append(line, reader->utf16_mark, 2))
        return ENOMEM;
    for (int byte; (byte = getchar()) != EOF;) {
        if (line->size == REDBIN_DEFAULT_MAX_SIZE)
            return EFBIG;
        if (!redbin_buffer_append(line, &(uint8_t){(uint8_t)byte}, 1))
            return ENOMEM;
        if (reader->number == 1 && line->size == 2 &&
            (starts_with(line, "\xFF\xFE") || starts_with(line, "\xFE\xFF")))
            memcpy(reader->utf16_mark, line->data, 2);
        if (ends_line(reader))
            break;
    }
    return ferror(stdin) ? errno : 0;
}

/* In Red text a line may also be only a comment. */
static bool is_blank(const redbin_buffer *text, bool json)
{
    size_t at = starts_with(text, UTF8_MARK) ? strlen(UTF8_MARK) : 0;
    while (at < text->size && text->data[at] && strchr(" \t\r\n", text->data[at]))
        at++;
    return at == text->size || (!json && text->data[at] == ';');
}

/* Leaves `value` alone if the line is blank. */
static bool parse_line(line_reader *reader, redbin_graph *graph, const redbin_value **value,
                       redbin_error *error)
{
    redbin_buffer *line = &reader->line;
    redbin_read_options options = {.format = reader->json ? REDBIN_FORMAT_JSON : REDBIN_FORMAT_RED,
                                   .one_root = true,
                                   .currencies = reader->currencies};
    if (line->size > 0 && !redbin_file_prepare(line, NULL, &options.format, error))
        return false;
    if (is_blank(line, reader->json))
        return true;
    *value = notation_resolve(graph, redbin_read(graph, line->data, line->size, &options, error));
    return *value != NULL;
}

tool_status read_line_value(line_reader *reader, redbin_graph *graph, const redbin_value **value)
{
    for (*value = NULL; !*value && !feof(stdin);) {
        int fault = read_line(reader);
        if (fault) {
            complain("cannot read line %zu of the input: %s", reader->number, strerror(fault));
            return STATUS_TROUBLE;
        }
        redbin_error error = {.message = "out of memory"};
        if (!parse_line(reader, graph, value, &error)) {
            complain("line %zu of the input is not one value: %s", reader->number, error.message);
            return STATUS_FAILED;
        }
    }
    return STATUS_OK;
}
