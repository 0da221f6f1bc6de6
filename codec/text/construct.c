/* Building blocks, maps, objects, errors and functions from the items between brackets. */
#include "codec/text/construct.h"

#include "codec/graph/cell.h"

#include <arpa/inet.h>

bool redbin_item_is(const item *candidate, const char *name)
{
    return redbin_type_of(candidate->value) == REDBIN_WORD &&
           redbin_is_named(candidate->value, name);
}

const redbin_value *redbin_construct_list(scanner *s, redbin_type type, items content)
{
    const redbin_value *list = redbin_new_list(s->graph, type, content.count);
    for (size_t i = 0; list && i < content.count; i++) {
        const redbin_value *value = content.at[i].value;
        if (content.at[i].starts_line)
            value = redbin_with_line(s->graph, value, true);
        list = redbin_append(s->graph, list, value);
    }
    return list;
}

static const redbin_value *construct_function(scanner *s, items content)
{
    if (type_at(content, 0) != REDBIN_BLOCK || type_at(content, 1) != REDBIN_BLOCK)
        return NULL;
    return redbin_new_function(s->graph, content.at[0].value, content.at[1].value);
}

const redbin_value *redbin_construct_func(scanner *s, items content)
{
    if (content.count == 0 || !redbin_item_is(content.at, "func"))
        return NULL;
    return construct_function(s, items_from(content, 1));
}

static bool is_map_key(redbin_type type)
{
    return redbin_type_in(type, KEY_TYPES);
}

/* Leaves `content` at the key that it could not take, if there is one. */
static const redbin_value *take_entries(scanner *s, items *content)
{
    const redbin_value *map = redbin_new_map(s->graph);
    while (map && content->count >= 2 && is_map_key(type_at(*content, 0))) {
        const redbin_value *function = redbin_construct_func(s, items_from(*content, 1));
        map = redbin_put(s->graph, map, content->at[0].value,
                         function ? function : content->at[1].value);
        *content = items_from(*content, function ? 4 : 2);
    }
    return map;
}

/* none, true, false, unset, or a datatype's name. */
static const redbin_value *construct_named(scanner *s, const item *word)
{
    if (redbin_item_is(word, "none"))
        return redbin_new_none(s->graph);
    if (redbin_item_is(word, "true") || redbin_item_is(word, "false"))
        return redbin_new_logic(s->graph, redbin_item_is(word, "true"));
    if (redbin_item_is(word, "unset"))
        return redbin_new_unset(s->graph);
    if (redbin_type_of(word->value) != REDBIN_WORD)
        return NULL;
    redbin_type type = redbin_type_named(redbin_get_name(word->value, NULL));
    return type == REDBIN_ABSENT ? NULL : redbin_new_datatype(s->graph, type);
}

const redbin_value *redbin_construct_map(scanner *s, const char *where, items content)
{
    if (content.count == 1 && type_at(content, 0) == REDBIN_WORD) {
        const redbin_value *named = construct_named(s, content.at);
        return named ? named
                     : redbin_scan_fail(s, where, REDBIN_MALFORMED,
                                        "%.40s names no value, and as a map's key it lacks one",
                                        redbin_get_name(content.at->value, NULL));
    }
    const redbin_value *map = take_entries(s, &content);
    if (!map || content.count == 0)
        return map;
    if (is_map_key(type_at(content, 0)))
        return redbin_scan_fail(s, content.at->where, REDBIN_MALFORMED,
                                "this key of a map has no value");
    return redbin_scan_fail(s, content.at->where, REDBIN_MALFORMED,
                            "a map's key cannot be of type %s",
                            redbin_type_name(type_at(content, 0)));
}

static const redbin_value *construct_ipv6(scanner *s, const redbin_value *string)
{
    size_t size;
    const char *text = redbin_get_text(s->graph, string, &size);
    redbin_ipv6 address = {.holds_ipv4 = text && strchr(text, '.')};
    if (!text || strlen(text) != size || inet_pton(AF_INET6, text, address.bytes) != 1)
        return NULL;
    return redbin_new_ipv6(s->graph, address);
}

/* [year month day zone-minutes time] */
static const redbin_value *construct_date(scanner *s, const redbin_value *block)
{
    int parts[4];
    for (size_t i = 0; i < 4; i++) {
        if (redbin_type_of(redbin_at(block, i)) != REDBIN_INTEGER)
            return NULL;
        parts[i] = redbin_get_integer(redbin_at(block, i));
    }
    const redbin_value *time = redbin_at(block, 4);
    if (redbin_length(block) > 5 || (time && redbin_type_of(time) != REDBIN_FLOAT))
        return NULL;
    redbin_date date = {parts[0], parts[1], parts[2], time, parts[3], redbin_get_float(time)};
    return redbin_new_date(s->graph, date);
}

static const redbin_value *construct_word(scanner *s, redbin_type type, const redbin_value *string)
{
    size_t size;
    const char *name = redbin_get_text(s->graph, string, &size);
    return name ? redbin_new_text(s->graph, type, name, size) : NULL;
}

/* #(type! content): the printer's spelling of a value for which Red has no literal. */
static const redbin_value *construct_unusual(scanner *s, redbin_type type,
                                             const redbin_value *content)
{
    switch (redbin_type_of(content)) {
    case REDBIN_STRING:
        if (type == REDBIN_IPV6)
            return construct_ipv6(s, content);
        if (redbin_type_is_word(type))
            return construct_word(s, type, content);
        return redbin_type_is_string(type) ? redbin_as(s->graph, type, content) : NULL;
    case REDBIN_BLOCK:
        if (type == REDBIN_DATE)
            return construct_date(s, content);
        return redbin_type_is_path(type) ? redbin_as(s->graph, type, content) : NULL;
    case REDBIN_FLOAT:
        if (type == REDBIN_TIME)
            return redbin_new_time(s->graph, redbin_get_float(content));
        return type == REDBIN_PERCENT ? redbin_new_percent(s->graph, redbin_get_float(content))
                                      : NULL;
    default:
        return NULL;
    }
}

const redbin_value *redbin_construct_marked(scanner *s, const char *where, items content)
{
    redbin_type type = content.count == 2 && type_at(content, 0) == REDBIN_WORD
                           ? redbin_type_named(redbin_get_name(content.at->value, NULL))
                           : REDBIN_ABSENT;
    if (type == REDBIN_ABSENT)
        return redbin_construct_map(s, where, content);
    const redbin_value *value = construct_unusual(s, type, content.at[1].value);
    if (!value && !redbin_graph_error(s->graph))
        redbin_scan_fail(s, where, REDBIN_MALFORMED, "this spells no %s", redbin_type_name(type));
    return value;
}

/* Takes a field's value as mold writes it, where a word needs its quote and none needs no #(). */
static const redbin_value *take_field_value(scanner *s, items *content)
{
    const item *first = content->at;
    const redbin_value *value = redbin_construct_func(s, *content);
    size_t used = value ? 3 : 1;
    if (content->count >= 2 && redbin_item_is(first, "quote")) {
        value = first[1].value;
        used = 2;
    } else if (redbin_item_is(first, "yes") || redbin_item_is(first, "on")) {
        value = redbin_new_logic(s->graph, true);
    } else if (redbin_item_is(first, "no") || redbin_item_is(first, "off")) {
        value = redbin_new_logic(s->graph, false);
    } else if (type_at(*content, 0) == REDBIN_WORD) {
        value = value ? value : construct_named(s, first);
    } else if (type_at(*content, 0) == REDBIN_LIT_WORD) {
        value = redbin_as(s->graph, REDBIN_WORD, first->value);
    } else if (type_at(*content, 0) != REDBIN_SET_WORD) {
        value = first->value;
    }
    *content = items_from(*content, used);
    return value;
}

static const redbin_value *construct_object(scanner *s, items content)
{
    const redbin_value *object = redbin_new_object(s->graph);
    while (object && content.count > 0) {
        if (content.count < 2 || type_at(content, 0) != REDBIN_SET_WORD)
            return NULL;
        const char *name = redbin_get_name(content.at->value, NULL);
        content = items_from(content, 1);
        const redbin_value *value = take_field_value(s, &content);
        object = value ? redbin_set(s->graph, object, name, value) : NULL;
    }
    return object;
}

static const redbin_value *construct_error(scanner *s, items content)
{
    const redbin_value *fields = construct_object(s, content);
    const redbin_value *code = redbin_get(fields, "code");
    const char *type = redbin_get_name(redbin_get(fields, "type"), NULL);
    const char *id = redbin_get_name(redbin_get(fields, "id"), NULL);
    int32_t named_code = type && id ? redbin_error_code_named(type, id) : -1;
    bool has_code = redbin_type_of(code) == REDBIN_INTEGER;
    if (!has_code && named_code < 0)
        return NULL;

    const redbin_value *error =
        redbin_new_error(s->graph, has_code ? redbin_get_integer(code) : named_code);
    for (size_t i = 0; error && i < redbin_length(fields); i++) {
        const char *name = redbin_field_at(fields, i);
        if (redbin_get(error, name))
            error = redbin_set(s->graph, error, name, redbin_at(fields, i));
        else if (strcmp(name, "code") != 0 && strcmp(name, "type") != 0 &&
                 strcmp(name, "id") != 0 && strcmp(name, "files") != 0)
            return NULL;
    }
    return error;
}

const redbin_value *redbin_construct_made(scanner *s, redbin_type type, items content)
{
    switch (type) {
    case REDBIN_OBJECT:
        return construct_object(s, content);
    case REDBIN_ERROR:
        return construct_error(s, content);
    case REDBIN_MAP: {
        const redbin_value *map = take_entries(s, &content);
        return content.count == 0 ? map : NULL;
    }
    case REDBIN_HASH:
        return redbin_construct_list(s, type, content);
    case REDBIN_VECTOR:
        return redbin_construct_vector(s, content);
    case REDBIN_IMAGE:
        return redbin_construct_image(s, content);
    case REDBIN_TYPESET:
        return redbin_construct_typeset(s, content);
    case REDBIN_BITSET:
        if (content.count != 2 || !redbin_item_is(content.at, "not"))
            return NULL;
        return redbin_construct_bitset(s, content.at[1].value, true);
    case REDBIN_FUNCTION:
        return content.count == 2 ? construct_function(s, content) : NULL;
    default:
        if (content.count != 1 || type_at(content, 0) != REDBIN_BLOCK)
            return NULL;
        return redbin_scan_fail(s, content.at->where, REDBIN_UNSUPPORTED,
                                "this %s is built into Red, and text holds only its spec",
                                redbin_type_name(type));
    }
}
