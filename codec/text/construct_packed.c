/* Building vectors, images, bitsets and typesets from the blocks that mold writes for them. */
#include "codec/text/construct.h"

#include <math.h>

enum {
    TYPESET_BITS = 96,
    /* The pixels before an image's head take memory and no text, so they have a budget. */
    MAX_SKIPPED_PIXELS = 1 << 24
};

static bool reserve(scanner *s, size_t size)
{
    if (!redbin_buffer_reserve(&s->scratch, size + 1))
        redbin_scan_fail(s, s->at, REDBIN_NO_MEMORY, "out of memory");
    return !s->failed;
}

static unsigned natural_width(redbin_type type)
{
    if (type == REDBIN_INTEGER || type == REDBIN_CHAR)
        return 4;
    return type == REDBIN_FLOAT || type == REDBIN_PERCENT ? 8 : 0;
}

/* False if the element does not fit its width. */
static bool element_bits(const redbin_value *element, unsigned width, uint64_t *bits)
{
    int64_t range = width < 8 ? (int64_t)1 << 8 * width : 0;
    if (redbin_type_of(element) == REDBIN_CHAR) {
        *bits = redbin_get_char(element);
        return (int64_t)*bits < range;
    }
    if (redbin_type_of(element) == REDBIN_INTEGER) {
        int64_t integer = redbin_get_integer(element);
        *bits = (uint64_t)integer;
        return integer >= -range / 2 && integer < range;
    }
    double number = redbin_get_float(element);
    float narrow = (float)number;
    uint32_t narrow_bits;
    memcpy(bits, &number, sizeof number);
    memcpy(&narrow_bits, &narrow, sizeof narrow);
    if (width == 4)
        *bits = narrow_bits;
    return width == 8 || isinf(narrow) == isinf(number);
}

/* [1 2 3] or [integer! 16 [1 2 3]] */
const redbin_value *redbin_construct_vector(scanner *s, items content)
{
    redbin_type type = content.count ? type_at(content, 0) : REDBIN_INTEGER;
    redbin_units units = {.count = content.count, .width = natural_width(type)};
    const redbin_value *block = NULL;
    if (content.count == 3 && type == REDBIN_WORD && type_at(content, 2) == REDBIN_BLOCK) {
        type = redbin_type_named(redbin_get_name(content.at[0].value, NULL));
        int32_t bits = redbin_get_integer(content.at[1].value);
        bool known = natural_width(type) == 4
                         ? bits == 8 || bits == 16 || bits == 32
                         : natural_width(type) == 8 && (bits == 32 || bits == 64);
        block = content.at[2].value;
        units =
            (redbin_units){.count = redbin_length(block), .width = known ? (unsigned)bits / 8 : 0};
    }
    if (units.width == 0 || !reserve(s, units.count * units.width))
        return NULL;

    uint8_t *out = s->scratch.data;
    units.data = out;
    for (size_t i = 0; i < units.count; i++) {
        const redbin_value *element = block ? redbin_at(block, i) : content.at[i].value;
        uint64_t bits;
        if (redbin_type_of(element) != type || !element_bits(element, units.width, &bits))
            return NULL;
        for (unsigned byte = 0; byte < units.width; byte++)
            *out++ = (uint8_t)(bits >> 8 * byte);
    }
    return redbin_new_vector(s->graph, type, units);
}

/* [size colours] or [size colours transparencies]. Mold leaves out the pixels before the head. */
const redbin_value *redbin_construct_image(scanner *s, items content)
{
    if (type_at(content, 0) != REDBIN_PAIR || type_at(content, 1) != REDBIN_BINARY ||
        content.count != (type_at(content, 2) == REDBIN_BINARY ? 3 : 2))
        return NULL;
    redbin_pair size = redbin_get_pair(content.at[0].value);
    if (size.x < 0 || size.x > UINT16_MAX || size.y < 0 || size.y > UINT16_MAX)
        return NULL;

    size_t colour_size;
    const uint8_t *colours = redbin_get_bytes(content.at[1].value, &colour_size);
    size_t given = colour_size / 3;
    size_t alpha_size = given;
    const uint8_t *alphas =
        content.count == 3 ? redbin_get_bytes(content.at[2].value, &alpha_size) : NULL;
    size_t total = (size_t)size.x * (size_t)size.y;
    if (colour_size % 3 != 0 || given > total || alpha_size != given)
        return NULL;

    size_t head = total - given;
    if (head > MAX_SKIPPED_PIXELS - s->skipped_pixels)
        return redbin_scan_fail(s, content.at->where, REDBIN_OVER_LIMIT,
                                "images lack more pixels than the limit of %d", MAX_SKIPPED_PIXELS);
    s->skipped_pixels += head;
    if (!reserve(s, 4 * total))
        return NULL;
    memset(s->scratch.data, UINT8_MAX, 4 * head);
    for (size_t i = 0; i < given; i++) {
        uint8_t *pixel = s->scratch.data + 4 * (head + i);
        for (size_t channel = 0; channel < 3; channel++)
            pixel[channel] = colours[3 * i + 2 - channel];
        pixel[3] = (uint8_t)(UINT8_MAX - (alphas ? alphas[i] : 0));
    }
    const redbin_value *image =
        redbin_new_image(s->graph, (uint16_t)size.x, (uint16_t)size.y, s->scratch.data);
    return head ? redbin_skip(s->graph, image, (ptrdiff_t)head) : image;
}

const redbin_value *redbin_construct_bitset(scanner *s, const redbin_value *binary, bool negated)
{
    if (redbin_type_of(binary) != REDBIN_BINARY)
        return NULL;
    size_t size;
    const uint8_t *bytes = redbin_get_bytes(binary, &size);
    if (!reserve(s, size))
        return NULL;
    for (size_t i = 0; i < size; i++)
        s->scratch.data[i] = negated ? (uint8_t)~bytes[i] : bytes[i];
    return redbin_new_bitset(s->graph, s->scratch.data, size, negated);
}

/* Names, and the numbers of types that have none. */
const redbin_value *redbin_construct_typeset(scanner *s, items content)
{
    redbin_typeset set = {0};
    for (size_t i = 0; i < content.count; i++) {
        const redbin_value *member = content.at[i].value;
        int32_t number = redbin_get_integer(member);
        if (type_at(content, i) == REDBIN_INTEGER && number >= 0 && number < TYPESET_BITS)
            set.bits[number / 32] |= 1U << number % 32;
        else if (type_at(content, i) == REDBIN_DATATYPE)
            redbin_typeset_add(&set, redbin_get_datatype(member));
        else if (type_at(content, i) != REDBIN_WORD ||
                 !redbin_typeset_add_named(&set, redbin_get_name(member, NULL)))
            return NULL;
    }
    return redbin_new_typeset(s->graph, set);
}
