/* redbin print: a file as Red text. */
#include "codec/cli/input.h"

#include <string.h>

/* The end of the string that opens here. The printer escapes every closer inside it. */
static const char *string_end(const char *at, char closer)
{
    while (*++at && *at != closer)
        at += *at == '^' && at[1];
    return at + (*at != '\0');
}

/* Finds the end of a token of the printer's text, and gives its colour or NULL. */
static const char *next_token(const char *token, const char **end)
{
    bool has_mark = (token[0] == '#' || token[0] == '%') && (token[1] == '"' || token[1] == '{');
    const char *opener = token + has_mark;
    if (*opener == '"' || *opener == '{') {
        *end = string_end(opener, *opener == '"' ? '"' : '}');
        return COLOUR_GREEN;
    }
    size_t size = token[0] == '<' ? strcspn(token, " \n])>") : strcspn(token, " \n[]()");
    *end = token + (size ? size : strspn(token, " \n[]()"));
    if (size > 0 && token[size - 1] == ':')
        return COLOUR_BLUE;
    char first = token[token[0] == '-'];
    return size > 0 && ((first >= '0' && first <= '9') || first == '$') ? COLOUR_CYAN : NULL;
}

static void highlight(const char *text)
{
    for (const char *end; *text; text = end) {
        const char *colour = next_token(text, &end);
        put_coloured(true, colour, text, (size_t)(end - text));
    }
}

static verdict print_value(const input *in, const invocation *call)
{
    redbin_write_options options = call->write;
    options.format = REDBIN_FORMAT_RED;
    redbin_buffer text = {0};
    redbin_error error;
    verdict result = SUCCESS;
    if (!redbin_write(in->value, &options, &text, &error))
        result = complain_of(in->path, &error);
    else if (!redbin_buffer_printf(&text, "\n"))
        result = complain(TROUBLE, "out of memory");
    else if (call->colour)
        highlight((const char *)text.data);
    else
        fwrite(text.data, 1, text.size, stdout);
    redbin_buffer_free(&text);
    return result;
}

static verdict run_print(const invocation *call)
{
    input in;
    verdict result = input_load(&in, call->files[0], call);
    if (result == SUCCESS)
        result = print_value(&in, call);
    input_free(&in);
    return result;
}

const command print_command = {
    .name = "print",
    .operands = "FILE",
    .summary = "Show a file's value as Red text",
    .details = "A cycle shows as [...]. A FILE of - is standard input.\n",
    .examples = "  redbin print orders.redbin\n"
                "  echo '{\"size\": [3, 4]}' | redbin print --flat -\n"
                "  redbin print --dialect classic saved-in-2021.redbin\n",
    .takes = TAKES_FLAT | TAKES_COLOUR,
    .least_files = 1,
    .most_files = 1,
    .run = run_print,
};
