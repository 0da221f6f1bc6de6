/* Decoding all that a zero-copy ref leads to. */
#include "codec/preserves_zc/zero_copy.h"

#include "codec/base/fail.h"
#include "codec/mapping/number.h"
#include "codec/mapping/walk.h"
#include "codec/preserves_model/model.h"
#include "codec/preserves_zc/layout.h"

/* The tree's numbers are big-endian, and its integers have no padding. */
static bool add_number(preserves_tree *tree, const zc_place *place)
{
    uint8_t word[ZC_WORD];
    size_t size = place->size ? place->size : sizeof word;
    if (size > tree->max_size - tree->cost)
        return redbin_fail_at(tree->error, REDBIN_OVER_LIMIT, place->ref_offset, OVER_MAX_SIZE,
                              tree->max_size);
    uint8_t *bytes = size <= sizeof word ? word : redbin_tree_alloc(tree, size);
    if (!bytes)
        return false;
    if (place->size == 0)
        redbin_store_big_endian(bytes, size, (uint64_t)zc_small_integer(place->ref));
    for (size_t i = 0; i < place->size; i++)
        bytes[i] = place->data[place->start + size - 1 - i];
    size_t padding =
        place->kind == REDBIN_PRESERVES_INTEGER ? redbin_integer_padding(bytes, size) : 0;
    return redbin_tree_atom(tree, place->kind, place->ref_offset, bytes + padding, size - padding);
}

/* The offset of an open node is that of its content, and its length the number of its refs. */
static bool add(preserves_tree *tree, const zc_place *place)
{
    switch (place->kind) {
    case REDBIN_PRESERVES_BOOLEAN:
        return redbin_tree_atom(tree, place->kind, place->ref_offset, &(uint8_t){place->ref != 0},
                                1);
    case REDBIN_PRESERVES_FLOAT:
    case REDBIN_PRESERVES_DOUBLE:
    case REDBIN_PRESERVES_INTEGER:
        return add_number(tree, place);
    case REDBIN_PRESERVES_STRING:
    case REDBIN_PRESERVES_BYTES:
    case REDBIN_PRESERVES_SYMBOL:
        return redbin_tree_atom(tree, place->kind, place->ref_offset, place->data + place->start,
                                place->size);
    default:
        return redbin_tree_open(tree, place->kind, place->size ? place->start : place->ref_offset,
                                place->size / ZC_WORD);
    }
}

static bool parse(preserves_tree *tree, const zc_place *top)
{
    /* Everything below the top lies before its end, and without sharing has a ref of its own. */
    size_t max_nodes = (top->start + top->size) / ZC_WORD + MAX_REPEATED_VALUES;
    bool ok = add(tree, top);
    while (ok && tree->depth > 0 && !redbin_tree_has_enough(tree)) {
        const tree_node *open = tree_innermost(tree);
        zc_place child;
        if (open->count == open->length)
            ok = redbin_tree_close(tree);
        else if (tree->count > max_nodes)
            ok = redbin_fail_at(tree->error, REDBIN_OVER_LIMIT, open->offset, OVER_MAX_REPEATS,
                                MAX_REPEATED_VALUES);
        else
            ok = redbin_zc_child(&child, top->data, open->offset, open->count, tree->error) &&
                 add(tree, &child);
    }
    return ok;
}

const redbin_value *redbin_cursor_read(redbin_graph *graph, const redbin_cursor *cursor,
                                       const redbin_read_options *options, redbin_error *error)
{
    zc_place top = redbin_zc_place_of(cursor);
    if (top.kind == REDBIN_PRESERVES_ABSENT)
        return NULL;
    preserves_tree tree = redbin_tree_for_reading(options, error);
    return redbin_tree_to_red(&tree, parse(&tree, &top), graph);
}

bool redbin_zc_detect(const uint8_t *data, size_t size)
{
    /* FF FE starts UTF-16, about which the reader of text has more to say. */
    return size > 0 && data[0] == ZC_MARKER && (size == 1 || data[1] != 0xFE);
}

const redbin_value *redbin_zc_read(redbin_graph *graph, const uint8_t *data, size_t size,
                                   const redbin_read_options *options, redbin_error *error)
{
    redbin_cursor root;
    redbin_cursor_open(&root, data, size, error);
    return redbin_cursor_read(graph, &root, options, error);
}
