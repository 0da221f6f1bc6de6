/* Checks of contexts, bindings, maps and functions as wholes. */
#include "codec/graph/key.h"
#include "codec/redbin/read/reader.h"

static bool charge(reader *r, size_t text_size)
{
    if (text_size <= LONG_TEXT)
        return true;
    if (text_size > r->work_left)
        return FAIL(r, r->record, REDBIN_OVER_LIMIT,
                    "long names or keys are used too often for the payload's size");
    r->work_left -= text_size;
    return true;
}

bool redbin_check_names(reader *r, const redbin_context *context)
{
    redbin_entries names = redbin_entries_of(&context->node);
    for (size_t i = 0; i < names.count; i++) {
        if (!charge(r, names.keys[i]->length))
            return false;
    }
    size_t twin = redbin_entries_index(&names, MATCH_BUT_CASE);
    if (twin < names.count)
        MALFORMED(r, "a context! names %.60s twice", redbin_name_of(names.keys[twin]));
    return twin == names.count;
}

static bool is_self(const redbin_value *word, const redbin_context *context)
{
    return context->node.base.type == REDBIN_OBJECT && redbin_is_named(word, "self");
}

bool redbin_index_fits(reader *r, const redbin_value *word, const redbin_context *context,
                       int32_t index)
{
    static const char *const hidden[REDBIN_HIDDEN_ERROR_FIELDS] = {"code", "type", "id"};
    if (index < 0)
        return index == REDBIN_SELF_INDEX && is_self(word, context);
    if (context->node.base.type == REDBIN_ERROR) {
        if (index < REDBIN_HIDDEN_ERROR_FIELDS)
            return redbin_is_named(word, hidden[index]);
        index -= REDBIN_HIDDEN_ERROR_FIELDS;
    }
    if ((uint32_t)index >= context->name_count)
        return false;
    const redbin_value *name = context->names[index];
    return redbin_name_of(name) == redbin_name_of(word) ||
           (charge(r, word->length) && redbin_names_match(word, name));
}

static int32_t index_of_key(const redbin_context *context, redbin_key key)
{
    redbin_entries names = redbin_entries_of(&context->node);
    key.kind = KEY_ANY_TEXT;
    redbin_found found = redbin_entries_find(&names, &key);
    return found.match ? (int32_t)found.entry : INT32_MIN;
}

int32_t redbin_index_by_name(reader *r, const redbin_value *word, const redbin_context *context)
{
    int32_t index =
        charge(r, word->length) ? index_of_key(context, redbin_key_of(word)) : INT32_MIN;
    return index < 0 && is_self(word, context) ? REDBIN_SELF_INDEX : index;
}

/*
 * Red writes each handler's index beside its count of locals. The specification has both indexes
 * in the first word and both counts in the second, which is taken too.
 */
void redbin_check_handlers(reader *r, redbin_context *object)
{
    static const char *const names[] = {"on-change*", "on-deep-change*"};
    uint32_t *words = object->handlers, index[2];
    for (size_t i = 0; i < 2; i++) {
        int32_t found = index_of_key(object, redbin_text_key(names[i]));
        index[i] = found < 0 ? 0xFFFF : (uint32_t)found;
    }
    if ((words[0] >> 16 == index[0] || words[0] >> 16 == 0xFFFF) &&
        (words[1] >> 16 == index[1] || words[1] >> 16 == 0xFFFF))
        return;
    bool high_first = words[0] == (index[0] << 16 | index[1]);
    if (!high_first && words[0] != (index[1] << 16 | index[0])) {
        MALFORMED(r, "the change handlers of an object! are not where it says");
        return;
    }
    uint32_t locals = high_first ? words[1] : words[1] << 16 | words[1] >> 16;
    words[0] = index[0] << 16 | locals >> 16;
    words[1] = index[1] << 16 | (locals & 0xFFFF);
}

/* Equal for equal keys, and cheap. `size` gets how much a full comparison may have to read. */
static uint32_t sketch(const redbin_value *key, size_t *size)
{
    if (redbin_is(key, WORD_TYPES)) {
        const uint8_t *name = (const uint8_t *)redbin_name_of(key);
        *size = key->length;
        return key->length << 24 ^
               (uint32_t)(name[*size / 2] << 16 | name[*size - (*size > 0)] << 8) ^ name[0];
    }
    *size = 0;
    if (!redbin_is(key, NODE_TYPES))
        return key->type == REDBIN_TUPLE ? redbin_payload_of(key)[2] : key->bits;
    const redbin_node *node = redbin_node_of(key);
    size_t unit = node->base.unit, head = redbin_head_of(key), length = node->base.length;
    *size = length - head;
    if (head == length)
        return 0;
    return (uint32_t)*size << 24 ^ (uint32_t)node->bytes[(length - 1) * unit] << 8 ^
           node->bytes[head * unit];
}

bool redbin_keys_plainly_differ(const redbin_node *map)
{
    size_t count = map->base.length / 2;
    if (count > REDBIN_MAX_UNINDEXED)
        return false;
    uint32_t sketches[REDBIN_MAX_UNINDEXED];
    uint64_t seen = 0;
    for (size_t i = 0; i < count; i++) {
        const redbin_value *key = map->items[i * 2];
        if (!redbin_is(key, KEY_TYPES))
            return false;
        size_t size;
        uint32_t own = sketch(key, &size);
        uint64_t bit = (uint64_t)1 << (own * 0x9E3779B1u >> 26);
        for (size_t j = 0; (seen & bit) && j < i; j++)
            if (sketches[j] == own)
                return false;
        if (size > LONG_TEXT)
            return false;
        seen |= bit;
        sketches[i] = own;
    }
    return true;
}

static void check_keys(reader *r, const redbin_node *map)
{
    if (redbin_keys_plainly_differ(map))
        return;
    size_t count = map->base.length / 2;
    for (size_t i = 0; i < count; i++) {
        const redbin_value *key = map->items[i * 2];
        if (!redbin_is(key, KEY_TYPES)) {
            OUT_OF_STEP(r, "a map! has a key of type %s", redbin_type_name((redbin_type)key->type));
            return;
        }
        size_t size;
        sketch(key, &size);
        if (!charge(r, size))
            return;
    }
    redbin_entries entries = redbin_entries_of(map);
    size_t twin = redbin_entries_index(&entries, MATCH_EXACT);
    if (twin < count)
        OUT_OF_STEP(r, "entry %zu of a map! repeats an earlier key", twin + 1);
}

/* Records repeat the same short words as keys, which need no second check. */
static bool has_words_of(const redbin_node *map, const redbin_node *checked)
{
    if (!checked || checked->base.length != map->base.length)
        return false;
    for (size_t i = 0; i < map->base.length; i += 2) {
        const redbin_value *key = map->items[i], *known = checked->items[i];
        if (key->type != REDBIN_SET_WORD || known->type != REDBIN_SET_WORD ||
            redbin_name_of(key) != redbin_name_of(known))
            return false;
    }
    return true;
}

void redbin_check_map(reader *r, const redbin_node *map)
{
    const redbin_node **checked = &r->checked_maps[map->base.length / 2 % 2];
    if (has_words_of(map, *checked))
        return;
    uint64_t work_left = r->work_left;
    check_keys(r, map);
    if (map->base.length / 2 <= REDBIN_MAX_UNINDEXED && r->work_left == work_left)
        *checked = map;
}

/* Until now, `handlers` held the sizes that the record declared for the spec and the body. */
void redbin_check_function(reader *r, redbin_context *function)
{
    function->node.base.length = 2;
    for (size_t i = 0; i < 2; i++) {
        const redbin_value *part = function->node.items[i];
        const char *name = i ? "body" : "spec";
        if (part->type != REDBIN_BLOCK || (i == 0 && redbin_head_of(part)))
            OUT_OF_STEP(r, "the %s of a function! is not a whole block!", name);
        else if (function->handlers[i] > redbin_node_of(part)->base.length)
            MALFORMED(r, "the %s of a function! is shorter than its declared %u values", name,
                      function->handlers[i]);
    }
}
