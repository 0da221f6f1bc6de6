/*
 * The order of set elements and dictionary keys: that of their canonical encodings, found without
 * encoding them. Inner collections are sorted first and a comparison ends with the smaller side, so
 * nesting does not multiply the work.
 */
#include "codec/preserves_model/tree.h"

#include "codec/base/fail.h"
#include "codec/platform/sort.h"

#include <stdlib.h>
#include <string.h>

int redbin_tree_compare_bytes(const tree_node *a, const tree_node *b)
{
    int order = memcmp(tree_bytes(a), tree_bytes(b), a->size < b->size ? a->size : b->size);
    return order ? order : (a->size > b->size) - (a->size < b->size);
}

static int compare_in_any_order(const tree_node *a, const tree_node *b, const tree_node *parent)
{
    (void)parent;
    if (!a || !b)
        return a ? 1 : -1;
    return a->kind != b->kind ? (int)a->kind - (int)b->kind : redbin_tree_compare_bytes(a, b);
}

/* A position in a walk that does not see annotations; `node` is NULL past the last child. */
typedef struct place {
    const tree_node *node, *parent;
} place;

static const tree_node *without_annotations(const preserves_tree *tree, const tree_node *node)
{
    return node && node->kind == REDBIN_PRESERVES_ANNOTATED ? tree_first(tree, node, SORTED) : node;
}

static place inside(const preserves_tree *tree, const tree_node *node)
{
    return (place){without_annotations(tree, tree_first(tree, node, SORTED)), node};
}

static place after(const preserves_tree *tree, const tree_node *node)
{
    if (tree_at(tree, node->parent)->kind == REDBIN_PRESERVES_ANNOTATED)
        node = tree_at(tree, node->parent);
    return (place){without_annotations(tree, tree_next(tree, node, SORTED)),
                   tree_at(tree, node->parent)};
}

static int compare_values(const void *left, const void *right, void *context)
{
    const preserves_tree *tree = context;
    int (*compare)(const tree_node *, const tree_node *, const tree_node *) =
        tree->writer && tree->writer->compare ? tree->writer->compare : compare_in_any_order;
    place a = {without_annotations(tree, tree_at(tree, *(const uint32_t *)left)), NULL};
    place b = {without_annotations(tree, tree_at(tree, *(const uint32_t *)right)), NULL};
    const tree_node *top = a.node;
    for (;;) {
        if (a.node || b.node) {
            int order = compare(a.node, b.node, a.parent);
            if (order != 0 || !a.node || !b.node)
                return order;
            if (kind_is_compound(a.node->kind)) {
                a = inside(tree, a.node);
                b = inside(tree, b.node);
                continue;
            }
        } else {
            a.node = a.parent;
            b.node = b.parent;
        }
        if (a.node == top)
            return 0;
        a = after(tree, a.node);
        b = after(tree, b.node);
    }
}

/* The first key that is not above the one before it, or `count`. */
static size_t first_out_of_order(preserves_tree *tree, const uint32_t *keys, size_t count)
{
    size_t i = 1;
    while (i < count && compare_values(&keys[i - 1], &keys[i], tree) < 0)
        i++;
    return i;
}

static bool refuse_twins(const preserves_tree *tree, const tree_node *node, const uint32_t twins[2])
{
    return redbin_tree_fail(
        tree, REDBIN_MALFORMED, tree_at(tree, twins[twins[1] > twins[0]])->offset,
        node->kind == REDBIN_PRESERVES_SET ? "a set has the same element twice"
                                           : "a dictionary has the same key twice");
}

/* The last node of the entry that starts with this element or key. */
static tree_node *entry_end(const preserves_tree *tree, const tree_node *node, uint32_t key)
{
    return tree_at(tree,
                   node->kind == REDBIN_PRESERVES_SET ? key : tree_at(tree, key)->next[AS_GIVEN]);
}

bool redbin_tree_sort(preserves_tree *tree, tree_node *node)
{
    size_t count = node->kind == REDBIN_PRESERVES_SET ? node->count : node->count / 2;
    if (count < 2)
        return true;
    if (!redbin_buffer_reserve(&tree->sorting, count * sizeof(uint32_t)))
        return redbin_fail_no_memory(tree->error);
    uint32_t *keys = (uint32_t *)tree->sorting.data;
    keys[0] = node->first[AS_GIVEN];
    for (size_t i = 1; i < count; i++)
        keys[i] = entry_end(tree, node, keys[i - 1])->next[AS_GIVEN];
    if (first_out_of_order(tree, keys, count) == count)
        return true;

    redrpc_sort(keys, count, sizeof *keys, compare_values, tree);
    size_t twin = first_out_of_order(tree, keys, count);
    if (twin < count)
        return refuse_twins(tree, node, &keys[twin - 1]);
    node->first[SORTED] = keys[0];
    for (size_t i = 0; i < count; i++)
        entry_end(tree, node, keys[i])->next[SORTED] = i + 1 < count ? keys[i + 1] : 0;
    return true;
}
