/* Building words, strings and other packed series, and turning text back into UTF-8. */
#include "codec/base/utf8.h"
#include "codec/graph/build.h"
#include "codec/graph/scalar.h"

static bool is_given(redbin_graph *graph, const void *data, size_t size)
{
    if (data || size == 0)
        return true;
    redbin_graph_fail(graph, REDBIN_MISUSE, "a constructor was given NULL for its content");
    return false;
}

/* The elements are left for the caller to fill. */
static redbin_node *new_series(redbin_graph *graph, redbin_type type, size_t count, unsigned width)
{
    if (count > REDBIN_MAX_LENGTH / width)
        return redbin_graph_fail(graph, REDBIN_OVER_LIMIT, "%s cannot hold 2 GiB or more",
                                 redbin_type_name(type));
    size_t cell_size = type == REDBIN_IMAGE ? sizeof(redbin_image_node) : sizeof(redbin_node);
    redbin_node *node = redbin_graph_take(graph, cell_size + count * width);
    if (node)
        *node = (redbin_node){
            {.type = (uint8_t)type, .unit = (uint8_t)width, .length = (uint32_t)count},
            .bytes = (uint8_t *)node + cell_size};
    return node;
}

static redbin_node *copy_series(redbin_graph *graph, redbin_type type, redbin_units units,
                                unsigned extra)
{
    if (!is_given(graph, units.data, units.count))
        return NULL;
    redbin_node *node = new_series(graph, type, units.count, units.width);
    if (!node)
        return NULL;
    node->base.extra = (uint8_t)extra;
    if (units.count)
        memcpy((uint8_t *)node->bytes, units.data, units.count * units.width);
    return node;
}

const redbin_value *redbin_new_binary(redbin_graph *graph, const void *bytes, size_t size)
{
    return (redbin_value *)copy_series(graph, REDBIN_BINARY, (redbin_units){bytes, size, 1}, 0);
}

const redbin_value *redbin_new_bitset(redbin_graph *graph, const void *bytes, size_t size,
                                      bool complemented)
{
    redbin_units units = {bytes, size, 1};
    return (redbin_value *)copy_series(graph, REDBIN_BITSET, units, complemented);
}

static bool holds_code_points(redbin_graph *graph, redbin_units units)
{
    if (units.width != 4 || !units.data ||
        redbin_first_bad_code_point(units.data, units.count) == units.count)
        return true;
    redbin_graph_fail(graph, REDBIN_MISUSE, "a character is above U+10FFFF");
    return false;
}

const redbin_value *redbin_new_vector(redbin_graph *graph, redbin_type type, redbin_units elements)
{
    const char *fault = redbin_vector_fault(type, elements.width);
    if (fault)
        return redbin_graph_fail(graph, REDBIN_MISUSE, "%s", fault);
    if (type == REDBIN_CHAR && !holds_code_points(graph, elements))
        return NULL;
    return (redbin_value *)copy_series(graph, REDBIN_VECTOR, elements, type);
}

const redbin_value *redbin_new_units(redbin_graph *graph, redbin_type type, redbin_units units)
{
    if (!redbin_type_in(type, STRING_TYPES) || redbin_vector_fault(REDBIN_CHAR, units.width))
        return redbin_graph_fail(graph, REDBIN_MISUSE,
                                 "expected a string type, and units of 1, 2 or 4 bytes");
    if (!holds_code_points(graph, units))
        return NULL;
    if (!is_given(graph, units.data, units.count))
        return NULL;
    uint32_t all = 0;
    for (size_t i = 0; i < units.count; i++)
        all |= redbin_load_unit(units.data + i * units.width, units.width);
    unsigned width = all > UINT16_MAX ? 4 : all > UINT8_MAX ? 2 : 1;
    if (width == units.width)
        return (redbin_value *)copy_series(graph, type, units, 0);
    redbin_node *node = new_series(graph, type, units.count, width);
    for (size_t i = 0; node && i < units.count * width; i++)
        ((uint8_t *)node->bytes)[i] = units.data[i / width * units.width + i % width];
    return (redbin_value *)node;
}

const redbin_value *redbin_new_image(redbin_graph *graph, uint16_t width, uint16_t height,
                                     const void *pixels)
{
    redbin_units units = {pixels, (size_t)width * height, 4};
    redbin_image_node *image = (redbin_image_node *)copy_series(graph, REDBIN_IMAGE, units, 0);
    if (image) {
        image->width = width;
        image->height = height;
    }
    return (redbin_value *)image;
}

static const redbin_value *new_word(redbin_graph *graph, redbin_type type, const char *name,
                                    size_t size)
{
    if (size ? size > REDBIN_MAX_LENGTH || memchr(name, 0, size) : type != REDBIN_ISSUE)
        return redbin_graph_fail(graph, REDBIN_MISUSE,
                                 "the name of a word cannot be empty or hold a NUL");
    redbin_word *word = redbin_graph_take(graph, sizeof *word + size + 1);
    if (!word)
        return NULL;
    char *own = memcpy(word + 1, size ? name : "", size);
    own[size] = '\0';
    *word = (redbin_word){{.type = (uint8_t)type, .length = (uint32_t)size}, own};
    return &word->base;
}

/* Red keeps a string in the narrowest unit that its largest code point fits. */
static const redbin_value *widen(redbin_graph *graph, redbin_type type, const uint8_t *text,
                                 size_t size)
{
    size_t count = 0;
    uint8_t top = 0;
    for (size_t i = 0; i < size; i++) {
        count += (text[i] & 0xC0) != 0x80;
        top = text[i] > top ? text[i] : top;
    }
    unsigned width = top >= 0xF0 ? 4 : top >= 0xC4 ? 2 : 1;
    redbin_node *node = new_series(graph, type, count, width);
    if (!node)
        return NULL;
    uint8_t *out = (uint8_t *)node->bytes;
    for (size_t at = 0; at < size;) {
        uint32_t code_point = text[at];
        at += code_point < 0x80 ? 1 : redbin_utf8_decode(text + at, size - at, &code_point);
        for (unsigned i = 0; i < width; i++)
            *out++ = (uint8_t)(code_point >> i * 8);
    }
    return &node->base;
}

const char *redbin_width_note(const redbin_value *value)
{
    enum {
        LONG_STRING = 256
    };
    redbin_units text = redbin_get_units(value);
    if (!redbin_is(value, STRING_TYPES) || text.width == 1 || text.count < LONG_STRING)
        return "";
    return text.width == 4 ? "; a string with an emoji, or any character above U+FFFF, takes "
                             "four bytes a character in Redbin"
                           : "; a string with a character above U+00FF takes two bytes a "
                             "character in Redbin";
}

const redbin_value *redbin_new_text(redbin_graph *graph, redbin_type type, const char *text,
                                    size_t size)
{
    if (!redbin_type_in(type, WORD_TYPES | STRING_TYPES))
        return redbin_graph_fail(graph, REDBIN_MISUSE, "text makes only a string or a word");
    if (!is_given(graph, text, size))
        return NULL;
    const uint8_t *bytes = (const uint8_t *)text;
    bool is_ascii = redbin_ascii_size(bytes, size) == size;
    size_t valid = is_ascii ? size : redbin_utf8_valid_size(bytes, size);
    if (valid < size)
        return redbin_graph_fail(graph, REDBIN_MISUSE, "text is not UTF-8 at its byte %zu", valid);
    if (redbin_type_in(type, WORD_TYPES))
        return new_word(graph, type, text, size);
    if (is_ascii)
        return (redbin_value *)copy_series(graph, type, (redbin_units){bytes, size, 1}, 0);
    return widen(graph, type, bytes, size);
}

const redbin_value *redbin_new_string(redbin_graph *graph, const char *text)
{
    return is_given(graph, text, 1) ? redbin_new_text(graph, REDBIN_STRING, text, strlen(text))
                                    : NULL;
}

const redbin_value *redbin_new_word(redbin_graph *graph, const char *name)
{
    return is_given(graph, name, 1) ? redbin_new_text(graph, REDBIN_WORD, name, strlen(name))
                                    : NULL;
}

/* The bytes that these code points take in UTF-8, or SIZE_MAX if one is a surrogate. */
static size_t utf8_size(redbin_units units)
{
    size_t size = 0;
    for (size_t i = 0; i < units.count; i++) {
        uint32_t code_point = redbin_load_unit(units.data + i * units.width, units.width);
        if (redbin_is_surrogate(code_point))
            return SIZE_MAX;
        size += 1u + (code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);
    }
    return size;
}

const char *redbin_get_text(redbin_graph *graph, const redbin_value *value, size_t *size)
{
    const char *name = redbin_get_name(value, size);
    if (!redbin_is(value, STRING_TYPES))
        return name;
    redbin_units units = redbin_get_units(value);
    bool is_ascii = units.width == 1 && redbin_ascii_size(units.data, units.count) == units.count;
    size_t length = is_ascii ? units.count : utf8_size(units);
    if (length == SIZE_MAX)
        return redbin_graph_fail(graph, REDBIN_UNSUPPORTED,
                                 "a string holds a surrogate code point, which UTF-8 cannot");
    uint8_t *text = redbin_graph_take(graph, (uint64_t)length + 1);
    if (!text)
        return NULL;
    if (is_ascii)
        memcpy(text, units.data, length);
    for (size_t i = 0, at = 0; !is_ascii && i < units.count; i++)
        at += redbin_utf8_encode(redbin_load_unit(units.data + i * units.width, units.width),
                                 text + at);
    text[length] = '\0';
    if (size)
        *size = length;
    return (const char *)text;
}
