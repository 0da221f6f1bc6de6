/* Red's datatypes and typesets. Everything here is safe from any thread. */
#ifndef REDBIN_TYPE_H
#define REDBIN_TYPE_H

#include <redbin/api.h>

REDBIN_BEGIN_DECLS

/* The numbers are current Red's. routine!, triple!, handle!, port! and event! have no values. */
typedef enum redbin_type {
    REDBIN_ABSENT = 0, /* the type of NULL */
    REDBIN_DATATYPE = 1,
    REDBIN_UNSET = 2,
    REDBIN_NONE = 3,
    REDBIN_LOGIC = 4,
    REDBIN_BLOCK = 5,
    REDBIN_PAREN = 6,
    REDBIN_STRING = 7,
    REDBIN_FILE = 8,
    REDBIN_URL = 9,
    REDBIN_CHAR = 10,
    REDBIN_INTEGER = 11,
    REDBIN_FLOAT = 12,
    REDBIN_WORD = 15,
    REDBIN_SET_WORD = 16,
    REDBIN_LIT_WORD = 17,
    REDBIN_GET_WORD = 18,
    REDBIN_REFINEMENT = 19,
    REDBIN_ISSUE = 20,
    REDBIN_NATIVE = 21,
    REDBIN_ACTION = 22,
    REDBIN_OP = 23,
    REDBIN_FUNCTION = 24,
    REDBIN_PATH = 25,
    REDBIN_LIT_PATH = 26,
    REDBIN_SET_PATH = 27,
    REDBIN_GET_PATH = 28,
    REDBIN_ROUTINE = 29,
    REDBIN_BITSET = 30,
    REDBIN_TRIPLE = 31,
    REDBIN_OBJECT = 32,
    REDBIN_TYPESET = 33,
    REDBIN_ERROR = 34,
    REDBIN_VECTOR = 35,
    REDBIN_HASH = 36,
    REDBIN_PAIR = 37,
    REDBIN_PERCENT = 38,
    REDBIN_TUPLE = 39,
    REDBIN_MAP = 40,
    REDBIN_BINARY = 41,
    REDBIN_TIME = 43,
    REDBIN_TAG = 44,
    REDBIN_EMAIL = 45,
    REDBIN_HANDLE = 46,
    REDBIN_DATE = 47,
    REDBIN_PORT = 48,
    REDBIN_MONEY = 49,
    REDBIN_REF = 50,
    REDBIN_POINT2D = 51,
    REDBIN_POINT3D = 52,
    REDBIN_IMAGE = 53,
    REDBIN_EVENT = 54,
    REDBIN_IPV6 = 95 /* no released Red has it, so it takes the last number a typeset holds */
} redbin_type;

/* Type n is bit n % 32 of word n / 32. */
typedef struct redbin_typeset {
    uint32_t bits[3];
} redbin_typeset;

/* A static name such as "integer!", or NULL for a number that names no type. */
REDBIN_API const char *redbin_type_name(redbin_type type);
/* The type with this name, in any letter case, or REDBIN_ABSENT. */
REDBIN_API redbin_type redbin_type_named(const char *name);

/* Adds to `set` the datatype or standard typeset (number!, any-string!, ...) with this name. */
REDBIN_API bool redbin_typeset_add_named(redbin_typeset *set, const char *name);
REDBIN_API void redbin_typeset_add(redbin_typeset *set, redbin_type type);
REDBIN_API bool redbin_typeset_has(const redbin_typeset *set, redbin_type type);

REDBIN_API bool redbin_type_is_block(redbin_type type);  /* any-block!: lists and paths */
REDBIN_API bool redbin_type_is_path(redbin_type type);   /* any-path! */
REDBIN_API bool redbin_type_is_string(redbin_type type); /* any-string! */
REDBIN_API bool redbin_type_is_word(redbin_type type);   /* any-word!, refinement!, issue! */
REDBIN_API bool redbin_type_is_code(redbin_type type);   /* function!, op!, native!, action! */

REDBIN_END_DECLS

#endif
