#include "codec/mapping/marker.h"

#include <string.h>

static const char *const markers[] = {
    [MARKER_RECORD] = "preserves-record",
    [MARKER_SET] = "preserves-set",
    [MARKER_DICTIONARY] = "preserves-dictionary",
    [MARKER_SEQUENCE] = "preserves-sequence",
    [MARKER_EMBEDDED] = "preserves-embedded",
    [MARKER_ANNOTATED] = "preserves-annotated",
    [MARKER_SYMBOL] = "preserves-symbol",
    [MARKER_INTEGER] = "big-integer",
    [MARKER_FLOAT32] = "ieee-float32",
    [MARKER_FLOAT16] = "ieee-float16",
    [MARKER_UUID] = "ron-uuid",
};

static marker_kind marker_of(const redbin_value *value)
{
    if (redbin_type_of(value) != REDBIN_ISSUE)
        return MARKER_NONE;
    const char *name = redbin_get_name(value, NULL);
    for (marker_kind kind = MARKER_RECORD; kind <= MARKER_UUID; kind++)
        if (strcmp(name, markers[kind]) == 0)
            return kind;
    return MARKER_NONE;
}

bool redbin_get_ascii(const redbin_value *string, char *text, size_t capacity)
{
    redbin_units units = redbin_get_units(string);
    if (redbin_type_of(string) != REDBIN_STRING || units.count >= capacity)
        return false;
    for (size_t i = 0; i < units.count; i++) {
        const uint8_t *unit = units.data + i * units.width;
        if (unit[0] == 0 || unit[0] >= 0x80 || redbin_load_big_endian(unit + 1, units.width - 1))
            return false;
        text[i] = (char)unit[0];
    }
    text[units.count] = '\0';
    return true;
}

bool redbin_get_decimal(const redbin_value *string, decimal_text *out)
{
    if (!redbin_get_ascii(string, out->text, sizeof out->text))
        return false;
    size_t size = strlen(out->text);
    bool negative = out->text[0] == '-';
    size_t digits = strspn(out->text + negative, "0123456789");
    return digits > 0 && digits <= DECIMAL_MAX_DIGITS && digits + negative == size &&
           (out->text[negative] != '0' || size == 1);
}

const uint8_t *redbin_get_integer_bytes(const redbin_value *item, big_integer *room, size_t *size)
{
    decimal_text digits;
    if (redbin_get_decimal(item, &digits)) {
        redbin_integer_from_decimal(&digits, room);
        *size = room->size;
        return room->bytes;
    }
    return redbin_get_bytes(item, size);
}

static bool is_shortest_integer(const redbin_value *binary)
{
    size_t size;
    const uint8_t *bytes = redbin_get_bytes(binary, &size);
    return redbin_integer_padding(bytes, size < 2 ? size : 2) == 0;
}

static bool is_sole_item_of(marker_kind kind, const redbin_value *item)
{
    redbin_type type = redbin_type_of(item);
    decimal_text digits;
    uint64_t bits;
    switch (kind) {
    case MARKER_SYMBOL:
        return type == REDBIN_STRING;
    case MARKER_INTEGER:
        return type == REDBIN_BINARY ? is_shortest_integer(item)
                                     : redbin_get_decimal(item, &digits);
    case MARKER_FLOAT32:
    case MARKER_FLOAT16:
        return type == REDBIN_FLOAT &&
               redbin_float_narrow(redbin_get_float(item), kind == MARKER_FLOAT32 ? 4 : 2, &bits);
    case MARKER_UUID:
        return type == REDBIN_STRING || (type == REDBIN_BINARY && redbin_length(item) == 16);
    default:
        return kind == MARKER_EMBEDDED;
    }
}

/* What the items of a block stand for from `start` on, where no escape stands. */
static marker_kind kind_from(const redbin_value *block, size_t start)
{
    marker_kind kind = marker_of(redbin_at(block, start));
    if (kind == MARKER_NONE)
        return kind;
    size_t count = redbin_length(block) - start - 1;
    switch (kind) {
    case MARKER_SET:
        return kind;
    case MARKER_RECORD:
        return count >= 1 ? kind : MARKER_NONE;
    case MARKER_DICTIONARY:
        return count % 2 == 0 ? kind : MARKER_NONE;
    case MARKER_ANNOTATED:
        return count >= 2 ? kind : MARKER_NONE;
    default:
        return count == 1 && is_sole_item_of(kind, redbin_at(block, start + 1)) ? kind
                                                                                : MARKER_NONE;
    }
}

static bool preserves_has(marker_kind kind)
{
    return kind != MARKER_NONE && kind < MARKER_FLOAT16;
}

marker_kind redbin_marker_of(const redbin_value *value)
{
    if (redbin_type_of(value) != REDBIN_BLOCK)
        return MARKER_NONE;
    size_t escapes = 0;
    while (marker_of(redbin_at(value, escapes)) == MARKER_SEQUENCE)
        escapes++;
    marker_kind kind = kind_from(value, escapes);
    if (escapes == 0)
        return kind;
    return preserves_has(kind) ? MARKER_SEQUENCE : MARKER_NONE;
}

marker_kind redbin_preserves_marker_of(const redbin_value *value)
{
    marker_kind kind = redbin_marker_of(value);
    return preserves_has(kind) ? kind : MARKER_NONE;
}

const redbin_value *redbin_begin_marked(redbin_graph *graph, marker_kind kind, size_t count)
{
    const redbin_value *marker =
        redbin_new_text(graph, REDBIN_ISSUE, markers[kind], strlen(markers[kind]));
    return redbin_append(graph, redbin_new_list(graph, REDBIN_BLOCK, count + 1), marker);
}

const redbin_value *redbin_new_marked(redbin_graph *graph, marker_kind kind,
                                      const redbin_value *item)
{
    return redbin_append(graph, redbin_begin_marked(graph, kind, 1), item);
}

const redbin_value *redbin_integer_from_bytes(redbin_graph *graph, const uint8_t *bytes,
                                              size_t size)
{
    if (size <= sizeof(int32_t))
        return redbin_new_integer(graph, (int32_t)redbin_integer_load(bytes, size));
    if (size > DECIMAL_MAX_BYTES)
        return redbin_new_marked(graph, MARKER_INTEGER, redbin_new_binary(graph, bytes, size));
    decimal_text digits;
    redbin_integer_to_decimal(bytes, size, &digits);
    return redbin_new_marked(graph, MARKER_INTEGER, redbin_new_string(graph, digits.text));
}

const redbin_value *redbin_float_from_bytes(redbin_graph *graph, const uint8_t *bytes, size_t size)
{
    const redbin_value *number =
        redbin_new_float(graph, redbin_float_widen(redbin_load_big_endian(bytes, size), size));
    if (size == sizeof(double))
        return number;
    return redbin_new_marked(graph, size == sizeof(float) ? MARKER_FLOAT32 : MARKER_FLOAT16,
                             number);
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_letter(char c)
{
    return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

/* Whether UTF-8 starts with a control character, or in a range that has spaces of Unicode. */
static bool starts_with_wide_blank(const char *text, size_t size)
{
    const uint8_t *bytes = (const uint8_t *)text;
    if (bytes[0] == 0xC2)
        return bytes[1] <= 0xA0;
    if (size < 3)
        return false;
    uint64_t first = redbin_load_big_endian(bytes, 3);
    return (first >= 0xE28080 && first <= 0xE281AF) || first == 0xE19A80 || first == 0xE1A08E ||
           first == 0xE38080 || first == 0xEFBBBF;
}

/* As -.5 and FFh do, and to Red also .+ */
static bool starts_like_a_number(const char *text, size_t size)
{
    size_t at = text[0] == '+' || text[0] == '-', hex = 0;
    if (at + 1 < size && text[at] == '.' && (text[at + 1] == '+' || text[at + 1] == '-'))
        return true;
    at += at < size && text[at] == '.';
    while (hex < size && (is_digit(text[hex]) || (text[hex] >= 'A' && text[hex] <= 'F')))
        hex++;
    return (at < size && is_digit(text[at])) || (hex > 0 && hex + 1 == size && text[hex] == 'h');
}

bool redbin_is_plain_segment(const char *text, size_t size)
{
    if (size == 0 || starts_like_a_number(text, size))
        return false;
    for (size_t i = 0; i < size; i++) {
        char c = text[i];
        bool plain = (uint8_t)c >= 0x80
                         ? !starts_with_wide_blank(text + i, size - i)
                         : is_letter(c) || is_digit(c) || (c != '\0' && strchr("!&*+-.=?_|~", c));
        if (!plain)
            return false;
    }
    return true;
}

bool redbin_is_plain_word(const char *text, size_t size)
{
    static const char operators[][4] = {"<", ">", "<=", ">=", "<>", "<<", ">>", ">>>", "/", "//"};
    if (redbin_is_plain_segment(text, size))
        return true;
    for (size_t i = 0; i < sizeof operators / sizeof *operators; i++)
        if (size == strlen(operators[i]) && memcmp(text, operators[i], size) == 0)
            return true;
    return false;
}

bool redbin_is_word_key(redbin_type type)
{
    return type >= REDBIN_WORD && type <= REDBIN_GET_WORD;
}
