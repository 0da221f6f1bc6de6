/* Taking a value apart by a format, into C variables. */
#include <redbin/pack.h>

#include "codec/base/bytes.h"
#include "codec/base/fail.h"
#include "codec/base/utf8.h"
#include "codec/graph/cell.h"
#include "codec/pack/format.h"

#include <redbin/convert.h>

#include <stdio.h>
#include <string.h>

/* Where a value stands in its container. The steps are linked through the C stack. */
typedef struct step {
    const struct step *parent;
    const char *key; /* or NULL, for an item of a block */
    size_t index;
} step;

/* An absent optional value is walked as NULL, so that its arguments are still taken. */
typedef struct unpacker {
    redbin_graph *graph;
    redbin_error *error;
    const char *format, *at;
    va_list arguments;
    unsigned nesting;
} unpacker;

static bool unpack_value(unpacker *u, const redbin_value *value, const step *place);

static bool bad_format(const unpacker *u)
{
    return redbin_fail(u->error, REDBIN_MISUSE, "bad unpack format at character %td of \"%s\"",
                       u->at - u->format + 1, u->format);
}

/* Writes "item 2/size" or "key size/1", counting from 1 as Red's paths do. */
static void name_place(const step *place, char *text, size_t capacity)
{
    if (place->parent)
        name_place(place->parent, text, capacity);
    size_t used = strlen(text);
    if (place->key)
        snprintf(text + used, capacity - used, "%s%s", used ? "/" : "key ", place->key);
    else
        snprintf(text + used, capacity - used, "%s%zu", used ? "/" : "item ", place->index + 1);
}

REDBIN_PRINTF(3, 4)
static bool mismatch(const unpacker *u, const step *place, const char *format, ...)
{
    char where[128] = "";
    if (place)
        name_place(place, where, sizeof where);

    char what[192];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(what, sizeof what, format, arguments);
    va_end(arguments);
    return redbin_fail(u->error, REDBIN_MISMATCH, "%s%s%s", where, place ? ": " : "", what);
}

#define FIELD_TYPES (TYPE_BIT(MAP) | TYPE_BIT(OBJECT))

/* What each letter asks for. Those that are not here take any type, or judge it themselves. */
static const struct {
    uint64_t types;
    const char *name;
} wanted['{' + 1] = {
    ['_'] = {TYPE_BIT(NONE), "none!"},       ['b'] = {TYPE_BIT(LOGIC), "logic!"},
    ['i'] = {TYPE_BIT(INTEGER), "integer!"}, ['f'] = {NUMBER_TYPES, "number!"},
    ['t'] = {TYPE_BIT(TIME), "time!"},       ['m'] = {TYPE_BIT(MONEY), "money!"},
    ['d'] = {TYPE_BIT(DATE), "date!"},       ['D'] = {TYPE_BIT(DATE), "date!"},
    ['p'] = {TYPE_BIT(PAIR), "pair!"},       ['c'] = {TYPE_BIT(CHAR), "char!"},
    ['s'] = {STRING_TYPES, "string!"},       ['S'] = {STRING_TYPES, "string!"},
    ['w'] = {WORD_TYPES, "word!"},           ['y'] = {TYPE_BIT(BINARY), "binary!"},
    ['['] = {LIST_TYPES, "block!"},          ['#'] = {FIELD_TYPES, "map!"},
    ['{'] = {FIELD_TYPES, "object!"},
};

/* In Red, none stands for an optional argument that is left out. */
static const redbin_value *unless_left_out(unpacker *u, const redbin_value *value)
{
    return redbin_type_of(value) == REDBIN_NONE && pack_peek(&u->at) != 'v' ? NULL : value;
}

static bool check_count(const unpacker *u, const step *place, size_t count, size_t least,
                        size_t most)
{
    if (count >= least && count <= most)
        return true;
    size_t bound = count < least ? least : most;
    const char *kind = least == most ? "" : count < least ? "at least " : "at most ";
    return mismatch(u, place, "expected %s%zu item%s, got %zu", kind, bound, bound == 1 ? "" : "s",
                    count);
}

static bool unpack_items(unpacker *u, const redbin_value *block, const step *place, char closer)
{
    step item = {.parent = place};
    size_t required = 0;
    bool optional = false;
    bool open_ended = false;
    while (!pack_take(&u->at, closer)) {
        if (open_ended)
            return bad_format(u);
        if (pack_take(&u->at, '|')) {
            optional = true;
        } else if (pack_take(&u->at, '*')) {
            open_ended = true;
        } else {
            const redbin_value *value = redbin_at(block, item.index);
            if (!unpack_value(u, optional ? unless_left_out(u, value) : value, &item))
                return false;
            item.index++;
            required += !optional;
        }
    }
    return !block || check_count(u, place, redbin_length(block), required,
                                 open_ended ? SIZE_MAX : item.index);
}

static bool unpack_entries(unpacker *u, const redbin_value *map, const step *place, char closer)
{
    char key[PACK_KEY_SIZE];
    const step entry = {.parent = place, .key = key};
    bool optional = false;
    while (!pack_take(&u->at, closer)) {
        if (pack_take(&u->at, '|')) {
            optional = true;
            continue;
        }
        if (!redbin_pack_take_key(&u->at, key))
            return bad_format(u);
        const redbin_value *value = redbin_get(map, key);
        if (map && !value && !optional)
            return mismatch(u, place, "missing key %s", key);
        if (!unpack_value(u, optional ? unless_left_out(u, value) : value, &entry))
            return false;
    }
    return true;
}

static bool unpack_container(unpacker *u, const redbin_value *value, const step *place)
{
    container_kind kind =
        u->nesting < PACK_MAX_NESTING ? pack_take_opener(&u->at) : PACK_NO_CONTAINER;
    if (kind == PACK_NO_CONTAINER)
        return bad_format(u);
    u->nesting++;
    bool fits =
        (kind == PACK_BLOCK ? unpack_items : unpack_entries)(u, value, place, pack_closer(kind));
    u->nesting--;
    return fits;
}

/* Takes the next argument as a pointer to `type`, and stores through it if both are there. */
#define STORE(u, value, type, result)                      \
    do {                                                   \
        typedef type stored;                               \
        stored *target = va_arg((u)->arguments, stored *); \
        if ((value) && target)                             \
            *target = (result);                            \
    } while (0)

static bool holds_surrogate(const redbin_value *string)
{
    redbin_units text = redbin_get_units(string);
    for (size_t i = 0; i < text.count; i++)
        if (redbin_is_surrogate(redbin_load_unit(text.data + i * text.width, text.width)))
            return true;
    return false;
}

static bool unpack_text(unpacker *u, const redbin_value *value, const step *place, bool sized)
{
    size_t size = 0;
    const char *text = value ? redbin_get_text(u->graph, value, &size) : "";
    if (!text && holds_surrogate(value))
        return mismatch(u, place, "expected text without half a surrogate pair");
    if (!text)
        return redbin_fail_no_memory(u->error);
    if (!sized && strlen(text) != size)
        return mismatch(u, place, "expected text without a NUL character");
    STORE(u, value, const char *, text);
    if (sized)
        STORE(u, value, size_t, size);
    return true;
}

static void unpack_binary(unpacker *u, const redbin_value *value)
{
    size_t size = 0;
    const uint8_t *bytes = redbin_get_bytes(value, &size);
    STORE(u, value, const uint8_t *, bytes);
    STORE(u, value, size_t, size);
}

static bool check_type(const unpacker *u, char letter, const redbin_value *value, const step *place)
{
    size_t row = (uint8_t)letter;
    if (!value || row >= sizeof wanted / sizeof *wanted || !wanted[row].name ||
        redbin_is(value, wanted[row].types))
        return true;
    return mismatch(u, place, "expected %s, got %s", wanted[row].name,
                    redbin_type_name(redbin_type_of(value)));
}

static bool unpack_int64(unpacker *u, const redbin_value *value, const step *place)
{
    int64_t integer = 0;
    if (value && !redbin_try_int64(value, &integer))
        return mismatch(u, place, "expected a whole number that fits 64 bits, got %s%s",
                        redbin_type_of(value) == REDBIN_FLOAT ? "another " : "",
                        redbin_type_name(redbin_type_of(value)));
    STORE(u, value, int64_t, integer);
    return true;
}

static bool unpack_instant(unpacker *u, const redbin_value *value, const step *place)
{
    struct timespec instant = {0};
    if (value && !redbin_date_to_timespec(redbin_get_date(value), &instant))
        return mismatch(u, place, "expected a date! that fits a time_t");
    STORE(u, value, struct timespec, instant);
    return true;
}

static bool unpack_value(unpacker *u, const redbin_value *value, const step *place)
{
    char letter = pack_peek(&u->at);
    if (!check_type(u, letter, value, place))
        return false;
    u->at++;
    switch (letter) {
    case '_':
        return true;
    case 'b':
        STORE(u, value, bool, redbin_get_logic(value));
        return true;
    case 'i':
        STORE(u, value, int32_t, redbin_get_integer(value));
        return true;
    case 'l':
        return unpack_int64(u, value, place);
    case 'm':
        STORE(u, value, redbin_money, redbin_get_money(value));
        return true;
    case 'd':
        STORE(u, value, redbin_date, redbin_get_date(value));
        return true;
    case 'D':
        return unpack_instant(u, value, place);
    case 'p':
        STORE(u, value, redbin_pair, redbin_get_pair(value));
        return true;
    case 'f':
    case 't':
        STORE(u, value, double, redbin_get_float(value));
        return true;
    case 'c':
        STORE(u, value, uint32_t, redbin_get_char(value));
        return true;
    case 's':
    case 'S':
    case 'w':
        return unpack_text(u, value, place, letter == 'S');
    case 'y':
        unpack_binary(u, value);
        return true;
    case 'v':
        STORE(u, value, const redbin_value *, value);
        return true;
    default:
        u->at--;
        return unpack_container(u, value, place);
    }
}

bool redbin_vunpack(redbin_graph *graph, const redbin_value *value, redbin_error *error,
                    const char *format, va_list arguments)
{
    unpacker u = {.graph = graph, .error = error, .format = format, .at = format};
    if (!format)
        return redbin_fail(error, REDBIN_MISUSE, "no unpack format");
    if (!value)
        return mismatch(&u, NULL, "expected a value, got nothing");
    va_copy(u.arguments, arguments);
    bool fits = unpack_value(&u, value, NULL);
    va_end(u.arguments);
    return fits && (pack_take(&u.at, '\0') || bad_format(&u));
}

bool redbin_vunpack_items(redbin_graph *graph, const redbin_value *block, redbin_error *error,
                          const char *format, va_list arguments)
{
    unpacker u = {.graph = graph, .error = error, .format = format, .at = format ? format : ""};
    if (!block)
        return mismatch(&u, NULL, "expected block!, got nothing");
    va_copy(u.arguments, arguments);
    bool fits = check_type(&u, '[', block, NULL) && unpack_items(&u, block, NULL, '\0');
    va_end(u.arguments);
    return fits;
}

bool redbin_unpack(redbin_graph *graph, const redbin_value *value, redbin_error *error,
                   const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    bool fits = redbin_vunpack(graph, value, error, format, arguments);
    va_end(arguments);
    return fits;
}

bool redbin_unpack_items(redbin_graph *graph, const redbin_value *block, redbin_error *error,
                         const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    bool fits = redbin_vunpack_items(graph, block, error, format, arguments);
    va_end(arguments);
    return fits;
}
