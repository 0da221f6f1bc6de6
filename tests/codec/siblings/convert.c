#include "tests/codec/siblings/convert.h"

#include "tests/support/corpus.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

redbin_error error;

static bytes keep(redbin_buffer *buffer)
{
    uint8_t *data = redbin_graph_alloc(test_graph, buffer->size + 1);
    bytes kept = {data, buffer->size};
    if (buffer->size > 0)
        memcpy(data, buffer->data, buffer->size);
    data[buffer->size] = '\0';
    redbin_buffer_free(buffer);
    return kept;
}

bytes from_hex(const char *hex)
{
    redbin_buffer buffer = bytes_from_hex(hex);
    return keep(&buffer);
}

bytes from_text(const char *text)
{
    return (bytes){(const uint8_t *)text, strlen(text)};
}

bytes nested(bytes opening, bytes middle, bytes closing, size_t count)
{
    redbin_buffer buffer = {0};
    for (size_t i = 0; i <= 2 * count; i++) {
        bytes part = i < count ? opening : i == count ? middle : closing;
        redbin_buffer_append(&buffer, part.data, part.size);
    }
    return keep(&buffer);
}

const char *to_hex(bytes input)
{
    char *hex = redbin_graph_alloc(test_graph, 2 * input.size + 1);
    hex[0] = '\0';
    for (size_t i = 0; i < input.size; i++)
        snprintf(hex + 2 * i, 3, "%02x", input.data[i]);
    return hex;
}

const redbin_value *try_read(bytes input, redbin_read_options options)
{
    /* A copy of the exact size, so that AddressSanitizer sees any read past its end. */
    uint8_t *copy = memcpy(malloc(input.size + !input.size), input.data, input.size);
    const redbin_value *value = redbin_read(test_graph, copy, input.size, &options, &error);
    free(copy);
    return value;
}

bytes try_write(const redbin_value *value, redbin_write_options options)
{
    redbin_buffer out = {0};
    if (redbin_write(value, &options, &out, &error))
        return keep(&out);
    if (out.size != 0)
        ck_abort_msg("a failed write left %zu bytes", out.size);
    redbin_buffer_free(&out);
    return (bytes){0};
}

const redbin_value *read_as(redbin_format format, bytes input)
{
    const redbin_value *value = try_read(input, (redbin_read_options){.format = format});
    if (!value)
        ck_abort_msg("reading %s %.300s: %s", redbin_format_name(format), to_hex(input),
                     error.message);
    return value;
}

bytes write_as(redbin_format format, const redbin_value *value)
{
    bytes output = try_write(value, (redbin_write_options){.format = format, .flat = true});
    if (!output.data)
        ck_abort_msg("writing %s: %s", redbin_format_name(format), error.message);
    return output;
}

const redbin_value *load(const char *text)
{
    return read_as(REDBIN_FORMAT_RED, from_text(text));
}

const char *mold(const redbin_value *value)
{
    return (const char *)write_as(REDBIN_FORMAT_RED, value).data;
}

const redbin_value *through(redbin_format format, const redbin_value *value)
{
    return read_as(format, write_as(format, value));
}

void assert_same_bytes(bytes actual, bytes expected)
{
    if (actual.size != expected.size || memcmp(actual.data, expected.data, actual.size) != 0)
        ck_abort_msg("got %.900s, not %.900s", to_hex(actual), to_hex(expected));
}

void assert_same_value(const redbin_value *actual, const redbin_value *expected)
{
    if (!redbin_equal(actual, expected))
        ck_abort_msg("got %.900s, not %.900s", mold(actual), mold(expected));
}

void assert_error(redbin_status status, const char *words)
{
    ck_assert_msg(error.status == status && strstr(error.message, words),
                  "got error %d \"%s\", not %d \"%s\"", error.status, error.message, status, words);
}

void assert_refused(const bad_input *bad)
{
    bytes input = (bad->format == REDBIN_FORMAT_JSON ? from_text : from_hex)(bad->input);
    ck_assert_msg(!try_read(input, (redbin_read_options){.format = bad->format}), "%s was accepted",
                  bad->input);
    ck_assert_msg(error.offset == bad->offset && strstr(error.message, bad->words),
                  "%s: got \"%s\" at offset %zu", bad->input, error.message, error.offset);
    ck_assert_ptr_null(redbin_graph_error(test_graph));
}

const redbin_value *doubling_blocks(int levels)
{
    const redbin_value *block = redbin_new_block(test_graph);
    for (int i = 0; i < levels; i++)
        block = redbin_pack(test_graph, "[vv]", block, block);
    return block;
}
