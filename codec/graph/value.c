/* Reading words, series and containers. */
#include <redbin/value.h>

#include "codec/graph/key.h"

redbin_type redbin_type_of(const redbin_value *value)
{
    return value ? (redbin_type)value->type : REDBIN_ABSENT;
}

bool redbin_starts_line(const redbin_value *value)
{
    return value && (value->flags & CELL_LINE);
}

const char *redbin_get_name(const redbin_value *word, size_t *size)
{
    bool is_word = redbin_is(word, WORD_TYPES);
    if (size)
        *size = is_word ? word->length : 0;
    return is_word ? redbin_name_of(word) : NULL;
}

bool redbin_is_named(const redbin_value *word, const char *name)
{
    if (!redbin_is(word, WORD_TYPES) || !name)
        return false;
    const char *own = redbin_name_of(word);
    size_t same = 0;
    while (own[same] && own[same] == name[same])
        same++;
    unsigned a = (uint8_t)own[same], b = (uint8_t)name[same];
    if ((a | b) < 0x80 && (a ^ b) != ('a' ^ 'A'))
        return a == b;
    redbin_key wanted = redbin_text_key(name), key = redbin_key_of(word);
    return redbin_key_match(&wanted, &key) != MATCH_NONE;
}

const redbin_value *redbin_get_binding(const redbin_value *word)
{
    if (!word || !(word->flags & CELL_BOUND))
        return NULL;
    return &((const redbin_bound_word *)word)->context->node.base;
}

static redbin_units units_from_head(const redbin_value *value)
{
    const redbin_node *node = redbin_node_of(value);
    size_t head = redbin_head_of(value);
    return (redbin_units){node->bytes + head * node->base.unit, node->base.length - head,
                          node->base.unit};
}

const uint8_t *redbin_get_bytes(const redbin_value *value, size_t *size)
{
    redbin_units units = {0};
    if (redbin_is(value, TYPE_BIT(BINARY) | TYPE_BIT(BITSET) | TYPE_BIT(IMAGE)))
        units = units_from_head(value);
    if (size)
        *size = units.count * units.width;
    return units.data;
}

redbin_units redbin_get_units(const redbin_value *value)
{
    return redbin_is(value, STRING_TYPES | TYPE_BIT(VECTOR)) ? units_from_head(value)
                                                             : (redbin_units){0};
}

redbin_type redbin_get_vector_type(const redbin_value *vector)
{
    return redbin_is(vector, TYPE_BIT(VECTOR)) ? (redbin_type)redbin_node_of(vector)->base.extra
                                               : REDBIN_ABSENT;
}

redbin_pair redbin_get_image_size(const redbin_value *image)
{
    if (!redbin_is(image, TYPE_BIT(IMAGE)))
        return (redbin_pair){0};
    const redbin_image_node *node = (const redbin_image_node *)redbin_node_of(image);
    return (redbin_pair){node->width, node->height};
}

bool redbin_is_complemented(const redbin_value *bitset)
{
    return redbin_is(bitset, TYPE_BIT(BITSET)) && redbin_node_of(bitset)->base.extra;
}

size_t redbin_length(const redbin_value *value)
{
    if (redbin_is(value, SERIES_TYPES | OBJECT_TYPES))
        return redbin_node_of(value)->base.length - redbin_head_of(value);
    return redbin_is(value, TYPE_BIT(MAP)) ? redbin_node_of(value)->base.length / 2 : 0;
}

size_t redbin_head(const redbin_value *series)
{
    return series ? redbin_head_of(series) : 0;
}

const redbin_value *redbin_at(const redbin_value *value, size_t index)
{
    if (!redbin_is(value, BLOCK_TYPES | KEYED_TYPES))
        return NULL;
    const redbin_node *node = redbin_node_of(value);
    if (value->type == REDBIN_MAP)
        return index < node->base.length / 2 ? node->items[index * 2 + 1] : NULL;
    size_t head = redbin_head_of(value);
    return index < node->base.length - head ? node->items[head + index] : NULL;
}

const redbin_value *const *redbin_get_items(const redbin_value *block, size_t *count)
{
    static const redbin_value *const no_items[1];
    bool is_block = redbin_is(block, BLOCK_TYPES);
    size_t length = is_block ? redbin_node_of(block)->base.length - redbin_head_of(block) : 0;
    if (count)
        *count = length;
    if (length == 0)
        return is_block ? no_items : NULL;
    return redbin_node_of(block)->items + redbin_head_of(block);
}

const redbin_value *redbin_key_at(const redbin_value *map, size_t index)
{
    if (!redbin_is(map, TYPE_BIT(MAP)) || index >= redbin_length(map))
        return NULL;
    return redbin_node_of(map)->items[index * 2];
}

/* What an op! was made of; any other value itself. */
static const redbin_value *beneath_op(const redbin_value *value)
{
    return redbin_is(value, TYPE_BIT(OP)) ? redbin_node_of(value)->items[0] : value;
}

const char *redbin_field_at(const redbin_value *object, size_t index)
{
    object = beneath_op(object);
    if (!redbin_is(object, CONTEXT_TYPES) || index >= redbin_context_of(object)->name_count)
        return NULL;
    return redbin_name_of(redbin_context_of(object)->names[index]);
}

static const redbin_value *look_up(const redbin_value *container, const redbin_key *key)
{
    redbin_entries entries = redbin_entries_of(redbin_node_of(container));
    redbin_found found = redbin_entries_find(&entries, key);
    return found.match ? redbin_at(container, found.entry) : NULL;
}

static const redbin_value *value_after(const redbin_value *block, const redbin_key *wanted)
{
    const redbin_node *node = redbin_node_of(block);
    const redbin_value *found = NULL;
    for (size_t i = redbin_head_of(block); i + 1 < node->base.length; i++) {
        if (!redbin_is(node->items[i], WORD_TYPES | STRING_TYPES))
            continue;
        redbin_key key = redbin_key_of(node->items[i]);
        redbin_match match = redbin_key_match(wanted, &key);
        if (match == MATCH_EXACT)
            return node->items[i + 1];
        if (match == MATCH_BUT_CASE && !found)
            found = node->items[i + 1];
    }
    return found;
}

const redbin_value *redbin_get(const redbin_value *value, const char *key)
{
    if (!key || !redbin_is(value, BLOCK_TYPES | KEYED_TYPES))
        return NULL;
    redbin_key wanted = redbin_text_key(key);
    return redbin_is(value, BLOCK_TYPES) ? value_after(value, &wanted) : look_up(value, &wanted);
}

const redbin_value *redbin_select(const redbin_value *map, const redbin_value *key)
{
    if (!redbin_is(map, TYPE_BIT(MAP)) || !redbin_is(key, KEY_TYPES))
        return NULL;
    redbin_key wanted = redbin_key_of(key);
    return look_up(map, &wanted);
}

int32_t redbin_get_error_code(const redbin_value *error)
{
    return redbin_is(error, TYPE_BIT(ERROR)) ? redbin_context_of(error)->code : 0;
}

const redbin_value *redbin_get_spec(const redbin_value *function)
{
    function = beneath_op(function);
    return redbin_is(function, CODE_TYPES) ? redbin_node_of(function)->items[0] : NULL;
}

const redbin_value *redbin_get_body(const redbin_value *function)
{
    function = beneath_op(function);
    return redbin_is(function, TYPE_BIT(FUNCTION)) ? redbin_node_of(function)->items[1] : NULL;
}

const void *redbin_identity(const redbin_value *value)
{
    value = beneath_op(value);
    /* Redbin repeats a native and shares only its spec, so that must name it; but not as itself. */
    if (redbin_is(value, NATIVE_TYPES))
        return (const char *)redbin_node_of(redbin_get_spec(value)) + 1;
    return redbin_is(value, NODE_TYPES) ? redbin_node_of(value) : NULL;
}

bool redbin_shares(const redbin_value *a, const redbin_value *b)
{
    return redbin_identity(a) && redbin_identity(a) == redbin_identity(b);
}
