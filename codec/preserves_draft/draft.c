/* The draft Preserves binary syntax: tags A0 to AA, with a length before each child. */
#include "codec/preserves_draft/draft.h"

#include "codec/base/fail.h"
#include "codec/preserves_model/model.h"

#include <inttypes.h>
#include <string.h>

enum {
    TAG_FALSE = 0xA0,
    TAG_TRUE = 0xA1,
    TAG_FLOAT = 0xA2, /* from here on the tags follow the order of the kinds, from the double */
    TAG_SEQUENCE = 0xA8,
    TAG_DICTIONARY = 0xAA,
    TAG_ANNOTATED = 0xBE,
    TAG_EMBEDDED = 0xBF,
    LENGTH_LAST = 0x80,
    MAX_LENGTH_SIZE = 9
};

/* The length of an open node is the offset at which it ends. */
typedef struct parser {
    preserves_tree tree;
    const uint8_t *data;
    size_t at;
    size_t base; /* what errors add to an offset in the data */
} parser;

static bool malformed(parser *p, size_t offset, const char *cause)
{
    return redbin_fail_at(p->tree.error, REDBIN_MALFORMED, p->base + offset, "%s", cause);
}

/* Leaves `length` at 0 if `end` comes first. */
static bool parse_length(parser *p, size_t end, uint64_t *length)
{
    size_t start = p->at;
    uint64_t sum = *length = 0;
    while (p->at < end) {
        uint8_t byte = p->data[p->at++];
        sum = sum << 7 | (byte & 0x7F);
        if (sum == 0)
            return malformed(p, start, byte ? "a length is 0" : "a length starts with a zero");
        if (byte & LENGTH_LAST) {
            *length = sum;
            break;
        }
        if (p->at - start == MAX_LENGTH_SIZE)
            return malformed(p, start, "a length has more than 63 bits");
    }
    return true;
}

static bool parse_value(parser *p, size_t end)
{
    if (p->at == end)
        return malformed(p, end, "a value is missing");
    size_t start = p->at++, offset = p->base + start, size = end - p->at;
    uint8_t tag = p->data[start];
    if (tag == TAG_FALSE || tag == TAG_TRUE)
        return size > 0 ? malformed(p, start, "more bytes follow a Boolean")
                        : redbin_tree_atom(&p->tree, REDBIN_PRESERVES_BOOLEAN, offset,
                                           &(uint8_t){tag == TAG_TRUE}, 1);

    redbin_preserves_kind kind;
    if (tag == TAG_ANNOTATED)
        kind = REDBIN_PRESERVES_ANNOTATED;
    else if (tag == TAG_EMBEDDED)
        kind = REDBIN_PRESERVES_EMBEDDED;
    else if (tag == TAG_FLOAT && size == sizeof(float))
        kind = REDBIN_PRESERVES_FLOAT;
    else if (tag == TAG_FLOAT && size != sizeof(double))
        return malformed(p, start, "a floating-point number has neither 4 nor 8 bytes");
    else if (tag >= TAG_FLOAT && tag <= TAG_DICTIONARY)
        kind = REDBIN_PRESERVES_DOUBLE + (unsigned)(tag - TAG_FLOAT);
    else
        return redbin_fail_at(p->tree.error, REDBIN_MALFORMED, offset,
                              "%02X is not a tag of the Preserves draft", tag);

    if (kind_is_compound(kind))
        return redbin_tree_open(&p->tree, kind, offset, end);
    p->at = end;
    return redbin_tree_atom(&p->tree, kind, offset, p->data + start + 1, size);
}

static bool parse_child(parser *p, const tree_node *parent)
{
    size_t start = p->at, end = parent->length;
    if (parent->kind == REDBIN_PRESERVES_EMBEDDED)
        return parse_value(p, end);
    uint64_t length;
    if (!parse_length(p, end, &length))
        return false;
    if (length == 0 || length > end - p->at)
        return malformed(p, start, "a length runs past the end of what holds it");
    return parse_value(p, p->at + (size_t)length);
}

static bool parse(parser *p, size_t end)
{
    bool ok = parse_value(p, end);
    while (ok && p->tree.depth > 0 && !redbin_tree_has_enough(&p->tree)) {
        const tree_node *open = tree_innermost(&p->tree);
        ok = p->at == open->length ? redbin_tree_close(&p->tree) : parse_child(p, open);
    }
    return ok;
}

bool redbin_draft_detect(const uint8_t *data, size_t size)
{
    return size > 0 && ((data[0] >= TAG_FALSE && data[0] <= TAG_DICTIONARY) ||
                        data[0] == TAG_ANNOTATED || data[0] == TAG_EMBEDDED);
}

const redbin_value *redbin_draft_read(redbin_graph *graph, const uint8_t *data, size_t size,
                                      const redbin_read_options *options, redbin_error *error)
{
    parser p = {redbin_tree_for_reading(options, error), data, 0, 0};
    return redbin_tree_to_red(&p.tree, parse(&p, size), graph);
}

bool redbin_draft_stream_read(redbin_draft_stream *stream, redbin_graph *graph, const void *data,
                              size_t size, const redbin_read_options *options,
                              const redbin_value **value, size_t *used, redbin_error *error)
{
    parser p = {redbin_tree_for_reading(options, error), data, 0, (size_t)stream->position};
    *value = NULL;
    *used = 0;
    if (stream->position == 0 && size > 0 && p.data[p.at++] != TAG_SEQUENCE)
        return malformed(&p, 0, "a stream must start with A8");

    size_t start = p.at;
    uint64_t length;
    if (!parse_length(&p, size, &length))
        return false;
    if (length > p.tree.max_size)
        return redbin_fail_at(error, REDBIN_OVER_LIMIT, p.base + start,
                              "a value of %" PRIu64 " bytes is over the size limit of %zu", length,
                              p.tree.max_size);
    size_t end = start;
    if (length > 0 && length <= size - p.at) {
        end = p.at + (size_t)length;
        *value = redbin_tree_to_red(&p.tree, parse(&p, end), graph);
        if (!*value)
            return false;
    }
    *used = end;
    stream->position += end;
    return true;
}

static size_t length_size(size_t length)
{
    size_t size = 1;
    while (length >>= 7)
        size++;
    return size;
}

static size_t put_length(uint8_t *out, size_t length)
{
    size_t size = length_size(length);
    for (size_t i = size; i-- > 0; length >>= 7)
        out[i] = length & 0x7F;
    out[size - 1] |= LENGTH_LAST;
    return size;
}

static uint8_t tag_of(const tree_node *node)
{
    switch (node->kind) {
    case REDBIN_PRESERVES_BOOLEAN:
        return TAG_FALSE + tree_bytes(node)[0];
    case REDBIN_PRESERVES_FLOAT:
        return TAG_FLOAT;
    case REDBIN_PRESERVES_EMBEDDED:
        return TAG_EMBEDDED;
    case REDBIN_PRESERVES_ANNOTATED:
        return TAG_ANNOTATED;
    default:
        return (uint8_t)(TAG_FLOAT + node->kind - REDBIN_PRESERVES_DOUBLE);
    }
}

static bool gives_lengths(const tree_node *parent)
{
    return parent && parent->kind != REDBIN_PRESERVES_EMBEDDED;
}

static void measure(const preserves_tree *tree, tree_node *node)
{
    node->length = node->bare_length = node->kind == REDBIN_PRESERVES_BOOLEAN ? 1 : 1 + node->size;
    bool framed = gives_lengths(node);
    TREE_EACH (child, tree, node, SORTED) {
        node->length += child->length + (framed ? length_size(child->length) : 0);
        node->bare_length += child->bare_length + (framed ? length_size(child->bare_length) : 0);
    }
    if (node->kind == REDBIN_PRESERVES_ANNOTATED)
        node->bare_length = tree_first(tree, node, SORTED)->bare_length;
}

static int compare(const tree_node *a, const tree_node *b, const tree_node *parent)
{
    if (!a || !b)
        return a ? 1 : -1;
    if (gives_lengths(parent) && a->bare_length != b->bare_length) {
        uint8_t length_a[MAX_LENGTH_SIZE + 1] = {0}, length_b[MAX_LENGTH_SIZE + 1] = {0};
        put_length(length_a, a->bare_length);
        put_length(length_b, b->bare_length);
        return memcmp(length_a, length_b, sizeof length_a);
    }
    int order = tag_of(a) - tag_of(b);
    return order ? order : redbin_tree_compare_bytes(a, b);
}

static void write_node(const preserves_tree *tree, const tree_node *node, uint8_t *out)
{
    size_t at = node->offset;
    out[at++] = tag_of(node);
    if (node->kind != REDBIN_PRESERVES_BOOLEAN)
        memcpy(out + at, tree_bytes(node), node->size);
    TREE_EACH (child, tree, node, SORTED) {
        if (gives_lengths(node))
            at += put_length(out + at, child->length);
        child->offset = at;
        at += child->length;
    }
}

static const preserves_writer writer = {.has_floats = true,
                                        .has_annotations = true,
                                        .measure = measure,
                                        .compare = compare,
                                        .write = write_node};

bool redbin_draft_write(const redbin_value *value, const redbin_write_options *options,
                        redbin_buffer *out, redbin_error *error)
{
    return redbin_preserves_write_with(&writer, value, options, out, error);
}

bool redbin_draft_stream_write(redbin_draft_stream *stream, const redbin_value *value,
                               const redbin_write_options *options, redbin_buffer *out,
                               redbin_error *error)
{
    preserves_tree tree;
    uint8_t *prefix = NULL;
    if (redbin_tree_from_red(&tree, &writer, value, options, error)) {
        size_t length = tree_at(&tree, 0)->length, opening = stream->position == 0;
        prefix = redbin_tree_write(&tree, opening + length_size(length), out);
        if (prefix) {
            prefix[0] = TAG_SEQUENCE;
            stream->position += opening + put_length(prefix + opening, length) + length;
        }
    }
    redbin_tree_free(&tree);
    return prefix != NULL;
}
