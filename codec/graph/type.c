#include <redbin/type.h>

#include "codec/graph/key.h"

enum {
    TYPESET_BITS = 96
};

static const char *const names[TYPESET_BITS] = {
    [REDBIN_DATATYPE] = "datatype!",
    [REDBIN_UNSET] = "unset!",
    [REDBIN_NONE] = "none!",
    [REDBIN_LOGIC] = "logic!",
    [REDBIN_BLOCK] = "block!",
    [REDBIN_PAREN] = "paren!",
    [REDBIN_STRING] = "string!",
    [REDBIN_FILE] = "file!",
    [REDBIN_URL] = "url!",
    [REDBIN_CHAR] = "char!",
    [REDBIN_INTEGER] = "integer!",
    [REDBIN_FLOAT] = "float!",
    [REDBIN_WORD] = "word!",
    [REDBIN_SET_WORD] = "set-word!",
    [REDBIN_LIT_WORD] = "lit-word!",
    [REDBIN_GET_WORD] = "get-word!",
    [REDBIN_REFINEMENT] = "refinement!",
    [REDBIN_ISSUE] = "issue!",
    [REDBIN_NATIVE] = "native!",
    [REDBIN_ACTION] = "action!",
    [REDBIN_OP] = "op!",
    [REDBIN_FUNCTION] = "function!",
    [REDBIN_PATH] = "path!",
    [REDBIN_LIT_PATH] = "lit-path!",
    [REDBIN_SET_PATH] = "set-path!",
    [REDBIN_GET_PATH] = "get-path!",
    [REDBIN_ROUTINE] = "routine!",
    [REDBIN_BITSET] = "bitset!",
    [REDBIN_TRIPLE] = "triple!",
    [REDBIN_OBJECT] = "object!",
    [REDBIN_TYPESET] = "typeset!",
    [REDBIN_ERROR] = "error!",
    [REDBIN_VECTOR] = "vector!",
    [REDBIN_HASH] = "hash!",
    [REDBIN_PAIR] = "pair!",
    [REDBIN_PERCENT] = "percent!",
    [REDBIN_TUPLE] = "tuple!",
    [REDBIN_MAP] = "map!",
    [REDBIN_BINARY] = "binary!",
    [REDBIN_TIME] = "time!",
    [REDBIN_TAG] = "tag!",
    [REDBIN_EMAIL] = "email!",
    [REDBIN_HANDLE] = "handle!",
    [REDBIN_DATE] = "date!",
    [REDBIN_PORT] = "port!",
    [REDBIN_MONEY] = "money!",
    [REDBIN_REF] = "ref!",
    [REDBIN_POINT2D] = "point2D!",
    [REDBIN_POINT3D] = "point3D!",
    [REDBIN_IMAGE] = "image!",
    [REDBIN_EVENT] = "event!",
    [REDBIN_IPV6] = "IPv6!",
};

#define IMMEDIATE_TYPES                                                                  \
    (SCALAR_TYPES | WORD_TYPES | TYPE_BIT(NONE) | TYPE_BIT(LOGIC) | TYPE_BIT(DATATYPE) | \
     TYPE_BIT(TYPESET) | TYPE_BIT(HANDLE))
#define DEFAULT_TYPES \
    (IMMEDIATE_TYPES | NODE_TYPES | TYPE_BIT(ROUTINE) | TYPE_BIT(PORT) | TYPE_BIT(EVENT))

static const struct {
    const char *name;
    uint64_t types;
} typesets[] = {
    {"number!", NUMBER_TYPES},
    {"planar!", TYPE_BIT(PAIR) | TYPE_BIT(POINT2D)},
    {"any-point!", POINT_TYPES},
    {"scalar!", SCALAR_TYPES},
    {"any-word!", ANY_WORD_TYPES},
    {"all-word!", WORD_TYPES},
    {"any-list!", LIST_TYPES},
    {"any-path!", PATH_TYPES},
    {"any-block!", BLOCK_TYPES},
    {"any-function!", CODE_TYPES | TYPE_BIT(ROUTINE)},
    {"any-object!", OBJECT_TYPES | TYPE_BIT(PORT)},
    {"any-string!", STRING_TYPES},
    {"series!", SERIES_TYPES},
    {"immediate!", IMMEDIATE_TYPES},
    {"internal!", TYPE_BIT(UNSET)},
    {"external!", TYPE_BIT(EVENT)},
    {"default!", DEFAULT_TYPES},
    {"any-type!", DEFAULT_TYPES | TYPE_BIT(UNSET)},
};

const char *redbin_type_name(redbin_type type)
{
    return (unsigned)type < TYPESET_BITS ? names[type] : NULL;
}

redbin_type redbin_type_named(const char *name)
{
    for (unsigned type = 0; name && type < TYPESET_BITS; type++) {
        if (names[type] && redbin_ascii_names_match(name, names[type]))
            return (redbin_type)type;
    }
    return REDBIN_ABSENT;
}

bool redbin_typeset_add_named(redbin_typeset *set, const char *name)
{
    redbin_type type = redbin_type_named(name);
    if (type != REDBIN_ABSENT) {
        redbin_typeset_add(set, type);
        return true;
    }
    for (size_t i = 0; name && i < sizeof typesets / sizeof *typesets; i++) {
        if (redbin_ascii_names_match(name, typesets[i].name)) {
            set->bits[0] |= (uint32_t)typesets[i].types;
            set->bits[1] |= (uint32_t)(typesets[i].types >> 32);
            return true;
        }
    }
    return false;
}

void redbin_typeset_add(redbin_typeset *set, redbin_type type)
{
    if ((unsigned)type < TYPESET_BITS)
        set->bits[type / 32] |= 1u << type % 32;
}

bool redbin_typeset_has(const redbin_typeset *set, redbin_type type)
{
    return (unsigned)type < TYPESET_BITS && (set->bits[type / 32] >> type % 32 & 1);
}

bool redbin_type_is_block(redbin_type type)
{
    return redbin_type_in(type, BLOCK_TYPES);
}

bool redbin_type_is_path(redbin_type type)
{
    return redbin_type_in(type, PATH_TYPES);
}

bool redbin_type_is_string(redbin_type type)
{
    return redbin_type_in(type, STRING_TYPES);
}

bool redbin_type_is_word(redbin_type type)
{
    return redbin_type_in(type, WORD_TYPES);
}

bool redbin_type_is_code(redbin_type type)
{
    return redbin_type_in(type, CODE_TYPES);
}
