/*
 * How values lie in a graph's memory.
 *
 * Every cell opens with a redbin_value. Containers hold pointers to cells, so a cell never changes
 * what it stands for. A *node* is the cell that owns a buffer or context; a *view* shows another
 * cell's node under its own type, head or new-line flag.
 */
#ifndef CODEC_GRAPH_CELL_H
#define CODEC_GRAPH_CELL_H

#include <redbin/value.h>

#include "codec/base/bytes.h"

enum {
    CELL_LINE = 1 << 0,
    CELL_VIEW = 1 << 1,
    CELL_BOUND = 1 << 2,    /* a word that is a redbin_bound_word */
    CELL_PLACED = 1 << 3,   /* a node that some container holds */
    CELL_SHARED = 1 << 4,   /* a node that may be held more than once */
    CELL_LOOSE = 1 << 5,    /* a block outside any graph, whose items were never placed */
    CELL_SELF = 1 << 6,     /* an object that knows the word self */
    CELL_HANDLERS = 1 << 7, /* an object with on-change* or on-deep-change* in force */

    REDBIN_PAYLOAD_SIZE = 12,
    CURRENCY_CODE_SIZE = 4,
    REDBIN_MAX_LENGTH = INT32_MAX, /* of any series, in elements and in bytes */
    REDBIN_MAX_ITEMS = 1 << 27,    /* Red's cells take 16 bytes, and its buffers less than 2 GiB */
    REDBIN_ERROR_FIELDS = 6,
    REDBIN_HIDDEN_ERROR_FIELDS = 3, /* code, type and id, which Red counts first */
    REDBIN_SELF_INDEX = -1
};

#define REDBIN_NO_HANDLER 0xFFFF0000u

struct redbin_value {
    uint8_t type, flags;
    /* Bytes an element, or of a tuple. In a container, log2 of its capacity, or 0 if it is full. */
    uint8_t unit;
    /* A vector's element type; the id of a native or action; the sign of money; a bitset's
       complement; whether an IPv6 address holds IPv4; whether an object is a stack context. */
    uint8_t extra;
    union {
        uint32_t bits;   /* logic!, integer!, char!, datatype!; the packed fields of a date! */
        uint32_t length; /* a node's elements; the bytes of a word's name */
        uint32_t head;   /* of a view */
    };
};

/* Numbers, dates and every 12-byte payload, which starts at `bits`. Unused bytes are zero, but for
   those of a tuple!, which stay as Red wrote them. */
typedef struct redbin_scalar {
    redbin_value base;
    union {
        double number;
        uint64_t number_bits;
    };
} redbin_scalar;

typedef struct redbin_word {
    redbin_value base;
    const char *name;
} redbin_word;

/* At file scope: a global word! that is in no graph. */
#define STATIC_WORD(text) \
    (&(const redbin_word){{.type = REDBIN_WORD, .length = sizeof(text) - 1}, text}.base)

/* The items of a function! are its spec and body; of a native!, its spec; of an op!, its parent. */
typedef struct redbin_node {
    redbin_value base;
    union {
        const redbin_value **items;
        const uint8_t *bytes;
    };
} redbin_node;

typedef struct redbin_view {
    redbin_value base;
    redbin_node *node;
} redbin_view;

typedef struct redbin_image_node {
    redbin_node node;
    uint16_t width, height;
} redbin_image_node;

/* An object!, error! or function!. A full array of names may serve several. */
typedef struct redbin_context {
    redbin_node node;
    const redbin_value **names;
    uint32_t name_count;
    union {
        int32_t code;
        uint32_t handlers[2]; /* each the field's index << 16 | the function's locals */
    };
} redbin_context;

typedef struct redbin_bound_word {
    redbin_word word;
    redbin_context *context;
    int32_t index;
} redbin_bound_word;

/* Families of types, as masks of type numbers. */
#define TYPE_BIT(name) ((uint64_t)1 << REDBIN_##name)
#define PATH_TYPES (TYPE_BIT(PATH) | TYPE_BIT(LIT_PATH) | TYPE_BIT(SET_PATH) | TYPE_BIT(GET_PATH))
#define LIST_TYPES (TYPE_BIT(BLOCK) | TYPE_BIT(PAREN) | TYPE_BIT(HASH))
#define BLOCK_TYPES (LIST_TYPES | PATH_TYPES)
#define STRING_TYPES                                                                       \
    (TYPE_BIT(STRING) | TYPE_BIT(FILE) | TYPE_BIT(URL) | TYPE_BIT(TAG) | TYPE_BIT(EMAIL) | \
     TYPE_BIT(REF))
#define ANY_WORD_TYPES \
    (TYPE_BIT(WORD) | TYPE_BIT(SET_WORD) | TYPE_BIT(LIT_WORD) | TYPE_BIT(GET_WORD))
#define BINDABLE_TYPES (ANY_WORD_TYPES | TYPE_BIT(REFINEMENT))
#define WORD_TYPES (BINDABLE_TYPES | TYPE_BIT(ISSUE))
#define FLOAT_TYPES (TYPE_BIT(FLOAT) | TYPE_BIT(PERCENT) | TYPE_BIT(TIME))
#define NUMBER_TYPES (TYPE_BIT(INTEGER) | TYPE_BIT(FLOAT) | TYPE_BIT(PERCENT))
#define POINT_TYPES (TYPE_BIT(POINT2D) | TYPE_BIT(POINT3D))
#define SCALAR_TYPES                                                                  \
    (NUMBER_TYPES | POINT_TYPES | TYPE_BIT(MONEY) | TYPE_BIT(CHAR) | TYPE_BIT(PAIR) | \
     TYPE_BIT(TUPLE) | TYPE_BIT(TIME) | TYPE_BIT(DATE))
#define NATIVE_TYPES (TYPE_BIT(NATIVE) | TYPE_BIT(ACTION))
#define CODE_TYPES (NATIVE_TYPES | TYPE_BIT(OP) | TYPE_BIT(FUNCTION))
#define OBJECT_TYPES (TYPE_BIT(OBJECT) | TYPE_BIT(ERROR))
#define CONTEXT_TYPES (OBJECT_TYPES | TYPE_BIT(FUNCTION))
#define SERIES_TYPES \
    (BLOCK_TYPES | STRING_TYPES | TYPE_BIT(BINARY) | TYPE_BIT(VECTOR) | TYPE_BIT(IMAGE))
#define KEYED_TYPES (TYPE_BIT(MAP) | OBJECT_TYPES)
#define CONTAINER_TYPES (BLOCK_TYPES | KEYED_TYPES | CODE_TYPES)
#define NODE_TYPES (SERIES_TYPES | KEYED_TYPES | CODE_TYPES | TYPE_BIT(BITSET))
#define KEY_TYPES (SCALAR_TYPES | WORD_TYPES | STRING_TYPES | TYPE_BIT(BINARY))
/* Cells that are a bare redbin_value. */
#define SMALL_TYPES                                                                            \
    (TYPE_BIT(UNSET) | TYPE_BIT(NONE) | TYPE_BIT(LOGIC) | TYPE_BIT(INTEGER) | TYPE_BIT(CHAR) | \
     TYPE_BIT(DATATYPE))

static inline bool redbin_type_in(unsigned type, uint64_t family)
{
    return type < 64 && (family >> type & 1);
}

static inline bool redbin_is(const redbin_value *value, uint64_t family)
{
    return value && redbin_type_in(value->type, family);
}

/* Of a value of NODE_TYPES. Only functions that hold the graph may change the result. */
static inline redbin_node *redbin_node_of(const redbin_value *value)
{
    return value->flags & CELL_VIEW ? ((const redbin_view *)value)->node : (redbin_node *)value;
}

static inline redbin_context *redbin_context_of(const redbin_value *value)
{
    return (redbin_context *)redbin_node_of(value);
}

/* The node that a value shows, the context of a bound word, or NULL. */
static inline redbin_node *redbin_target_of(const redbin_value *value)
{
    if (redbin_type_in(value->type, NODE_TYPES))
        return redbin_node_of(value);
    return value->flags & CELL_BOUND ? &((const redbin_bound_word *)value)->context->node : NULL;
}

static inline uint32_t redbin_head_of(const redbin_value *value)
{
    return value->flags & CELL_VIEW ? value->head : 0;
}

static inline const char *redbin_name_of(const redbin_value *word)
{
    return ((const redbin_word *)word)->name;
}

static inline const redbin_scalar *redbin_scalar_of(const redbin_value *value)
{
    return (const redbin_scalar *)value;
}

/* Little-endian, as the default form has it. An IPv6! takes 16 bytes. */
static inline uint8_t *redbin_payload_of(const redbin_value *value)
{
    return (uint8_t *)value + offsetof(redbin_value, bits);
}

/* The code of a custom currency follows the payload. */
static inline bool redbin_is_custom_money(const redbin_value *value)
{
    return value->type == REDBIN_MONEY && *redbin_payload_of(value) == REDBIN_CUSTOM_CURRENCY;
}

/* Of a cell that is not a node. */
static inline size_t redbin_cell_size(const redbin_value *value)
{
    if (redbin_type_in(value->type, SMALL_TYPES))
        return sizeof(redbin_value);
    if (redbin_type_in(value->type, WORD_TYPES))
        return value->flags & CELL_BOUND ? sizeof(redbin_bound_word) : sizeof(redbin_word);
    return sizeof(redbin_scalar) +
           (value->type == REDBIN_IPV6 || redbin_is_custom_money(value) ? 8 : 0);
}

/* Notes that one more container holds the value. */
static inline void redbin_place(const redbin_value *value)
{
    if (!redbin_type_in(value->type, NODE_TYPES))
        return;
    redbin_value *node = &redbin_node_of(value)->base;
    node->flags |= node->flags & CELL_PLACED ? CELL_SHARED : CELL_PLACED;
}

static inline void redbin_mark_shared(redbin_node *node)
{
    node->base.flags |= CELL_PLACED | CELL_SHARED;
}

/*
 * A walk can meet a node twice only if it is shared, or is one at which the walk starts. Those are
 * kept as a 64-bit filter, so that all the others need not be remembered.
 */
static inline uint64_t redbin_start_bit(const redbin_node *node)
{
    return (uint64_t)1 << ((uintptr_t)node / 8 % 64);
}

static inline uint64_t redbin_start_filter(const redbin_value *root)
{
    if (!redbin_type_in(root->type, NODE_TYPES))
        return 0;
    const redbin_node *node = redbin_node_of(root);
    if (!(node->base.flags & CELL_LOOSE))
        return redbin_start_bit(node);
    uint64_t filter = 0;
    for (uint32_t i = 0; i < node->base.length; i++) {
        if (redbin_type_in(node->items[i]->type, NODE_TYPES))
            filter |= redbin_start_bit(redbin_node_of(node->items[i]));
    }
    return filter;
}

static inline bool redbin_may_recur(const redbin_node *node, uint64_t start_filter)
{
    return (node->base.flags & CELL_SHARED) || (start_filter & redbin_start_bit(node));
}

/* Cells that all graphs use, each without and with a new-line flag. */
enum {
    CONSTANT_UNSET,
    CONSTANT_NONE,
    CONSTANT_FALSE,
    CONSTANT_TRUE,
    CONSTANT_COUNT
};
extern const redbin_value redbin_constants[CONSTANT_COUNT][2];
extern const redbin_value *const redbin_error_names[REDBIN_ERROR_FIELDS];

#endif
