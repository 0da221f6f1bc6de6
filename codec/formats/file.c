/* Files as people save them: the one place that guesses an encoding and a format. */
#include "codec/base/encoding.h"
#include "codec/base/fail.h"
#include "codec/base/utf8.h"
#include "codec/graph/key.h"
#include "codec/json/json.h"
#include "codec/redbin/wire.h"

#include <redbin/format.h>

static bool is_text(redbin_format format)
{
    return format == REDBIN_FORMAT_RED || format == REDBIN_FORMAT_JSON;
}

static bool is_redbin(redbin_format format)
{
    return format >= REDBIN_FORMAT_DEFAULT && format <= REDBIN_FORMAT_V1;
}

static redbin_format format_by_name(const char *name)
{
    static const struct {
        const char *suffix;
        redbin_format format;
    } suffixes[] = {{".red", REDBIN_FORMAT_RED},     {".reds", REDBIN_FORMAT_RED},
                    {".json", REDBIN_FORMAT_JSON},   {".jsonl", REDBIN_FORMAT_JSON},
                    {".ndjson", REDBIN_FORMAT_JSON}, {".redbin", REDBIN_FORMAT_DEFAULT}};
    const char *dot = name ? strrchr(name, '.') : NULL;
    for (size_t i = 0; dot && i < sizeof suffixes / sizeof *suffixes; i++) {
        if (redbin_ascii_names_match(dot, suffixes[i].suffix))
            return suffixes[i].format;
    }
    return REDBIN_FORMAT_AUTO;
}

/* Frees one of the two, and returns `ok`. */
static bool replace_if(bool ok, redbin_buffer *content, redbin_buffer *better)
{
    redbin_buffer_free(ok ? content : better);
    if (ok)
        *content = *better;
    return ok;
}

static bool make_utf8(redbin_buffer *content, bool may_be_1252, redbin_error *error)
{
    redbin_buffer utf8 = {0};
    if (redbin_has_utf16_mark(content->data, content->size))
        return replace_if(redbin_from_utf16(content->data, content->size, &utf8, error), content,
                          &utf8);
    if (may_be_1252 && redbin_is_windows_1252(content->data, content->size))
        return replace_if(redbin_from_windows_1252(content->data, content->size, &utf8, error),
                          content, &utf8);
    return true;
}

/* Where the text goes on after its byte order mark and any of these characters. */
static size_t skip(const redbin_buffer *text, const char *set)
{
    size_t at = redbin_utf8_mark_size(text->data, text->size);
    while (at < text->size && text->data[at] && strchr(set, text->data[at]))
        at++;
    return at;
}

/* Whether this stands there, but for white space, and letter case if that is `loose`. */
static bool has_at(const redbin_buffer *text, size_t at, const char *start, bool loose)
{
    for (; *start && at < text->size; at++) {
        uint32_t c = text->data[at];
        if (c > ' ' && (loose ? redbin_fold_case(c) : c) != (uint8_t)*start++)
            return false;
    }
    return !*start;
}

/* The digits become a binary! of Red text, which is read as any other. */
static bool decode_digits(redbin_buffer *content, size_t first, const char *opener,
                          redbin_error *error)
{
    redbin_buffer text = {0};
    size_t start = strlen(opener);
    redbin_graph *graph = redbin_graph_new();
    bool ok = graph && redbin_buffer_append(&text, opener, start) &&
              redbin_buffer_append(&text, content->data + first, content->size - first) &&
              redbin_buffer_append(&text, "}", start > 0);
    const redbin_read_options options = {.format = REDBIN_FORMAT_RED, .one_root = true};
    redbin_error cause = {.status = REDBIN_NO_MEMORY};
    size_t size;
    const uint8_t *bytes = redbin_get_bytes(
        ok ? redbin_read(graph, text.data, text.size, &options, &cause) : NULL, &size);
    if (bytes) {
        memcpy(content->data, bytes, size);
        content->size = size;
    } else if (cause.status == REDBIN_NO_MEMORY) {
        redbin_fail_no_memory(error);
    } else {
        redbin_fail(error, cause.status,
                    "this is Redbin as base64 or hex text, which is broken in line %u", cause.line);
    }
    redbin_buffer_free(&text);
    redbin_graph_free(graph);
    return bytes;
}

/* Base64 for URLs has two other digits, and may lack its padding. */
static bool make_base64_plain(redbin_buffer *content, size_t first, redbin_error *error)
{
    size_t digits = 0;
    for (uint8_t *at = content->data + first; at < content->data + content->size; at++) {
        *at = *at == '-' ? '+' : *at == '_' ? '/' : *at;
        digits += *at > ' ';
    }
    return digits % 4 < 2 || redbin_buffer_append(content, "==", 4 - digits % 4) ||
           redbin_fail_no_memory(error);
}

/* A binary! in Red text is a value of its own, unless Redbin is asked for. */
static bool unwrap_redbin(redbin_buffer *content, bool is_expected, redbin_error *error)
{
    size_t first = skip(content, ""), prefix = skip(content, " \t\r\n0\\");
    if (has_at(content, first, REDBIN_MAGIC_BASE64, false))
        return make_base64_plain(content, first, error) &&
               decode_digits(content, first, "64#{", error);
    if (has_at(content, first, REDBIN_MAGIC_HEX "0", true))
        return decode_digits(content, first, "#{", error);
    if (prefix > first && has_at(content, prefix, "X" REDBIN_MAGIC_HEX "0", true)) /* 0x or \x */
        return decode_digits(content, prefix + 1, "#{", error);
    if (has_at(content, skip(content, "0:"), REDBIN_MAGIC_HEX "0", true))
        return redbin_fail(error, REDBIN_MALFORMED,
                           "this is a hex dump of Redbin; leave only its bytes, without the "
                           "offsets and the text beside them");
    if (is_expected && (has_at(content, first, "64#{" REDBIN_MAGIC_BASE64, false) ||
                        has_at(content, first, "#{" REDBIN_MAGIC_HEX, true)))
        return decode_digits(content, first, "", error);
    return true;
}

/* Input in no format is taken for Red text, whose reader would only name some odd byte of these. */
static bool refuse_foreign_bytes(const redbin_buffer *content, redbin_error *error)
{
    static const char *const packers[][2] = {{"\x1F\x8B\x08", "gzip"},
                                             {"PK\x03\x04", "zip"},
                                             {"\x28\xB5\x2F\xFD", "zstd"},
                                             {"\xFD\x37zXZ", "xz"}};
    const uint8_t *data = content->data;
    for (size_t i = 0; i < sizeof packers / sizeof *packers; i++) {
        size_t size = strlen(packers[i][0]);
        if (content->size >= size && memcmp(data, packers[i][0], size) == 0)
            return redbin_fail(error, REDBIN_MALFORMED, "this is packed with %s; unpack it first",
                               packers[i][1]);
    }
    bool alternates =
        content->size >= 4 && !data[0] != !data[1] && !data[0] == !data[2] && !data[1] == !data[3];
    return !alternates ||
           redbin_fail(error, REDBIN_MALFORMED,
                       "this looks like UTF-16 without a byte order mark; save it as UTF-8");
}

/* To Red the backticks are words, so the value would silently become a part of a block. */
static bool is_markdown(const redbin_buffer *text)
{
    size_t at = skip(text, " \t\r\n");
    return text->size - at > 3 && memcmp(text->data + at, "```", 3) == 0 &&
           memmem(text->data + at, text->size - at, "\n```", 4);
}

static bool is_cut_short_redbin(const redbin_buffer *content)
{
    return content->size > 0 && content->size <= MAGIC_SIZE &&
           memcmp(content->data, REDBIN_MAGIC, content->size) == 0;
}

/* Nearly any text is Red text, so among texts the name is heard first. */
static bool guess_text(const redbin_buffer *content, redbin_format named, redbin_format *format,
                       redbin_error *error)
{
    if (is_markdown(content))
        return redbin_fail(error, REDBIN_MALFORMED,
                           "this is Markdown; remove the lines of backticks");
    if (named)
        *format = named;
    else if (is_cut_short_redbin(content))
        *format = REDBIN_FORMAT_DEFAULT;
    else if (redbin_json_is_ambiguous(content->data, content->size))
        return redbin_fail(error, REDBIN_AMBIGUOUS,
                           "this may be JSON or Red text, whose escapes give different strings");
    return true;
}

bool redbin_file_prepare(redbin_buffer *content, const char *name, redbin_format *format,
                         redbin_error *error)
{
    redbin_format given = *format, named = format_by_name(name);
    redbin_format expected = given ? given : named;
    if (content->size == 0) {
        *format = expected;
        /* Red saves an empty block so; but so ends a pipe whose writer has failed. */
        return expected == REDBIN_FORMAT_RED ||
               redbin_fail(error, REDBIN_MALFORMED, "the input is empty");
    }
    redbin_format found = redbin_format_detect(content->data, content->size);
    if (is_text(given) || (is_text(found) && (!given || is_redbin(given)))) {
        if (!refuse_foreign_bytes(content, error) ||
            !make_utf8(content, !is_redbin(expected), error) ||
            (!is_text(expected) && !unwrap_redbin(content, is_redbin(expected), error)))
            return false;
        found = redbin_format_detect(content->data, content->size);
    }
    if (given)
        return true;
    *format = found;
    return !is_text(found) || guess_text(content, named, format, error);
}
