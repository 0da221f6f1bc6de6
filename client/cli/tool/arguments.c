#include "client/cli/tool/arguments.h"

#include "client/cli/tool/notation.h"
#include "client/cli/tool/output.h"

#include <errno.h>
#include <string.h>
#include <strings.h>

enum {
    READ_STEP = 64 << 10
};

/* Returns 0, or an errno. */
static int read_stream(FILE *stream, size_t limit, redbin_buffer *content)
{
    while (!feof(stream)) {
        if (content->size > limit)
            return EFBIG;
        if (!redbin_buffer_reserve(content, READ_STEP))
            return ENOMEM;
        content->size += fread(content->data + content->size, 1, READ_STEP, stream);
        if (ferror(stream))
            return errno;
    }
    return 0;
}

/* With --json, text is JSON unless its name says Red. */
static const char *telling_name(const char *path, bool json)
{
    const char *suffix = strrchr(path, '.');
    return json && !(suffix && strcasecmp(suffix, ".red") == 0) ? ".json" : path;
}

tool_status read_file(const tool *self, redbin_graph *graph, const char *path,
                      redbin_read_options options, const redbin_value **value)
{
    size_t limit = options.max_size ? options.max_size : REDBIN_DEFAULT_MAX_SIZE;
    FILE *stream = strcmp(path, "-") == 0 ? stdin : fopen(path, "rbe");
    redbin_buffer content = {0};
    int fault = stream ? read_stream(stream, limit, &content) : errno;
    if (stream && stream != stdin)
        fclose(stream);
    if (fault) {
        redbin_buffer_free(&content);
        complain("cannot read %s: %s", path, strerror(fault));
        return STATUS_TROUBLE;
    }

    options.format = options.format ? options.format : self->file_format;
    options.currencies = self->client_options.currencies;
    redbin_error error;
    *value = redbin_file_prepare(&content, telling_name(path, self->json), &options.format, &error)
                 ? redbin_read(graph, content.data, content.size, &options, &error)
                 : NULL;
    bool is_empty = content.size == 0;
    redbin_buffer_free(&content);
    if (*value)
        return STATUS_OK;
    if (is_empty) /* as when the program that was to write it has failed */
        complain("%s is empty", strcmp(path, "-") == 0 ? "the input" : path);
    else
        complain("%s: %s%s", path, error.message,
                 error.status == REDBIN_AMBIGUOUS
                     ? "; name its format with --from red or --from json"
                     : "");
    return STATUS_FAILED;
}

/* Red would load most broken JSON as something, and never as what was meant. */
static bool is_meant_as_json(const char *word)
{
    word += strspn(word, " \t\r\n");
    return *word == '{' || *word == '"' || (*word == '[' && strpbrk(word, ",{"));
}

static const redbin_value *read_word(const tool *self, redbin_graph *graph, const char *word,
                                     redbin_error *error)
{
    redbin_read_options options = {.format = REDBIN_FORMAT_JSON,
                                   .one_root = true,
                                   .currencies = self->client_options.currencies};
    if (self->json) {
        const redbin_value *value = redbin_read(graph, word, strlen(word), &options, error);
        if (value || error->status != REDBIN_MALFORMED || is_meant_as_json(word))
            return value;
    }
    options.format = REDBIN_FORMAT_RED;
    return notation_resolve(graph, redbin_read(graph, word, strlen(word), &options, error));
}

static tool_status read_argument(const tool *self, redbin_graph *graph, const char *word,
                                 size_t number, const redbin_value **value)
{
    bool at_sign = word[0] == '@';
    if (at_sign && word[1] != '@')
        return read_file(self, graph, word + 1, (redbin_read_options){0}, value);

    redbin_error error = {.message = "out of memory"};
    if ((*value = read_word(self, graph, word + at_sign, &error)))
        return STATUS_OK;
    if (strpbrk(word, "\"'{[") || strlen(word) > 60)
        complain("argument %zu: %s", number, error.message);
    else
        complain("argument %zu: %s\nFor a string, keep the quotes from the shell: '\"%s\"'", number,
                 error.message, word);
    return STATUS_TROUBLE;
}

tool_status read_arguments(const tool *self, redbin_graph *graph, char *const *words,
                           const redbin_value **block)
{
    *block = redbin_new_block(graph);
    for (size_t i = 0; words[i]; i++) {
        const redbin_value *value;
        tool_status status = read_argument(self, graph, words[i], i + 1, &value);
        if (status != STATUS_OK)
            return status;
        *block = redbin_append(graph, *block, redbin_with_line(graph, value, false));
    }
    if (*block)
        return STATUS_OK;
    complain("%s", redbin_graph_error(graph)->message);
    return STATUS_TROUBLE;
}
