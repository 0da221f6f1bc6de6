/* The released Preserves binary syntax: tags 80 to B7, with an end marker after each compound. */
#include "codec/preserves/released.h"

#include "codec/base/fail.h"
#include "codec/preserves_model/model.h"

#include <string.h>

enum {
    TAG_FALSE = 0x80,
    TAG_TRUE = 0x81,
    TAG_END = 0x84,
    TAG_ANNOTATION = 0x85,
    TAG_EMBEDDED = 0x86,
    TAG_FLOAT = 0x87,
    TAG_INTEGER = 0xB0, /* from here on the tags follow the order of the kinds */
    TAG_DICTIONARY = 0xB7,
    LENGTH_MORE = 0x80,
    MAX_HEAD_SIZE = 6 /* a tag, and a length of 32 bits */
};

typedef struct parser {
    preserves_tree tree;
    const uint8_t *data;
    size_t size, at;
} parser;

static bool malformed(parser *p, size_t offset, const char *cause)
{
    return redbin_fail_at(p->tree.error, REDBIN_MALFORMED, offset, "%s", cause);
}

static bool parse_length(parser *p, size_t *length)
{
    size_t start = p->at;
    uint64_t sum = 0;
    uint8_t byte = LENGTH_MORE;
    for (unsigned shift = 0; byte & LENGTH_MORE; shift += 7) {
        if (p->at == p->size)
            return malformed(p, start, "the input ends inside a length");
        if (shift > 56)
            return malformed(p, start, "a length has more than 63 bits");
        byte = p->data[p->at++];
        sum |= (uint64_t)(byte & 0x7F) << shift;
    }
    if (byte == 0 && p->at - start > 1)
        return malformed(p, start, "a length is not in its shortest form");
    if (sum > p->size - p->at)
        return malformed(p, start, "a length runs past the end of the input");
    *length = (size_t)sum;
    return true;
}

static bool parse_atom(parser *p, redbin_preserves_kind kind, size_t offset)
{
    size_t size = 0;
    if (!parse_length(p, &size))
        return false;
    if (kind == REDBIN_PRESERVES_DOUBLE && size == sizeof(float))
        kind = REDBIN_PRESERVES_FLOAT;
    else if (kind == REDBIN_PRESERVES_DOUBLE && size != sizeof(double))
        return malformed(p, offset, "a floating-point number has neither 4 nor 8 bytes");
    p->at += size;
    return redbin_tree_atom(&p->tree, kind, offset, p->data + p->at - size, size);
}

/*
 * An embedded or annotated value has no end marker, so its node's length is the number of children
 * that it awaits. A run of annotations makes one node.
 */
static bool parse_annotation(parser *p, size_t offset)
{
    tree_node *open = tree_innermost(&p->tree);
    if (!open || open->kind != REDBIN_PRESERVES_ANNOTATED || open->count + 1 < open->length)
        return redbin_tree_open(&p->tree, REDBIN_PRESERVES_ANNOTATED, offset, 2);
    open->length++;
    return true;
}

static bool close_what_is_whole(preserves_tree *tree)
{
    for (;;) {
        const tree_node *open = tree_innermost(tree);
        if (!open || open->length == 0 || open->count < open->length)
            return true;
        redbin_tree_rotate(tree);
        if (!redbin_tree_close(tree))
            return false;
    }
}

static bool parse_tag(parser *p)
{
    if (p->at == p->size)
        return malformed(p, p->at, "the input ends before the value does");
    size_t offset = p->at++;
    uint8_t tag = p->data[offset];
    switch (tag) {
    case TAG_FALSE:
    case TAG_TRUE:
        return redbin_tree_atom(&p->tree, REDBIN_PRESERVES_BOOLEAN, offset,
                                &(uint8_t){tag == TAG_TRUE}, 1);
    case TAG_END:
        if (p->tree.depth == 0 || tree_innermost(&p->tree)->length != 0)
            return malformed(p, offset, "an end marker stands where a value should");
        return redbin_tree_close(&p->tree);
    case TAG_ANNOTATION:
        return parse_annotation(p, offset);
    case TAG_EMBEDDED:
        return redbin_tree_open(&p->tree, REDBIN_PRESERVES_EMBEDDED, offset, 1);
    case TAG_FLOAT:
        return parse_atom(p, REDBIN_PRESERVES_DOUBLE, offset);
    default:
        if (tag < TAG_INTEGER || tag > TAG_DICTIONARY)
            return redbin_fail_at(p->tree.error, REDBIN_MALFORMED, offset,
                                  "%02X is not a tag of Preserves", tag);
        redbin_preserves_kind kind = REDBIN_PRESERVES_INTEGER + (unsigned)(tag - TAG_INTEGER);
        return kind_is_compound(kind) ? redbin_tree_open(&p->tree, kind, offset, 0)
                                      : parse_atom(p, kind, offset);
    }
}

static bool parse(parser *p)
{
    do {
        if (!parse_tag(p) || !close_what_is_whole(&p->tree))
            return false;
        if (redbin_tree_has_enough(&p->tree))
            return true;
    } while (p->tree.depth > 0);
    return p->at == p->size || malformed(p, p->at, "more bytes follow the value");
}

bool redbin_preserves_detect(const uint8_t *data, size_t size)
{
    return size > 0 && (data[0] == TAG_FALSE || data[0] == TAG_TRUE ||
                        (data[0] >= TAG_ANNOTATION && data[0] <= TAG_FLOAT) ||
                        (data[0] >= TAG_INTEGER && data[0] <= TAG_DICTIONARY));
}

const redbin_value *redbin_preserves_read(redbin_graph *graph, const uint8_t *data, size_t size,
                                          const redbin_read_options *options, redbin_error *error)
{
    parser p = {redbin_tree_for_reading(options, error), data, size, 0};
    return redbin_tree_to_red(&p.tree, parse(&p), graph);
}

/* The tag, and an atom's length. NULL stands for the end of a compound. */
static size_t put_head(uint8_t *out, const tree_node *node)
{
    if (!node)
        out[0] = TAG_END;
    else if (node->kind == REDBIN_PRESERVES_BOOLEAN)
        out[0] = TAG_FALSE + tree_bytes(node)[0];
    else if (node->kind == REDBIN_PRESERVES_DOUBLE)
        out[0] = TAG_FLOAT;
    else if (node->kind == REDBIN_PRESERVES_EMBEDDED)
        out[0] = TAG_EMBEDDED;
    else
        out[0] = (uint8_t)(TAG_INTEGER + node->kind - REDBIN_PRESERVES_INTEGER);
    if (!node || node->kind == REDBIN_PRESERVES_BOOLEAN || kind_is_compound(node->kind))
        return 1;

    size_t size = 1;
    uint32_t rest = node->size;
    for (; rest >= LENGTH_MORE; rest >>= 7)
        out[size++] = (uint8_t)(rest | LENGTH_MORE);
    out[size++] = (uint8_t)rest;
    return size;
}

static void measure(const preserves_tree *tree, tree_node *node)
{
    uint8_t head[MAX_HEAD_SIZE];
    if (node->kind == REDBIN_PRESERVES_ANNOTATED)
        node->length = node->count - 1;
    else if (node->kind == REDBIN_PRESERVES_BOOLEAN || node->kind == REDBIN_PRESERVES_EMBEDDED)
        node->length = 1;
    else
        node->length = kind_is_compound(node->kind) ? 2 : put_head(head, node) + node->size;
    TREE_EACH (child, tree, node, SORTED)
        node->length += child->length;
}

static int compare(const tree_node *a, const tree_node *b, const tree_node *parent)
{
    (void)parent;
    uint8_t head_a[MAX_HEAD_SIZE] = {0}, head_b[MAX_HEAD_SIZE] = {0};
    put_head(head_a, a);
    put_head(head_b, b);
    int order = memcmp(head_a, head_b, MAX_HEAD_SIZE);
    return order ? order : redbin_tree_compare_bytes(a, b);
}

static void write_annotated(const preserves_tree *tree, const tree_node *node, uint8_t *out)
{
    tree_node *value = tree_first(tree, node, SORTED);
    size_t at = node->offset;
    TREE_EACH (child, tree, node, SORTED) {
        if (child == value)
            continue;
        out[at++] = TAG_ANNOTATION;
        child->offset = at;
        at += child->length;
    }
    value->offset = at;
}

static void write_node(const preserves_tree *tree, const tree_node *node, uint8_t *out)
{
    if (node->kind == REDBIN_PRESERVES_ANNOTATED) {
        write_annotated(tree, node, out);
        return;
    }
    size_t at = node->offset + put_head(out + node->offset, node);
    if (node->kind != REDBIN_PRESERVES_BOOLEAN)
        memcpy(out + at, tree_bytes(node), node->size);
    TREE_EACH (child, tree, node, SORTED) {
        child->offset = at;
        at += child->length;
    }
    if (kind_is_compound(node->kind) && node->kind != REDBIN_PRESERVES_EMBEDDED)
        out[at] = TAG_END;
}

bool redbin_preserves_write(const redbin_value *value, const redbin_write_options *options,
                            redbin_buffer *out, redbin_error *error)
{
    /* Today's libraries refuse a float of 32 bits, so it goes as the double of the same value. */
    static const preserves_writer writer = {
        .has_annotations = true, .measure = measure, .compare = compare, .write = write_node};
    return redbin_preserves_write_with(&writer, value, options, out, error);
}
