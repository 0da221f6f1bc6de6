#include "codec/patch/path.h"

#include <redbin/patch.h>
#include <redbin/text.h>

#include "codec/base/fail.h"
#include "codec/graph/build.h"
#include "codec/graph/key.h"
#include "codec/patch/element.h"

enum {
    SHOWN_SIZE = 64
};

bool redbin_fail_about(redbin_error *error, redbin_status status, const char *before,
                       const redbin_value *value, const char *after)
{
    if (!error)
        return false;
    redbin_graph *scratch = redbin_graph_new();
    const char *text = redbin_mold_part(scratch, value, SHOWN_SIZE);
    redbin_fail(error, status, "%s%s%s", before, text ? text : "...", after);
    redbin_graph_free(scratch);
    return false;
}

static bool fail_to_find(const place *at, redbin_error *error)
{
    const char *type = redbin_type_name((redbin_type)at->container->type);
    if (redbin_is(at->container, SERIES_TYPES) && at->key->type == REDBIN_INTEGER)
        return redbin_fail(error, REDBIN_MISMATCH, "the %s of length %zu has no position %d", type,
                           redbin_length(at->container), redbin_get_integer(at->key));
    redbin_fail_about(error, REDBIN_MISMATCH, "", at->key, "");
    return error && redbin_fail(error, REDBIN_MISMATCH, "the %s has no %s", type, error->message);
}

static bool as_word(const redbin_value *key, bool loose, redbin_key *word)
{
    if (!redbin_is(key, ANY_WORD_TYPES | (loose ? TYPE_BIT(STRING) : 0)))
        return false;
    *word = redbin_key_of(key);
    word->kind = REDBIN_WORD;
    return true;
}

static bool find_entry(place *at, bool loose)
{
    bool is_map = at->container->type == REDBIN_MAP;
    redbin_entries entries = redbin_entries_of(redbin_node_of(at->container));
    redbin_found found = {MATCH_NONE, 0};
    redbin_key key;
    if (!redbin_is(at->key, KEY_TYPES))
        return false;
    if (is_map && !redbin_is(at->key, ANY_WORD_TYPES)) {
        key = redbin_key_of(at->key);
        found = redbin_entries_find(&entries, &key);
    }
    if (found.match != MATCH_EXACT && as_word(at->key, loose, &key)) {
        redbin_found word = redbin_entries_find(&entries, &key);
        found = word.match > found.match ? word : found;
    }
    at->exists = found.match != MATCH_NONE;
    if (at->exists) {
        at->key = entries.keys[found.entry * entries.stride];
        at->index = is_map ? found.entry * 2 + 1 : found.entry;
    }
    return at->exists || is_map;
}

static bool find_position(place *at)
{
    int64_t position = redbin_get_integer(at->key);
    size_t length = redbin_length(at->container);
    if (position < 1 || (size_t)position > length + 1)
        return false;
    at->index = redbin_head_of(at->container) + (size_t)position - 1;
    at->exists = (size_t)position <= length;
    return true;
}

static bool find_after_word(place *at, bool loose)
{
    const redbin_node *block = redbin_node_of(at->container);
    redbin_key wanted;
    if (!as_word(at->key, loose, &wanted))
        return false;
    for (size_t i = redbin_head_of(at->container); i < block->base.length; i++, at->searched++) {
        if (!redbin_is(block->items[i], ANY_WORD_TYPES))
            continue;
        redbin_key word = redbin_key_of(block->items[i]);
        if (redbin_key_match(&wanted, &word)) {
            at->key = block->items[i];
            at->index = i + 1;
            at->exists = at->index < block->base.length;
            return true;
        }
    }
    return false;
}

bool redbin_find_place(const redbin_value *container, const redbin_value *key, bool loose,
                       place *found, redbin_error *error)
{
    *found = (place){.container = container, .key = key};
    bool ok = false;
    if (redbin_is(container, KEYED_TYPES))
        ok = find_entry(found, loose);
    else if (redbin_is(container, SERIES_TYPES) && key->type == REDBIN_INTEGER)
        ok = find_position(found);
    else if (redbin_is(container, BLOCK_TYPES))
        ok = find_after_word(found, loose);
    return ok || fail_to_find(found, error);
}

bool redbin_place_exists(const place *at, redbin_error *error)
{
    if (at->exists)
        return true;
    if (redbin_is(at->container, BLOCK_TYPES) && at->key->type != REDBIN_INTEGER)
        return redbin_fail_about(error, REDBIN_MISMATCH, "nothing comes after ", at->key, "");
    return fail_to_find(at, error);
}

const redbin_value *redbin_value_in(redbin_graph *graph, const place *at)
{
    return redbin_is(at->container, PACKED_TYPES)
               ? redbin_element_at(graph, at->container, at->index)
               : redbin_node_of(at->container)->items[at->index];
}

const redbin_value *redbin_plain_key(redbin_graph *graph, const redbin_value *key)
{
    redbin_type type = redbin_is(key, ANY_WORD_TYPES) ? REDBIN_WORD : redbin_type_of(key);
    if (redbin_is(key, WORD_TYPES))
        return redbin_new_text(graph, type, redbin_name_of(key), key->length);
    if (redbin_is(key, STRING_TYPES))
        return redbin_new_units(graph, type, redbin_get_units(key));
    if (type != REDBIN_BINARY)
        return redbin_with_line(graph, key, false);
    size_t size;
    const uint8_t *bytes = redbin_get_bytes(key, &size);
    return redbin_new_binary(graph, bytes, size);
}

const redbin_value *redbin_follow(redbin_graph *graph, const redbin_value *value,
                                  const redbin_value *path, redbin_error *error)
{
    if (!graph || !value) {
        redbin_fail(error, REDBIN_MISUSE, "following a path needs a graph and a value");
        return NULL;
    }
    if (!redbin_is(path, BLOCK_TYPES)) {
        redbin_fail(error, REDBIN_MALFORMED, "a path is a block, such as [orders 3 total]");
        return NULL;
    }
    for (size_t i = 0; value && i < redbin_length(path); i++) {
        place at;
        if (!redbin_find_place(value, redbin_at(path, i), true, &at, error) ||
            !redbin_place_exists(&at, error))
            return NULL;
        value = redbin_value_in(graph, &at);
    }
    if (!value)
        redbin_fail_no_memory(error);
    return value;
}
