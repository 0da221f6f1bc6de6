#include "proto/session/message.h"

#include <string.h>

/* Sets of types. */
#define ONLY(type) ((uint64_t)1 << REDBIN_##type)
#define WORDS (ONLY(WORD) | ONLY(LIT_WORD))
#define METHODS (ONLY(PATH) | ONLY(LIT_PATH) | ONLY(STRING) | WORDS)
#define ANY UINT64_MAX

static bool is_among(const redbin_value *value, uint64_t types)
{
    redbin_type type = redbin_type_of(value);
    return type < 64 ? types >> type & 1 : types == ANY;
}

static const struct shape {
    const char *name;
    int32_t least_id, most_id;
    size_t least_parts, most_parts;
    uint64_t parts[3]; /* the types of each */
    const char *usage;
} shapes[KIND_UNKNOWN] = {
    /* clang-format off */
    [KIND_CALL] = {"call", 1, INT32_MAX, 2, 3, {METHODS, ONLY(BLOCK), ONLY(MAP)},
                   "a call is [call ID METHOD [ARGUMENTS] #[OPTIONS]], with a positive id"},
    [KIND_REPLY] = {"reply", 1, INT32_MAX, 1, 1, {ANY},
                    "a reply is [reply ID VALUE], with a positive id"},
    [KIND_ITEM] = {"item", 1, INT32_MAX, 1, 1, {ANY},
                   "an item is [item ID VALUE], with a positive id"},
    [KIND_MORE] = {"more", 0, INT32_MAX, 1, 1, {ONLY(INTEGER)}, "more is [more ID COUNT]"},
    [KIND_FAIL] = {"fail", 0, INT32_MAX, 2, 3, {WORDS, ONLY(STRING), ANY},
                   "a fail is [fail ID CODE \"TEXT\" DETAIL]"},
    [KIND_CANCEL] = {"cancel", 0, INT32_MAX, 0, 0, {0}, "a cancel is [cancel ID]"},
    [KIND_CAST] = {"cast", 0, 0, 2, 3, {METHODS, ONLY(BLOCK), ONLY(MAP)},
                   "a cast is [cast 0 METHOD [ARGUMENTS] #[OPTIONS]]"},
    [KIND_HELLO] = {"hello", 0, 0, 0, 1, {ONLY(MAP)}, "a hello is [hello 0 #[OPTIONS]]"},
    [KIND_BYE] = {"bye", 0, 0, 0, 1, {ONLY(STRING)}, "a bye is [bye 0 \"REASON\"]"},
    /* clang-format on */
};

const char *redrpc_kind_name(redrpc_kind kind)
{
    return shapes[kind].name;
}

static redrpc_kind kind_of(const redbin_value *word)
{
    if (!is_among(word, WORDS))
        return KIND_UNKNOWN;
    size_t size;
    const char *name = redbin_get_name(word, &size);
    /* Nearly all messages are of these kinds, and spelt so. */
    if (size == 4 && memcmp(name, "call", 4) == 0)
        return KIND_CALL;
    if (size == 5 && memcmp(name, "reply", 5) == 0)
        return KIND_REPLY;
    if (size == 4 && memcmp(name, "item", 4) == 0)
        return KIND_ITEM;
    if (size == 4 && memcmp(name, "cast", 4) == 0)
        return KIND_CAST;
    redrpc_kind kind = 0;
    while (kind < KIND_UNKNOWN && !redbin_is_named(word, shapes[kind].name))
        kind++;
    return kind;
}

static const char *misfit_at(redrpc_message *message, size_t index)
{
    message->misfit = index + 1;
    return shapes[message->kind].usage;
}

const char *redrpc_message_parse(redrpc_message *message, const redbin_value *root)
{
    *message = (redrpc_message){.kind = KIND_UNKNOWN};
    if (redbin_type_of(root) != REDBIN_BLOCK)
        return "a message is a block of a word, an id and the rest";

    size_t length;
    const redbin_value *const *items = redbin_get_items(root, &length);
    const redbin_value *id = length > 1 ? items[1] : NULL;
    int32_t number = redbin_get_integer(id);
    message->id = number > 0 ? number : 0;
    message->kind = length > 0 ? kind_of(items[0]) : KIND_UNKNOWN;
    if (message->kind == KIND_UNKNOWN)
        return "a message starts with call, cast, reply, fail, item, more, cancel, hello or bye";

    const struct shape *shape = &shapes[message->kind];
    if (redbin_type_of(id) != REDBIN_INTEGER || number < shape->least_id || number > shape->most_id)
        return misfit_at(message, 1);
    size_t count = length - 2;
    if (count < shape->least_parts || count > shape->most_parts)
        return misfit_at(message, 2 + (count < shape->most_parts ? count : shape->most_parts));
    for (size_t i = 0; i < count; i++) {
        message->parts[i] = items[i + 2];
        if (!is_among(message->parts[i], shape->parts[i]))
            return misfit_at(message, 2 + i);
    }
    if (message->kind == KIND_MORE && redbin_get_integer(message->parts[0]) < 0)
        return "the count in [more ID COUNT] cannot be negative";
    return NULL;
}

bool redrpc_message_find_code(redrpc_kind kind, const redbin_value *const *parts, size_t count,
                              redbin_error *where)
{
    static const char *const names[KIND_UNKNOWN + 1][3] = {
        [KIND_CALL] = {"method", "args", "options"},
        [KIND_CAST] = {"method", "args", "options"},
        [KIND_REPLY] = {"result"},
        [KIND_ITEM] = {"item"},
        [KIND_FAIL] = {"code", "text", "detail"},
    };
    for (size_t i = 0; i < count; i++) {
        if (!redbin_check_no_code(parts[i], names[kind][i], where))
            return where->status == REDBIN_HOLDS_CODE;
    }
    return false;
}
