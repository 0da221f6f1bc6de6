#include "tests/codec/odd_values.h"

#include "tests/support/suite.h"

#include <math.h>
#include <string.h>

#define PICK(source, array) (array)[below(source, sizeof(array) / sizeof *(array))]

static uint32_t below(odd_source *source, uint32_t bound)
{
    bool slips = source->slip && --source->slip == 0;
    return (random_below(&source->seed, bound) + slips) % bound;
}

static uint64_t any_bits(odd_source *source)
{
    uint64_t high = below(source, UINT32_MAX);
    return high << 32 | below(source, UINT32_MAX);
}

static int32_t any_integer(odd_source *source)
{
    uint32_t bits = (uint32_t)any_bits(source);
    return (int32_t)bits / (1 << below(source, 31));
}

static double any_float(odd_source *source)
{
    static const double edges[] = {
        0, -0.0, INFINITY, -INFINITY, NAN, 5e-324, 1.7976931348623157e308};
    uint64_t bits = any_bits(source);
    double number;
    switch (below(source, 8)) {
    case 0:
        return PICK(source, edges);
    case 1:
        memcpy(&number, &bits, sizeof number);
        return number;
    case 2:
        return ldexp(1, (int)(bits % 200) - 100);
    case 3:
    case 4:
        return ldexp((double)(bits >> 11), -(int)below(source, 30) - 30);
    default:
        number = any_integer(source);
        return number / pow(10, below(source, 10));
    }
}

static const redbin_value *any_text(odd_source *source, redbin_type type)
{
    static const char *const pieces[] = {
        "a",  "b",    "e",    "h",    "x",        "T",      "A",      "F",      "E",      "0",
        "1",  "ž",    "語",   "🦀", "+",        "-",      ".",      "<",      ">",      "=",
        "/",  "%",    ":",    "'",    "#",        "@",      "$",      "^",      "\\",     ",",
        ";",  "\"",   "{",    "}",    "[",        ")",      "(",      " ",      "\n",     "\r",
        "\t", "\033", "\x1E", "\x7F", "\xC2\x9B", "\u00A0", "\u200D", "\u2067", "\uFEFF", "41",
        "?",  "~",    "...",  "make", "func",     "quote",  "none",   "object!"};
    char text[64] = "";
    const char *start = type == REDBIN_URL ? "a:" : type == REDBIN_EMAIL ? "a@" : "";
    uint32_t count = below(source, 4) + redbin_type_is_word(type);
    uint32_t start_at = below(source, 3);
    for (uint32_t i = 0; i < count; i++) {
        strcat(text, i == start_at ? start : "");
        strcat(text, below(source, 4) ? PICK(source, pieces) : "w");
    }
    return redbin_new_text(source->graph, type, text, strlen(text));
}

static const redbin_value *any_date(odd_source *source)
{
    redbin_date date = {.month = 1 + (int)below(source, 12), .day = 1 + (int)below(source, 28)};
    date.year = below(source, 2) ? (int)below(source, 24000) - 12000 : (int)below(source, 120) - 10;
    date.has_time = below(source, 4);
    if (date.has_time) {
        date.zone_minutes = 15 * ((int)below(source, 127) - 63);
        double local = fmod(fabs(any_float(source)), 86400);
        date.time = isnan(local) ? 0 : local - (below(source, 2) ? date.zone_minutes * 60 : 0);
    }
    return redbin_new_date(source->graph, date);
}

static const redbin_value *any_key(odd_source *source)
{
    static const redbin_type texts[] = {REDBIN_WORD,     REDBIN_SET_WORD,   REDBIN_LIT_WORD,
                                        REDBIN_GET_WORD, REDBIN_REFINEMENT, REDBIN_ISSUE,
                                        REDBIN_STRING,   REDBIN_FILE,       REDBIN_URL,
                                        REDBIN_EMAIL,    REDBIN_TAG,        REDBIN_REF};
    redbin_graph *graph = source->graph;
    uint64_t bits = any_bits(source);
    double number = any_float(source);
    int32_t integer = any_integer(source);
    switch (below(source, 30)) {
    case 0:
        return redbin_new_integer(graph, integer);
    case 1:
        return redbin_new_float(graph, number);
    case 2:
        return redbin_new_percent(graph, number);
    case 3:
        return redbin_new_time(graph, number);
    case 4:
        return any_date(source);
    case 5:
        return redbin_new_char(graph, (uint32_t)(bits % 0x110000) >> below(source, 16));
    case 6:
        return redbin_new_pair(graph, integer, (int32_t)bits);
    case 7:
        return redbin_new_point2d(graph, (float)number, (float)integer);
    case 8:
        return redbin_new_tuple(graph, (redbin_tuple){3 + bits % 10, {(uint8_t)integer, 0, 255}});
    case 9:
        return redbin_new_money(graph, (redbin_money){integer < 0, bits % 3,
                                                      bits % 100000000000000000 >> bits % 57,
                                                      1 + (uint32_t)integer % 99999});
    case 10:
        return redbin_new_binary(graph, &bits, bits % 9);
    default:
        return any_text(source, PICK(source, texts));
    }
}

static const redbin_value *any_packed(odd_source *source)
{
    uint64_t bytes[12];
    for (size_t i = 0; i < 12; i++)
        bytes[i] = below(source, 4) ? any_bits(source) : 0;
    redbin_units units = {(const uint8_t *)bytes, bytes[0] % 5, 1U << bytes[1] % 3};
    redbin_ipv6 address = {.holds_ipv4 = bytes[2] % 2};
    switch (below(source, 6)) {
    case 0:
        return redbin_new_vector(source->graph, REDBIN_INTEGER, units);
    case 1:
        units.width = bytes[1] % 2 ? 4 : 8;
        return redbin_new_vector(source->graph, REDBIN_FLOAT, units);
    case 2:
        return redbin_new_bitset(source->graph, bytes, bytes[0] % 90, bytes[1] % 2);
    case 3:
        return redbin_skip(source->graph, redbin_new_image(source->graph, 6, bytes[0] % 5, bytes),
                           (ptrdiff_t)(bytes[1] % 3));
    case 4:
        memcpy(address.bytes, bytes, sizeof address.bytes);
        return redbin_new_ipv6(source->graph, address);
    default:
        return redbin_new_typeset(source->graph,
                                  (redbin_typeset){{(uint32_t)bytes[0], (uint32_t)bytes[1]}});
    }
}

static const redbin_value *any_item(odd_source *source)
{
    static const char *const words[] = {"make", "object!", "bitset!", "op!", "func", "..."};
    source->depth--;
    const redbin_value *item = source->made_forms && below(source, 4) == 0
                                   ? redbin_new_word(source->graph, PICK(source, words))
                                   : odd_value(source);
    source->depth++;
    return redbin_with_line(source->graph, item, below(source, 4) == 0);
}

static const redbin_value *any_list(odd_source *source, redbin_type type)
{
    redbin_graph *graph = source->graph;
    const redbin_value *list = redbin_new_list(graph, type, 0);
    if (redbin_type_is_path(type) && below(source, 4))
        redbin_append(graph, list, any_text(source, REDBIN_WORD));
    for (uint32_t count = below(source, redbin_type_is_path(type) ? 3 : 6); count > 0; count--) {
        const redbin_value *item = any_item(source);
        redbin_append(graph, list, item);
        if (below(source, 8) == 0)
            redbin_append(graph, list, item);
    }
    return below(source, 8) ? list : redbin_skip(graph, list, 1);
}

static const redbin_value *any_entries(odd_source *source, const redbin_value *container)
{
    for (uint32_t count = below(source, 4); count > 0; count--) {
        const redbin_value *value = any_item(source);
        const redbin_value *key = any_key(source);
        if (redbin_type_of(key) == REDBIN_PERCENT || redbin_type_of(key) == REDBIN_DATE)
            continue; /* Red may load these a bit off, and then as another key */
        if (redbin_type_of(container) == REDBIN_MAP)
            redbin_put(source->graph, container, key, value);
        else if (redbin_type_of(container) == REDBIN_ERROR)
            redbin_set(source->graph, container, "arg2", value);
        else
            redbin_set(source->graph, container,
                       redbin_get_name(any_text(source, REDBIN_WORD), NULL), value);
    }
    return container;
}

static const redbin_value *any_made(odd_source *source)
{
    redbin_graph *graph = source->graph;
    switch (below(source, 6)) {
    case 0:
        return any_entries(source, redbin_new_object(graph));
    case 1:
        return any_entries(source, redbin_new_error(graph, (int32_t)below(source, 1100)));
    case 2:
        return any_list(source, REDBIN_HASH);
    case 3: {
        const redbin_value *function = redbin_new_function(
            graph, redbin_pack(graph, "[w w]", "a", "b"), any_list(source, REDBIN_BLOCK));
        return below(source, 2) ? function : redbin_new_op(graph, function);
    }
    default:
        return any_packed(source);
    }
}

const redbin_value *odd_value(odd_source *source)
{
    static const redbin_type lists[] = {REDBIN_BLOCK,   REDBIN_BLOCK,    REDBIN_PAREN,
                                        REDBIN_PATH,    REDBIN_SET_PATH, REDBIN_GET_PATH,
                                        REDBIN_LIT_PATH};
    uint32_t choice = source->depth > 0 ? below(source, 10) : 9;
    if (choice < 3)
        return any_list(source, PICK(source, lists));
    if (choice == 3)
        return any_entries(source, redbin_new_map(source->graph));
    if (choice < 6 && source->made_forms)
        return any_made(source);
    return any_key(source);
}
