#include "proto/session/message.h"

#include <string.h>

typedef bool type_test(redbin_type type);

static bool is_block(redbin_type type)
{
    return type == REDBIN_BLOCK;
}

static bool is_integer(redbin_type type)
{
    return type == REDBIN_INTEGER;
}

static bool is_map(redbin_type type)
{
    return type == REDBIN_MAP;
}

static bool is_string(redbin_type type)
{
    return type == REDBIN_STRING;
}

static bool is_word(redbin_type type)
{
    return type == REDBIN_WORD || type == REDBIN_LIT_WORD;
}

static bool is_method(redbin_type type)
{
    return type == REDBIN_PATH || type == REDBIN_LIT_PATH || is_string(type) || is_word(type);
}

static const struct shape {
    const char *name;
    int32_t least_id, most_id;
    size_t least_parts, most_parts;
    type_test *parts[3]; /* NULL takes any value */
    const char *usage;
} shapes[KIND_UNKNOWN] = {
    /* clang-format off */
    [KIND_CALL] = {"call", 1, INT32_MAX, 2, 3, {is_method, is_block, is_map},
                   "a call is [call ID METHOD [ARGUMENTS] #[OPTIONS]], with a positive id"},
    [KIND_REPLY] = {"reply", 1, INT32_MAX, 1, 1, {NULL},
                    "a reply is [reply ID VALUE], with a positive id"},
    [KIND_ITEM] = {"item", 1, INT32_MAX, 1, 1, {NULL},
                   "an item is [item ID VALUE], with a positive id"},
    [KIND_MORE] = {"more", 0, INT32_MAX, 1, 1, {is_integer}, "more is [more ID COUNT]"},
    [KIND_FAIL] = {"fail", 0, INT32_MAX, 2, 3, {is_word, is_string},
                   "a fail is [fail ID CODE \"TEXT\" DETAIL]"},
    [KIND_CANCEL] = {"cancel", 0, INT32_MAX, 0, 0, {NULL}, "a cancel is [cancel ID]"},
    [KIND_CAST] = {"cast", 0, 0, 2, 3, {is_method, is_block, is_map},
                   "a cast is [cast 0 METHOD [ARGUMENTS] #[OPTIONS]]"},
    [KIND_HELLO] = {"hello", 0, 0, 0, 1, {is_map}, "a hello is [hello 0 #[OPTIONS]]"},
    [KIND_BYE] = {"bye", 0, 0, 0, 1, {is_string}, "a bye is [bye 0 \"REASON\"]"},
    /* clang-format on */
};

const char *redrpc_kind_name(redrpc_kind kind)
{
    return shapes[kind].name;
}

static redrpc_kind kind_of(const redbin_value *word)
{
    if (!is_word(redbin_type_of(word)))
        return KIND_UNKNOWN;
    /* The initial spares most comparisons; every kind's is a lower-case ASCII letter. */
    char initial = (char)(*redbin_get_name(word, NULL) | 0x20);
    redrpc_kind kind = 0;
    while (kind < KIND_UNKNOWN &&
           !(*shapes[kind].name == initial && redbin_is_named(word, shapes[kind].name)))
        kind++;
    return kind;
}

const char *redrpc_message_parse(redrpc_message *message, const redbin_value *root)
{
    *message = (redrpc_message){.kind = KIND_UNKNOWN};
    if (redbin_type_of(root) != REDBIN_BLOCK)
        return "a message is a block of a word, an id and the rest";

    const redbin_value *id = redbin_at(root, 1);
    int32_t number = redbin_get_integer(id);
    message->id = number > 0 ? number : 0;
    message->kind = kind_of(redbin_at(root, 0));
    if (message->kind == KIND_UNKNOWN)
        return "a message starts with call, cast, reply, fail, item, more, cancel, hello or bye";

    const struct shape *shape = &shapes[message->kind];
    if (redbin_type_of(id) != REDBIN_INTEGER || number < shape->least_id || number > shape->most_id)
        return shape->usage;
    size_t count = redbin_length(root) - 2;
    if (count < shape->least_parts || count > shape->most_parts)
        return shape->usage;
    for (size_t i = 0; i < count; i++) {
        message->parts[i] = redbin_at(root, i + 2);
        if (shape->parts[i] && !shape->parts[i](redbin_type_of(message->parts[i])))
            return shape->usage;
    }
    if (message->kind == KIND_MORE && redbin_get_integer(message->parts[0]) < 0)
        return "the count in [more ID COUNT] cannot be negative";
    return NULL;
}

const char *redrpc_options_parse(redrpc_call_options *options, const redbin_value *map)
{
    for (size_t i = 0, count = redbin_length(map); i < count; i++) {
        const redbin_value *key = redbin_key_at(map, i);
        const redbin_value *value = redbin_at(map, i);
        redbin_type type = redbin_type_of(value);
        if (type == REDBIN_NONE)
            continue;

        if (redbin_is_named(key, "timeout")) {
            if (type != REDBIN_TIME && type != REDBIN_INTEGER && type != REDBIN_FLOAT)
                return "the option timeout is a time!, or a number of seconds";
            options->timeout = redrpc_time_from_seconds(redbin_get_float(value));
        } else if (redbin_is_named(key, "window")) {
            if (type != REDBIN_INTEGER || redbin_get_integer(value) < 0)
                return "the option window is an integer! that is not negative";
            options->window = (uint32_t)redbin_get_integer(value);
        } else if (redbin_is_named(key, "key") && type == REDBIN_STRING) {
            options->key_name = value;
        }
    }
    return NULL;
}
