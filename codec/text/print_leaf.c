/* The printer's output, and the values that need no file of their own. */
#include "codec/text/print.h"

#include "codec/base/bytes.h"

#include <arpa/inet.h>
#include <stdio.h>

enum {
    INDENT_SIZE = 4,
    BYTES_A_LINE = 32,
    PIXELS_A_LINE = 10,
    TYPESET_BITS = 96
};

void redbin_put_bytes(printer *p, const void *bytes, size_t size)
{
    if (p->status)
        return;
    size_t fitting = size < p->room ? size : p->room;
    p->room -= fitting;
    if (!redbin_buffer_append(p->out, bytes, fitting))
        p->status = REDBIN_NO_MEMORY;
    else if (fitting < size)
        p->status = REDBIN_OVER_LIMIT;
}

void redbin_put_integer(printer *p, int64_t number)
{
    char text[24];
    char *first = text + sizeof text;
    uint64_t magnitude = number < 0 ? 0 - (uint64_t)number : (uint64_t)number;
    do
        *--first = (char)('0' + magnitude % 10);
    while (magnitude /= 10);
    if (number < 0)
        *--first = '-';
    redbin_put_bytes(p, first, (size_t)(text + sizeof text - first));
}

void redbin_put_break(printer *p)
{
    put_char(p, p->flat ? ' ' : '\n');
    for (size_t level = 0; !p->flat && level < p->indent; level++)
        redbin_put_bytes(p, "    ", INDENT_SIZE);
}

void redbin_put_unusual(printer *p, redbin_type type)
{
    put_text(p, "#(");
    put_text(p, redbin_type_name(type));
    put_char(p, ' ');
}

static void put_hex(printer *p, unsigned byte)
{
    static const char digits[] = "0123456789ABCDEF";
    put_char(p, digits[byte >> 4]);
    put_char(p, digits[byte & 15]);
}

typedef void element_writer(printer *p, const uint8_t *bytes, size_t index);

static void put_byte(printer *p, const uint8_t *bytes, size_t index)
{
    put_hex(p, bytes[index]);
}

static void put_inverse(printer *p, const uint8_t *bytes, size_t index)
{
    put_hex(p, 255U - bytes[index]);
}

static void put_colour(printer *p, const uint8_t *pixels, size_t index)
{
    for (size_t channel = 3; channel-- > 0;)
        put_hex(p, pixels[4 * index + channel]);
}

static void put_transparency(printer *p, const uint8_t *pixels, size_t index)
{
    put_hex(p, 255U - pixels[4 * index + 3]);
}

static void print_hex(printer *p, const uint8_t *bytes, size_t count, size_t a_line,
                      element_writer *put_element)
{
    bool wraps = !p->flat && count > a_line;
    put_text(p, "#{");
    p->indent++;
    for (size_t i = 0; i < count && !p->status; i++) {
        if (wraps && i % a_line == 0)
            redbin_put_break(p);
        put_element(p, bytes, i);
    }
    p->indent--;
    if (wraps)
        redbin_put_break(p);
    put_char(p, '}');
}

static void print_bytes(printer *p, const redbin_value *value, element_writer *put_element)
{
    size_t size;
    const uint8_t *bytes = redbin_get_bytes(value, &size);
    print_hex(p, bytes, size, BYTES_A_LINE, put_element);
}

/* A complemented one holds its members, and `not` is followed by the others. */
static void print_bitset(printer *p, const redbin_value *bitset)
{
    bool complemented = redbin_is_complemented(bitset);
    put_text(p, complemented ? "make bitset! [not " : "make bitset! ");
    print_bytes(p, bitset, complemented ? put_inverse : put_byte);
    put_text(p, complemented ? "]" : "");
}

static void print_pair(printer *p, redbin_pair pair)
{
    redbin_put_integer(p, pair.x);
    put_char(p, 'x');
    redbin_put_integer(p, pair.y);
}

static void print_image(printer *p, const redbin_value *image)
{
    size_t size;
    const uint8_t *pixels = redbin_get_bytes(image, &size);
    put_text(p, "make image! [");
    print_pair(p, redbin_get_image_size(image));
    put_char(p, ' ');
    print_hex(p, pixels, size / 4, PIXELS_A_LINE, put_colour);

    bool opaque = true;
    for (size_t i = 3; i < size && opaque && !p->status; i += 4)
        opaque = pixels[i] == UINT8_MAX;
    if (!opaque) {
        put_char(p, ' ');
        print_hex(p, pixels, size / 4, BYTES_A_LINE, put_transparency);
    }
    put_char(p, ']');
}

static void print_element(printer *p, redbin_type type, unsigned width, uint64_t bits)
{
    if (type == REDBIN_CHAR) {
        redbin_print_char(p, (uint32_t)bits);
        return;
    }
    if (type == REDBIN_INTEGER) {
        int64_t sign = (int64_t)1 << (8 * width - 1);
        redbin_put_integer(p, ((int64_t)bits ^ sign) - sign);
        return;
    }
    double number;
    float narrow;
    memcpy(&number, &bits, sizeof number);
    memcpy(&narrow, &(uint32_t){(uint32_t)bits}, sizeof narrow);
    if (type == REDBIN_PERCENT)
        redbin_print_percent(p, number);
    else if (width == 4)
        redbin_print_narrow_float(p, narrow, false);
    else
        redbin_print_float(p, number);
}

static void print_vector(printer *p, const redbin_value *vector)
{
    redbin_type type = redbin_get_vector_type(vector);
    redbin_units units = redbin_get_units(vector);
    unsigned natural_width = type == REDBIN_INTEGER || type == REDBIN_CHAR ? 4 : 8;
    bool names_type = units.count == 0 || units.width != natural_width;
    put_text(p, "make vector! [");
    if (names_type) {
        put_text(p, redbin_type_name(type));
        put_char(p, ' ');
        redbin_put_integer(p, 8 * units.width);
        put_text(p, " [");
    }
    for (size_t i = 0; i < units.count && !p->status; i++) {
        if (i > 0)
            put_char(p, ' ');
        const uint8_t *at = units.data + i * units.width;
        print_element(p, type, units.width,
                      units.width == 8 ? redbin_load64(at) : redbin_load_unit(at, units.width));
    }
    put_text(p, names_type ? "]]" : "]");
}

static void print_typeset(printer *p, redbin_typeset set)
{
    const char *separator = "";
    put_text(p, "make typeset! [");
    for (int type = 0; type < TYPESET_BITS; type++) {
        if (!(set.bits[type / 32] >> type % 32 & 1))
            continue;
        const char *name = redbin_type_name((redbin_type)type);
        put_text(p, separator);
        separator = " ";
        if (name)
            put_text(p, name);
        else
            redbin_put_integer(p, type);
    }
    put_char(p, ']');
}

static void print_datatype(printer *p, redbin_type type)
{
    put_text(p, "#(");
    put_text(p, redbin_type_name(type));
    put_char(p, ')');
}

static void print_tuple(printer *p, redbin_tuple tuple)
{
    for (size_t i = 0; i < tuple.size; i++) {
        if (i > 0)
            put_char(p, '.');
        redbin_put_integer(p, tuple.bytes[i]);
    }
}

static void print_point(printer *p, redbin_point point, bool has_z)
{
    const float axes[] = {point.x, point.y, point.z};
    for (size_t i = 0; i < (has_z ? 3U : 2U); i++) {
        put_text(p, i == 0 ? "(" : ", ");
        redbin_print_narrow_float(p, axes[i], true);
    }
    put_char(p, ')');
}

/* The dotted ending shows whether it holds an IPv4 address, whatever the bytes suggest. */
static void print_ipv6(printer *p, redbin_ipv6 address)
{
    char text[INET6_ADDRSTRLEN] = "";
    const uint8_t *b = address.bytes;
    inet_ntop(AF_INET6, b, text, sizeof text);
    if ((strchr(text, '.') != NULL) != address.holds_ipv4) {
        size_t size = 0;
        for (size_t i = 0; i < (address.holds_ipv4 ? 12 : 16); i += 2)
            size += (size_t)snprintf(text + size, sizeof text - size, "%s%x", i ? ":" : "",
                                     (unsigned)(b[i] << 8 | b[i + 1]));
        if (address.holds_ipv4)
            snprintf(text + size, sizeof text - size, ":%d.%d.%d.%d", b[12], b[13], b[14], b[15]);
    }
    redbin_put_unusual(p, REDBIN_IPV6);
    redbin_print_quoted(p, text, strlen(text));
    put_char(p, ')');
}

static void print_text_of(printer *p, const redbin_value *value)
{
    size_t size;
    const char *name = redbin_get_name(value, &size);
    if (name)
        redbin_print_word(p, redbin_type_of(value), name, size);
    else
        redbin_print_string(p, value);
}

void redbin_print_leaf(printer *p, const redbin_value *value)
{
    switch (redbin_type_of(value)) {
    case REDBIN_UNSET:
        put_text(p, "#(unset)");
        break;
    case REDBIN_NONE:
        put_text(p, "#(none)");
        break;
    case REDBIN_LOGIC:
        put_text(p, redbin_get_logic(value) ? "#(true)" : "#(false)");
        break;
    case REDBIN_DATATYPE:
        print_datatype(p, redbin_get_datatype(value));
        break;
    case REDBIN_TYPESET:
        print_typeset(p, redbin_get_typeset(value));
        break;
    case REDBIN_INTEGER:
        redbin_put_integer(p, redbin_get_integer(value));
        break;
    case REDBIN_CHAR:
        redbin_print_char(p, redbin_get_char(value));
        break;
    case REDBIN_FLOAT:
        redbin_print_float(p, redbin_get_float(value));
        break;
    case REDBIN_PERCENT:
        redbin_print_percent(p, redbin_get_float(value));
        break;
    case REDBIN_TIME:
        redbin_print_time(p, redbin_get_float(value));
        break;
    case REDBIN_DATE:
        redbin_print_date(p, redbin_get_date(value));
        break;
    case REDBIN_MONEY:
        redbin_print_money(p, value);
        break;
    case REDBIN_PAIR:
        print_pair(p, redbin_get_pair(value));
        break;
    case REDBIN_POINT2D:
        print_point(p, redbin_get_point(value), false);
        break;
    case REDBIN_POINT3D:
        print_point(p, redbin_get_point(value), true);
        break;
    case REDBIN_TUPLE:
        print_tuple(p, redbin_get_tuple(value));
        break;
    case REDBIN_IPV6:
        print_ipv6(p, redbin_get_ipv6(value));
        break;
    case REDBIN_BINARY:
        print_bytes(p, value, put_byte);
        break;
    case REDBIN_BITSET:
        print_bitset(p, value);
        break;
    case REDBIN_VECTOR:
        print_vector(p, value);
        break;
    case REDBIN_IMAGE:
        print_image(p, value);
        break;
    default:
        print_text_of(p, value);
    }
}
