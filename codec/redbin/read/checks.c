/* Checks of contexts, bindings, maps and functions as wholes. */
#include "codec/graph/key.h"
#include "codec/redbin/read/reader.h"

static bool charge(reader *r, size_t text_size)
{
    if (text_size <= REDBIN_SHORT_KEY)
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
        if (!charge(r, redbin_is(key, WORD_TYPES) ? key->length : redbin_length(key)))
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
