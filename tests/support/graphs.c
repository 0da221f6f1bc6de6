#include "tests/support/graphs.h"

#include "tests/support/suite.h"

#include <math.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PICK(m, array) ((array)[below(m, COUNT(array))])

enum {
    MAX_DEPTH = 8,
    POOL_SIZE = 32
};

typedef struct maker {
    redbin_graph *graph;
    uint64_t *seed;
    unsigned features, budget;
    const redbin_value *pool[POOL_SIZE]; /* what may be used again */
    unsigned pooled;
} maker;

static const char *const names[] = {"a",
                                    "b",
                                    "id",
                                    "name",
                                    "Name",
                                    "total",
                                    "empty?",
                                    "größe",
                                    "名前",
                                    "x1",
                                    "set-it!",
                                    "kids",
                                    "a-name-of-more-than-sixteen-bytes"};

static uint32_t below(maker *m, size_t bound)
{
    return random_below(m->seed, (uint32_t)bound);
}

static bool sometimes(maker *m, unsigned feature, unsigned one_in)
{
    return (m->features & feature) && below(m, one_in) == 0;
}

static int32_t any_integer(maker *m)
{
    static const int32_t edges[] = {0, 1, -1, 63, 64, 127, 128, INT32_MAX, INT32_MIN};
    if (below(m, 3) == 0)
        return PICK(m, edges);
    int32_t magnitude = (int32_t)below(m, 1u << below(m, 31));
    return below(m, 4) ? magnitude : -magnitude;
}

static double any_float(maker *m)
{
    static const double edges[] = {0.0,          -0.0,   0.01,     0.1,       1e300, 2147483000.0,
                                   2147483001.0, 5e-324, INFINITY, -INFINITY, NAN};
    if (below(m, 4) == 0)
        return PICK(m, edges);
    double number = any_integer(m);
    return below(m, 2) ? number : number / 1000;
}

static const redbin_value *any_string(maker *m)
{
    static const char *const pieces[] = {"a", "Red", " ", "\n", "\"", "{", "^", "é", "ž", "🦀"};
    static const redbin_type types[] = {REDBIN_FILE, REDBIN_URL, REDBIN_TAG, REDBIN_EMAIL,
                                        REDBIN_REF};
    static const char *const samples[] = {"dir/a b.red", "http://example.org/é", "b x=1",
                                          "user@example.org", "someone"};
    if (below(m, 3) == 0) {
        uint32_t i = below(m, COUNT(types));
        return redbin_new_text(m->graph, types[i], samples[i], strlen(samples[i]));
    }
    char text[64] = "", *end = text;
    for (uint32_t count = below(m, 9); count > 0; count--)
        end = stpcpy(end, PICK(m, pieces));
    return redbin_new_string(m->graph, text);
}

static const redbin_value *any_word(maker *m)
{
    redbin_type type = REDBIN_WORD + below(m, REDBIN_ISSUE - REDBIN_WORD + 1);
    return redbin_as(m->graph, type, redbin_new_word(m->graph, PICK(m, names)));
}

static void fill(maker *m, uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)below(m, 256);
}

static const redbin_value *any_date(maker *m)
{
    redbin_date date = {.year = 1 + (int)below(m, 9999)};
    date.month = 1 + (int)below(m, 12);
    date.day = 1 + (int)below(m, 28);
    date.has_time = below(m, 2);
    if (date.has_time) {
        date.zone_minutes = ((int)below(m, 97) - 48) * 15;
        date.time = below(m, 86400 * 4) / 4.0 - date.zone_minutes * 60;
    }
    return redbin_new_date(m->graph, date);
}

static const redbin_value *any_money(maker *m)
{
    redbin_money money = {.units = 1 + (uint64_t)below(m, 1000000000)};
    money.units *= below(m, 2) ? 1 : 99999999;
    money.fractions = below(m, 100000);
    money.negative = below(m, 2);
    money.currency = below(m, 2) ? 0 : (uint8_t)(1 + below(m, 170));
    return redbin_new_money(m->graph, money);
}

static const redbin_value *any_key(maker *m)
{
    static const uint32_t characters[] = {0, '\n', 'a', '"', 0xE9, 0x17E, 0x1F980};
    redbin_tuple tuple = {0};
    int32_t x = any_integer(m);
    switch (below(m, 12)) {
    case 0:
        return redbin_new_char(m->graph, PICK(m, characters));
    case 1:
        return redbin_new_pair(m->graph, x, any_integer(m));
    case 2:
        tuple.size = (uint8_t)(3 + below(m, 10));
        fill(m, tuple.bytes, tuple.size);
        return redbin_new_tuple(m->graph, tuple);
    case 3:
        return any_money(m);
    case 4:
        tuple.size = (uint8_t)below(m, 12);
        fill(m, tuple.bytes, tuple.size);
        return redbin_new_binary(m->graph, tuple.bytes, tuple.size);
    case 5:
    case 6:
        return any_string(m);
    case 7:
    case 8:
        return redbin_new_integer(m->graph, x);
    default:
        return any_word(m);
    }
}

static const redbin_value *any_vector(maker *m)
{
    static const struct {
        redbin_type type;
        unsigned width;
    } kinds[] = {{REDBIN_INTEGER, 1}, {REDBIN_INTEGER, 2}, {REDBIN_INTEGER, 4}, {REDBIN_FLOAT, 8},
                 {REDBIN_FLOAT, 4},   {REDBIN_PERCENT, 8}, {REDBIN_CHAR, 1}};
    uint32_t kind = below(m, m->features & RANDOM_VECTORS ? COUNT(kinds) : 4);
    uint8_t bytes[5 * 8];
    fill(m, bytes, sizeof bytes);
    for (size_t i = 0; kinds[kind].type != REDBIN_INTEGER && i < sizeof bytes; i += 4)
        bytes[i + 3] = 0x40; /* no NaN, and no huge number */
    return redbin_new_vector(m->graph, kinds[kind].type,
                             (redbin_units){bytes, below(m, 6), kinds[kind].width});
}

static const redbin_value *any_leaf(maker *m)
{
    static const redbin_type types[] = {REDBIN_INTEGER, REDBIN_BLOCK, REDBIN_MONEY, REDBIN_IMAGE};
    redbin_typeset set = {{0}};
    uint8_t bytes[24];
    fill(m, bytes, sizeof bytes);
    switch (below(m, 26)) {
    case 0:
        return below(m, 4) ? redbin_new_none(m->graph) : redbin_new_unset(m->graph);
    case 1:
        return redbin_new_logic(m->graph, bytes[0] & 1);
    case 2:
    case 3:
        return redbin_new_float(m->graph, any_float(m));
    case 4:
        return redbin_new_percent(m->graph, ((int)below(m, 500) - 100) / 100.0);
    case 5:
        return redbin_new_time(m->graph, ((int)below(m, 800000) - 100000) / 8.0);
    case 6:
        return any_date(m);
    case 7:
        return redbin_new_datatype(m->graph, PICK(m, types));
    case 8:
        for (uint32_t count = below(m, 4); count > 0; count--)
            redbin_typeset_add(&set, PICK(m, types));
        return redbin_new_typeset(m->graph, set);
    case 9:
        return redbin_new_bitset(m->graph, bytes, below(m, 10), bytes[20] & 1);
    case 10:
        return any_vector(m);
    case 11:
        return redbin_new_image(m->graph, 1 + bytes[0] % 3, 1 + bytes[1] % 2, bytes);
    case 12:
        if (!(m->features & RANDOM_POINTS))
            return any_key(m);
        return bytes[0] & 1 ? redbin_new_point2d(m->graph, (float)bytes[1] / 4, -(float)bytes[2])
                            : redbin_new_point3d(m->graph, bytes[1], (float)bytes[2] / 8, bytes[3]);
    default:
        return any_key(m);
    }
}

static const redbin_value *remember(maker *m, const redbin_value *value)
{
    if (redbin_identity(value))
        m->pool[m->pooled < POOL_SIZE ? m->pooled++ : below(m, POOL_SIZE)] = value;
    return value;
}

static const redbin_value *any_value(maker *m, unsigned depth);

static const redbin_value *filled(maker *m, const redbin_value *container, unsigned depth,
                                  unsigned count)
{
    static const char *const error_fields[] = {"arg1", "arg2", "arg3", "near"};
    if (m->features & RANDOM_CYCLES)
        remember(m, container);
    for (; count > 0 && m->budget > 0; count--) {
        const redbin_value *item = any_value(m, depth + 1);
        redbin_type type = redbin_type_of(container);
        if (type == REDBIN_MAP)
            redbin_put(m->graph, container, any_key(m), item);
        else if (type == REDBIN_OBJECT)
            redbin_set(m->graph, container, PICK(m, names),
                       redbin_with_line(m->graph, item, false));
        else if (type == REDBIN_ERROR)
            redbin_set(m->graph, container, PICK(m, error_fields), item);
        else
            redbin_append(m->graph, container, item);
    }
    return container;
}

static const redbin_value *any_path(maker *m)
{
    const redbin_value *path = redbin_new_list(m->graph, REDBIN_PATH + below(m, 4), 0);
    for (uint32_t count = 2 + below(m, 2); count > 0; count--)
        redbin_append(m->graph, path, redbin_new_word(m->graph, PICK(m, names)));
    return path;
}

static const redbin_value *any_function(maker *m, unsigned depth)
{
    const redbin_value *spec = redbin_new_block(m->graph);
    redbin_append(m->graph, spec, redbin_new_word(m->graph, "a"));
    redbin_append(m->graph, spec, redbin_new_word(m->graph, "name"));
    const redbin_value *body = filled(m, redbin_new_block(m->graph), depth, below(m, 5));
    const redbin_value *function = redbin_new_function(m->graph, spec, body);
    remember(m, redbin_get_body(function));
    return below(m, 4) ? function : redbin_new_op(m->graph, remember(m, function));
}

static const redbin_value *any_container(maker *m, unsigned depth)
{
    static const redbin_type lists[] = {REDBIN_BLOCK, REDBIN_BLOCK, REDBIN_PAREN, REDBIN_HASH};
    if (sometimes(m, RANDOM_CODE, 10))
        return any_function(m, depth);
    uint32_t count = below(m, 12) ? below(m, 6) : 24;
    if (sometimes(m, RANDOM_ERRORS, 12))
        return filled(m, redbin_new_error(m->graph, 800), depth, count % 5);
    switch (below(m, 8)) {
    case 0:
    case 1:
        return filled(m, redbin_new_map(m->graph), depth, count);
    case 2:
    case 3:
        return filled(m, redbin_new_object(m->graph), depth, count);
    case 4:
        return any_path(m);
    default:
        return filled(m, redbin_new_list(m->graph, PICK(m, lists), 0), depth, count);
    }
}

static const redbin_value *used_again(maker *m)
{
    const redbin_value *value = m->pool[below(m, m->pooled)];
    redbin_type type = redbin_type_of(value);
    if (type == REDBIN_OBJECT && redbin_length(value) && sometimes(m, RANDOM_BINDINGS, 2)) {
        const char *name = redbin_field_at(value, below(m, redbin_length(value)));
        return redbin_bind(m->graph, redbin_new_word(m->graph, name), value);
    }
    if (!(m->features & (RANDOM_SHARING | RANDOM_CYCLES)))
        return any_leaf(m);
    return type == REDBIN_BLOCK && below(m, 4) == 0 ? redbin_as(m->graph, REDBIN_PAREN, value)
                                                    : value;
}

static bool can_skip(const redbin_value *value)
{
    redbin_type type = redbin_type_of(value);
    return type == REDBIN_BLOCK || type == REDBIN_PAREN || type == REDBIN_STRING ||
           type == REDBIN_BINARY || type == REDBIN_VECTOR;
}

static const redbin_value *any_value(maker *m, unsigned depth)
{
    m->budget -= m->budget > 0;
    const redbin_value *value;
    if (m->pooled && sometimes(m, RANDOM_SHARING | RANDOM_CYCLES | RANDOM_BINDINGS, 6))
        value = used_again(m);
    else if (depth < MAX_DEPTH && below(m, 4) == 0)
        value = remember(m, any_container(m, depth));
    else
        value = remember(m, any_leaf(m));
    if (can_skip(value) && sometimes(m, RANDOM_LAYOUT, 6))
        value = redbin_skip(m->graph, value, below(m, 4));
    return sometimes(m, RANDOM_LAYOUT, 6) ? redbin_with_line(m->graph, value, true) : value;
}

const redbin_value *random_graph(redbin_graph *graph, uint64_t *seed, unsigned size,
                                 unsigned features)
{
    maker m = {.graph = graph, .seed = seed, .features = features, .budget = size};
    const redbin_value *root = filled(&m, redbin_new_block(graph), 0, size);
    if (redbin_graph_error(graph))
        ck_abort_msg("cannot make a random graph: %s", redbin_graph_error(graph)->message);
    return root;
}
