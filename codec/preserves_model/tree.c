#include "codec/preserves_model/tree.h"

#include "codec/base/fail.h"
#include "codec/base/utf8.h"
#include "codec/mapping/number.h"
#include "codec/mapping/walk.h"

#include <string.h>

enum {
    ALWAYS_ALLOWED_NODES = 2 * MAX_REPEATED_VALUES
};

const char *redbin_preserves_kind_name(redbin_preserves_kind kind)
{
    static const char *const names[] = {
        "nothing",  "a Boolean",     "a float",           "a double",           "an integer",
        "a string", "a byte string", "a symbol",          "a record",           "a sequence",
        "a set",    "a dictionary",  "an embedded value", "an annotated value",
    };
    return names[kind];
}

bool redbin_tree_fail(const preserves_tree *tree, redbin_status status, size_t offset,
                      const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (tree->writer)
        redbin_vfail(tree->error, status == REDBIN_MALFORMED ? REDBIN_UNSUPPORTED : status, format,
                     arguments);
    else
        redbin_vfail_at(tree->error, status, offset, format, arguments);
    va_end(arguments);
    return false;
}

/*
 * Reading is charged what the tree takes. Writing is charged the least that the output can take,
 * and since that is far less than a node, the nodes have a limit of their own.
 */
static bool charge(preserves_tree *tree, size_t offset, size_t size)
{
    size_t cost = size + (tree->writer ? size == 0 : sizeof(tree_node));
    bool too_many = tree->count >= ALWAYS_ALLOWED_NODES &&
                    (tree->count == UINT32_MAX || tree->count > tree->max_size / sizeof(tree_node));
    if (too_many || size > INT32_MAX || cost > tree->max_size - tree->cost)
        return redbin_tree_fail(tree, REDBIN_OVER_LIMIT, offset, OVER_MAX_SIZE, tree->max_size);
    tree->cost += cost;
    return true;
}

static tree_node *add(preserves_tree *tree, redbin_preserves_kind kind, size_t offset, size_t size)
{
    if (!charge(tree, offset, size))
        return NULL;
    if (!redbin_buffer_reserve(&tree->nodes, sizeof(tree_node))) {
        redbin_fail_no_memory(tree->error);
        return NULL;
    }
    tree->nodes.size += sizeof(tree_node);
    uint32_t index = tree->count++;
    tree_node *parent = tree_innermost(tree), *node = tree_at(tree, index);
    *node = (tree_node){.kind = kind, .parent = tree->open, .size = (uint32_t)size};
    node->offset = offset;
    if (parent) {
        uint32_t *link = parent->count++ ? tree_at(tree, tree->previous)->next : parent->first;
        link[AS_GIVEN] = link[SORTED] = index;
    }
    tree->previous = index;
    return node;
}

static const char *atom_fault(redbin_preserves_kind kind, const uint8_t *bytes, size_t size)
{
    if (kind == REDBIN_PRESERVES_INTEGER && redbin_integer_padding(bytes, size) > 0)
        return "is not in its shortest form";
    if ((kind == REDBIN_PRESERVES_STRING || kind == REDBIN_PRESERVES_SYMBOL) &&
        redbin_utf8_valid_size(bytes, size) < size)
        return "is not valid UTF-8";
    return NULL;
}

static bool refuse(const preserves_tree *tree, const tree_node *node, const char *fault)
{
    return redbin_tree_fail(tree, REDBIN_MALFORMED, node->offset, "%s %s",
                            redbin_preserves_kind_name(node->kind), fault);
}

bool redbin_tree_atom(preserves_tree *tree, redbin_preserves_kind kind, size_t offset,
                      const void *bytes, size_t size)
{
    tree_node *node = add(tree, kind, offset, size);
    if (!node)
        return false;
    if (size > sizeof node->bytes.few)
        node->bytes.many = bytes;
    else if (size > 0)
        memcpy(node->bytes.few, bytes, size);

    const char *fault = atom_fault(kind, tree_bytes(node), size);
    if (fault)
        return refuse(tree, node, fault);
    if (tree->writer)
        tree->writer->measure(tree, node);
    return true;
}

bool redbin_tree_open(preserves_tree *tree, redbin_preserves_kind kind, size_t offset,
                      size_t length)
{
    if (tree->depth == tree->max_depth)
        return redbin_tree_fail(tree, REDBIN_OVER_LIMIT, offset, OVER_MAX_DEPTH, tree->max_depth);
    tree_node *node = add(tree, kind, offset, 0);
    if (!node)
        return false;
    node->length = length;
    tree->open = tree->count - 1;
    tree->depth++;
    return true;
}

static const char *compound_fault(const preserves_tree *tree, const tree_node *node)
{
    switch (node->kind) {
    case REDBIN_PRESERVES_RECORD:
        return node->count == 0 ? "has no label" : NULL;
    case REDBIN_PRESERVES_DICTIONARY:
        return node->count % 2 != 0 ? "has a key without a value" : NULL;
    case REDBIN_PRESERVES_EMBEDDED:
        return node->count != 1 ? "must hold exactly one value" : NULL;
    case REDBIN_PRESERVES_ANNOTATED:
        if (node->count == 0)
            return "lacks its value";
        return tree_first(tree, node, AS_GIVEN)->kind == REDBIN_PRESERVES_ANNOTATED
                   ? "is annotated again"
                   : NULL;
    default:
        return NULL;
    }
}

bool redbin_tree_close(preserves_tree *tree)
{
    tree_node *node = tree_innermost(tree);
    const char *fault = compound_fault(tree, node);
    if (fault)
        return refuse(tree, node, fault);
    if ((node->kind == REDBIN_PRESERVES_SET || node->kind == REDBIN_PRESERVES_DICTIONARY) &&
        !redbin_tree_sort(tree, node))
        return false;
    if (tree->writer)
        tree->writer->measure(tree, node);
    tree->previous = tree->open;
    tree->open = node->parent;
    tree->depth--;
    return true;
}

void redbin_tree_rotate(preserves_tree *tree)
{
    tree_node *node = tree_innermost(tree), *last = tree_at(tree, tree->previous);
    tree_node *before = tree_first(tree, node, AS_GIVEN);
    if (before == last)
        return;
    while (before->next[AS_GIVEN] != tree->previous)
        before = tree_next(tree, before, AS_GIVEN);
    for (tree_order order = AS_GIVEN; order <= SORTED; order++) {
        before->next[order] = 0;
        last->next[order] = node->first[order];
        node->first[order] = tree->previous;
    }
}

bool redbin_tree_has_enough(const preserves_tree *tree)
{
    return tree->first_items > 0 && tree->depth == 1 &&
           tree_at(tree, 0)->kind == REDBIN_PRESERVES_SEQUENCE &&
           tree_at(tree, 0)->count == tree->first_items;
}

redbin_graph *redbin_tree_scratch(preserves_tree *tree)
{
    if (!tree->scratch)
        tree->scratch = redbin_graph_new();
    if (!tree->scratch)
        redbin_fail_no_memory(tree->error);
    return tree->scratch;
}

uint8_t *redbin_tree_alloc(preserves_tree *tree, size_t size)
{
    uint8_t *bytes = redbin_tree_scratch(tree) ? redbin_graph_alloc(tree->scratch, size) : NULL;
    if (!bytes)
        redbin_fail_no_memory(tree->error);
    return bytes;
}

void redbin_tree_free(preserves_tree *tree)
{
    redbin_buffer_free(&tree->nodes);
    redbin_buffer_free(&tree->sorting);
    redbin_graph_free(tree->scratch);
}
