/*
 * Writing the zero-copy syntax. A node's length is that of all the bufs below it and then its own.
 * Sets and dictionaries keep the order they came in, since the syntax has no canonical one.
 */
#include "codec/preserves_zc/zero_copy.h"

#include "codec/mapping/number.h"
#include "codec/preserves_model/model.h"
#include "codec/preserves_zc/layout.h"

#include <string.h>

/* Eight unused bytes start the data, so that each buf lies on a multiple of 16. */
enum {
    FIRST_BUF_OFFSET = ZC_DATA_OFFSET + ZC_WORD
};

static unsigned tag_of(const tree_node *node)
{
    bool is_short = node->size >= 1 && node->size <= ZC_MAX_SHORT;
    switch (node->kind) {
    case REDBIN_PRESERVES_BOOLEAN:
        return ZC_BOOLEAN;
    case REDBIN_PRESERVES_FLOAT:
    case REDBIN_PRESERVES_DOUBLE:
        return ZC_FLOAT;
    case REDBIN_PRESERVES_INTEGER:
        return node->size <= ZC_WORD &&
                       zc_is_small(redbin_integer_load(tree_bytes(node), node->size))
                   ? ZC_SMALL_INTEGER
                   : ZC_INTEGER;
    case REDBIN_PRESERVES_STRING:
        return is_short ? ZC_SHORT_STRING : ZC_STRING;
    case REDBIN_PRESERVES_BYTES:
        return is_short ? ZC_SHORT_BYTES : ZC_BYTES;
    case REDBIN_PRESERVES_SYMBOL:
        return is_short ? ZC_SHORT_SYMBOL : ZC_SYMBOL;
    default:
        return ZC_RECORD + (unsigned)(node->kind - REDBIN_PRESERVES_RECORD);
    }
}

/* 0 for a node that has no buf. */
static size_t content_size(const tree_node *node)
{
    unsigned tag = tag_of(node);
    if (kind_is_compound(node->kind))
        return (size_t)node->count * ZC_WORD;
    if (tag == ZC_INTEGER)
        return zc_round_up(node->size, ZC_WORD);
    return zc_is_pointer(tag) ? node->size : 0;
}

static size_t buf_size(const tree_node *node)
{
    size_t size = content_size(node);
    return size ? zc_round_up(ZC_WORD + size, ZC_UNIT) : 0;
}

static size_t buf_offset(const tree_node *node)
{
    return node->offset + node->length - buf_size(node);
}

static uint64_t ref_to(const tree_node *node, size_t origin)
{
    unsigned tag = tag_of(node);
    if (zc_is_pointer(tag))
        return (node->length ? origin - buf_offset(node) : 0) | tag;
    if (tag == ZC_BOOLEAN || tag == ZC_SMALL_INTEGER)
        return (uint64_t)redbin_integer_load(tree_bytes(node), node->size) << ZC_TAG_BITS | tag;
    return zc_load(tree_bytes(node), node->size) << 8 | node->size << ZC_TAG_BITS | tag;
}

static void put_word(uint8_t *out, uint64_t word)
{
    for (size_t i = 0; i < ZC_WORD; i++, word >>= 8)
        out[i] = (uint8_t)word;
}

static void measure(const preserves_tree *tree, tree_node *node)
{
    node->length = buf_size(node);
    TREE_EACH (child, tree, node, AS_GIVEN)
        node->length += child->length;
}

static void write_node(const preserves_tree *tree, const tree_node *node, uint8_t *out)
{
    size_t size = content_size(node), buf = buf_offset(node), at = node->offset;
    if (size == 0)
        return;
    put_word(out + buf, size);
    uint8_t *content = out + buf + ZC_WORD;
    memset(content + size, 0, buf_size(node) - ZC_WORD - size);

    const uint8_t *bytes = tree_bytes(node);
    if (node->kind <= REDBIN_PRESERVES_INTEGER) {
        uint8_t sign = bytes[0] >= 0x80 ? 0xFF : 0;
        for (size_t i = 0; i < size; i++)
            content[i] = i < node->size ? bytes[node->size - 1 - i] : sign;
    } else {
        memcpy(content, bytes, node->size);
    }
    TREE_EACH (child, tree, node, AS_GIVEN) {
        child->offset = at;
        at += child->length;
        put_word(content, ref_to(child, buf));
        content += ZC_WORD;
    }
}

static bool write_message(const preserves_tree *tree, redbin_buffer *out)
{
    const tree_node *root = tree_at(tree, 0);
    size_t header_size = zc_is_pointer(tag_of(root)) ? FIRST_BUF_OFFSET : ZC_SIZE_OFFSET;
    uint8_t *header = redbin_tree_write(tree, header_size, out);
    if (!header)
        return false;
    memset(header, 0, header_size);
    header[0] = ZC_MARKER;
    put_word(header + ZC_ROOT_OFFSET, ref_to(root, root->offset + root->length));
    if (root->length > 0)
        put_word(header + ZC_SIZE_OFFSET, ZC_WORD + root->length);
    return true;
}

bool redbin_zc_write(const redbin_value *value, const redbin_write_options *options,
                     redbin_buffer *out, redbin_error *error)
{
    static const preserves_writer writer = {
        .has_floats = true, .measure = measure, .write = write_node};
    preserves_tree tree;
    bool ok =
        redbin_tree_from_red(&tree, &writer, value, options, error) && write_message(&tree, out);
    redbin_tree_free(&tree);
    return ok;
}
