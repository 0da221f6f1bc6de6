/*
 * The Preserves data model, which the three syntaxes share: one value as an array of nodes.
 *
 * A parent stands before its children. So a forward loop over the array works from the top down, a
 * backward one from the bottom up, and nothing recurses.
 */
#ifndef CODEC_PRESERVES_MODEL_TREE_H
#define CODEC_PRESERVES_MODEL_TREE_H

#include <redbin/preserves.h>

/* The two orders in which children are linked. They differ in sets and dictionaries only. */
typedef enum tree_order {
    AS_GIVEN,
    SORTED
} tree_order;

/*
 * An atom's bytes are: 0 or 1 for a Boolean; big-endian for numbers, the shortest for an integer;
 * UTF-8 for text. An annotated node's first child is the value, and the rest annotate it.
 */
typedef struct tree_node {
    redbin_preserves_kind kind;
    uint32_t parent, count;     /* of children */
    uint32_t first[2], next[2]; /* by tree_order; 0, the root, stands for none */
    uint32_t size;
    union {
        uint8_t few[8];
        const uint8_t *many;
    } bytes;
    union {
        struct {
            size_t offset; /* in the input; in the output, once the parent is written */
            size_t length; /* as the syntax measures it; its parser may keep any count here */
        };
        const redbin_value *value; /* once it is turned into a Red value */
    };
    size_t bare_length; /* without annotations at any depth */
} tree_node;

typedef struct preserves_tree preserves_tree;

/* What a syntax supplies in order to be written. */
typedef struct preserves_writer {
    bool has_floats, has_annotations;
    /* Sets the lengths of a node from those of its children. */
    void (*measure)(const preserves_tree *tree, tree_node *node);
    /*
     * Orders two nodes by what is written of them before their children. NULL stands for the end of
     * `parent`, which is NULL for the elements being sorted. Without this, any order will do.
     */
    int (*compare)(const tree_node *a, const tree_node *b, const tree_node *parent);
    /* Writes a node at its offset, but for its children, whose offsets it sets. */
    void (*write)(const preserves_tree *tree, const tree_node *node, uint8_t *out);
} preserves_writer;

struct preserves_tree {
    const preserves_writer *writer; /* NULL when reading */
    redbin_error *error;
    size_t max_depth, max_size, first_items;
    const char *currencies; /* the option, when reading */

    redbin_buffer nodes, sorting;
    redbin_graph *scratch;
    uint32_t count;
    uint32_t open, previous; /* the innermost open node if depth > 0, and its last child */
    size_t depth, cost;
};

/* Adds an atom to the open node. More than 8 bytes are borrowed. */
bool redbin_tree_atom(preserves_tree *tree, redbin_preserves_kind kind, size_t offset,
                      const void *bytes, size_t size);
/* Adds a compound, which takes the following nodes until it is closed. */
bool redbin_tree_open(preserves_tree *tree, redbin_preserves_kind kind, size_t offset,
                      size_t length);
/* Checks the open node's children against the data model, and sorts them. */
bool redbin_tree_close(preserves_tree *tree);
/* Makes the last child of the open node its first; it must be closed next. */
void redbin_tree_rotate(preserves_tree *tree);
/* Whether the root is the open node, and has the first items that the reader asked for. */
bool redbin_tree_has_enough(const preserves_tree *tree);

/* Fills the error. When writing there is no offset, and what is malformed is unsupported. */
bool redbin_tree_fail(const preserves_tree *tree, redbin_status status, size_t offset,
                      const char *format, ...) REDBIN_PRINTF(4, 5);

/* A graph that lasts as long as the tree, and memory in it. Each fills the error if it fails. */
redbin_graph *redbin_tree_scratch(preserves_tree *tree);
uint8_t *redbin_tree_alloc(preserves_tree *tree, size_t size);
void redbin_tree_free(preserves_tree *tree);

/* Links a set or dictionary in sorted order, and refuses equal elements or keys. */
bool redbin_tree_sort(preserves_tree *tree, tree_node *node);
/* Orders two atoms' bytes, a prefix first. */
int redbin_tree_compare_bytes(const tree_node *a, const tree_node *b);

const char *redbin_preserves_kind_name(redbin_preserves_kind kind);

/* A pointer to a node lasts until the next one is added. */
static inline tree_node *tree_at(const preserves_tree *tree, uint32_t index)
{
    return (tree_node *)tree->nodes.data + index;
}

static inline tree_node *tree_innermost(const preserves_tree *tree)
{
    return tree->depth > 0 ? tree_at(tree, tree->open) : NULL;
}

static inline tree_node *tree_first(const preserves_tree *tree, const tree_node *node,
                                    tree_order order)
{
    return node->first[order] ? tree_at(tree, node->first[order]) : NULL;
}

static inline tree_node *tree_next(const preserves_tree *tree, const tree_node *node,
                                   tree_order order)
{
    return node->next[order] ? tree_at(tree, node->next[order]) : NULL;
}

static inline const uint8_t *tree_bytes(const tree_node *node)
{
    return node->size <= sizeof node->bytes.few ? node->bytes.few : node->bytes.many;
}

static inline bool kind_is_compound(redbin_preserves_kind kind)
{
    return kind >= REDBIN_PRESERVES_RECORD;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): `child` is declared */
#define TREE_EACH(child, tree, node, order)                         \
    for (tree_node *child = tree_first(tree, node, order); (child); \
         (child) = tree_next(tree, child, order))
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
