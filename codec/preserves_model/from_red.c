/* From Red values to a Preserves tree, and from there to bytes. */
#include "codec/preserves_model/model.h"

#include "codec/base/bytes.h"
#include "codec/base/fail.h"
#include "codec/base/format.h"
#include "codec/mapping/growth.h"
#include "codec/mapping/marker.h"
#include "codec/mapping/walk.h"
#include "codec/preserves_model/leaves.h"

typedef struct mapper {
    preserves_tree *tree;
    redbin_graph *scratch;
    value_walk walk;
} mapper;

static bool add_atom(mapper *m, redbin_preserves_kind kind, const void *bytes, size_t size)
{
    return redbin_tree_atom(m->tree, kind, 0, bytes, size);
}

static bool add_symbol(mapper *m, const char *name)
{
    return add_atom(m, REDBIN_PRESERVES_SYMBOL, name, strlen(name));
}

static bool add_text(mapper *m, redbin_preserves_kind kind, const redbin_value *value)
{
    size_t size;
    const char *text = redbin_get_text(m->scratch, value, &size);
    return text ? add_atom(m, kind, text, size) : redbin_fail_as_graph(m->tree->error, m->scratch);
}

static bool add_integer(mapper *m, int32_t integer)
{
    uint8_t bytes[sizeof integer];
    redbin_store_big_endian(bytes, sizeof bytes, (uint32_t)integer);
    size_t padding = redbin_integer_padding(bytes, sizeof bytes);
    return add_atom(m, REDBIN_PRESERVES_INTEGER, bytes + padding, sizeof bytes - padding);
}

static bool add_big_integer(mapper *m, const redbin_value *item)
{
    big_integer room;
    size_t size;
    const uint8_t *bytes = redbin_get_integer_bytes(item, &room, &size);
    uint8_t *kept = redbin_tree_alloc(m->tree, size + 1);
    if (kept && size > 0)
        memcpy(kept, bytes, size);
    return kept && add_atom(m, REDBIN_PRESERVES_INTEGER, kept, size);
}

static bool add_float(mapper *m, const redbin_value *number, size_t size)
{
    uint8_t bytes[sizeof(double)];
    uint64_t bits;
    redbin_float_narrow(redbin_get_float(number), size, &bits);
    redbin_store_big_endian(bytes, size, bits);
    return add_atom(m, size == sizeof bytes ? REDBIN_PRESERVES_DOUBLE : REDBIN_PRESERVES_FLOAT,
                    bytes, size);
}

static bool is_plain_atom(redbin_type type)
{
    return type == REDBIN_LOGIC || type == REDBIN_INTEGER || type == REDBIN_FLOAT ||
           type == REDBIN_STRING || type == REDBIN_BINARY;
}

static bool add_plain_atom(mapper *m, const redbin_value *value)
{
    size_t size;
    switch (redbin_type_of(value)) {
    case REDBIN_LOGIC:
        return add_atom(m, REDBIN_PRESERVES_BOOLEAN, &(uint8_t){redbin_get_logic(value)}, 1);
    case REDBIN_INTEGER:
        return add_integer(m, redbin_get_integer(value));
    case REDBIN_FLOAT:
        return add_float(m, value, sizeof(double));
    case REDBIN_STRING:
        return add_text(m, REDBIN_PRESERVES_STRING, value);
    default: {
        const uint8_t *bytes = redbin_get_bytes(value, &size);
        return add_atom(m, REDBIN_PRESERVES_BYTES, bytes, size);
    }
    }
}

static bool open_record(mapper *m, redbin_type type)
{
    return redbin_tree_open(m->tree, REDBIN_PRESERVES_RECORD, 0, 0) &&
           add_symbol(m, redbin_type_name(type));
}

static bool add_leaf(mapper *m, const redbin_value *leaf)
{
    size_t size;
    const char *name = redbin_get_name(leaf, &size);
    if (redbin_type_of(leaf) == REDBIN_WORD && redbin_is_plain_word(name, size))
        return add_atom(m, REDBIN_PRESERVES_SYMBOL, name, size);

    const redbin_value *fields = redbin_leaf_fields(m->scratch, leaf);
    if (!fields)
        return redbin_fail_as_graph(m->tree->error, m->scratch);
    bool ok = open_record(m, redbin_type_of(leaf));
    for (size_t i = 0; ok && i < redbin_length(fields); i++)
        ok = add_plain_atom(m, redbin_at(fields, i));
    return ok && redbin_tree_close(m->tree);
}

/* A map keeps its word keys as set-words, but does not tell the kinds apart. */
static bool add_key(mapper *m, const redbin_value *key)
{
    size_t size;
    const char *name = redbin_get_name(key, &size);
    if (!redbin_is_word_key(redbin_type_of(key)))
        return is_plain_atom(redbin_type_of(key)) ? add_plain_atom(m, key) : add_leaf(m, key);
    if (redbin_is_plain_word(name, size))
        return add_atom(m, REDBIN_PRESERVES_SYMBOL, name, size);
    return add_leaf(m, redbin_new_text(m->scratch, REDBIN_WORD, name, size));
}

bool redbin_is_symbol_path(const redbin_value *value)
{
    if (redbin_type_of(value) != REDBIN_PATH || redbin_length(value) < 2)
        return false;
    for (size_t i = 0; i < redbin_length(value); i++) {
        size_t size;
        const char *name = redbin_get_name(redbin_at(value, i), &size);
        if (redbin_type_of(redbin_at(value, i)) != REDBIN_WORD ||
            !redbin_is_plain_segment(name, size))
            return false;
    }
    return true;
}

static bool add_symbol_path(mapper *m, const redbin_value *path)
{
    size_t total = 0, size;
    for (size_t i = 0; i < redbin_length(path); i++) {
        if (!redbin_walk_admit(&m->walk, redbin_at(path, i)))
            return false;
        redbin_get_name(redbin_at(path, i), &size);
        total += size + 1;
    }
    uint8_t *text = redbin_tree_alloc(m->tree, total), *end = text;
    for (size_t i = 0; text && i < redbin_length(path); i++) {
        const char *name = redbin_get_name(redbin_at(path, i), &size);
        end = (uint8_t *)memcpy(end, name, size) + size;
        *end++ = '/';
    }
    return text && add_atom(m, REDBIN_PRESERVES_SYMBOL, text, total - 1);
}

/* The children from `first` on follow in later turns of the walk. */
static bool enter(mapper *m, const redbin_value *container, size_t first, size_t stride)
{
    size_t entries = redbin_entry_count(container);
    return redbin_walk_enter(&m->walk, (walk_step){container, first, entries * stride, stride});
}

static bool open_block(mapper *m, const redbin_value *block, redbin_preserves_kind kind,
                       size_t first)
{
    return redbin_tree_open(m->tree, kind, 0, 0) && enter(m, block, first, 1);
}

static bool add_block(mapper *m, const redbin_value *block)
{
    const redbin_value *item = redbin_at(block, 1);
    switch (redbin_preserves_marker_of(block)) {
    case MARKER_RECORD:
        return open_block(m, block, REDBIN_PRESERVES_RECORD, 1);
    case MARKER_SET:
        return open_block(m, block, REDBIN_PRESERVES_SET, 1);
    case MARKER_DICTIONARY:
        return open_block(m, block, REDBIN_PRESERVES_DICTIONARY, 1);
    case MARKER_SEQUENCE:
        return open_block(m, block, REDBIN_PRESERVES_SEQUENCE, 1);
    case MARKER_EMBEDDED:
        return open_block(m, block, REDBIN_PRESERVES_EMBEDDED, 1);
    case MARKER_ANNOTATED:
        if (!m->tree->writer->has_annotations)
            return redbin_fail(m->tree->error, REDBIN_UNSUPPORTED,
                               "the format cannot hold an annotation");
        return open_block(m, block, REDBIN_PRESERVES_ANNOTATED, 1);
    case MARKER_SYMBOL:
        return add_text(m, REDBIN_PRESERVES_SYMBOL, item);
    case MARKER_INTEGER:
        return add_big_integer(m, item);
    case MARKER_FLOAT32:
        return add_float(m, item, m->tree->writer->has_floats ? sizeof(float) : sizeof(double));
    default:
        return open_block(m, block, REDBIN_PRESERVES_SEQUENCE, 0);
    }
}

/* An op! is a record around that of its function. */
static bool add_code(mapper *m, const redbin_value *code)
{
    redbin_type type = redbin_type_of(code);
    if (!redbin_get_body(code))
        return redbin_fail(m->tree->error, REDBIN_UNSUPPORTED,
                           "the format cannot hold Red's own machine code: there is a %s",
                           redbin_type_name(type));
    return (type != REDBIN_OP || open_record(m, type)) && open_record(m, REDBIN_FUNCTION) &&
           enter(m, code, 0, 1);
}

static bool add_value(mapper *m, const redbin_value *value)
{
    redbin_type type = redbin_type_of(value);
    if (is_plain_atom(type))
        return add_plain_atom(m, value);
    if (!redbin_walk_admit(&m->walk, value))
        return false;
    switch (type) {
    case REDBIN_BLOCK:
        return add_block(m, value);
    case REDBIN_MAP:
        return redbin_tree_open(m->tree, REDBIN_PRESERVES_DICTIONARY, 0, 0) &&
               enter(m, value, 0, 2);
    case REDBIN_OBJECT:
        return open_record(m, type) && enter(m, value, 0, 2);
    case REDBIN_ERROR:
        return open_record(m, type) && add_integer(m, redbin_get_error_code(value)) &&
               enter(m, value, 0, 1);
    default:
        if (redbin_is_symbol_path(value))
            return add_symbol_path(m, value);
        if (redbin_type_is_block(type))
            return open_record(m, type) && enter(m, value, 0, 1);
        return redbin_type_is_code(type) ? add_code(m, value) : add_leaf(m, value);
    }
}

static bool take_step(mapper *m, walk_step *step)
{
    const redbin_value *container = step->container;
    redbin_type type = redbin_type_of(container);
    if (step->next == step->end) {
        redbin_walk_leave(&m->walk);
        return redbin_tree_close(m->tree) && (type != REDBIN_OP || redbin_tree_close(m->tree));
    }
    size_t child = step->next++, entry = child / step->stride;
    if (step->stride == 1 || child % 2 == 1)
        return add_value(m, redbin_entry_value(container, entry));
    if (type == REDBIN_OBJECT)
        return add_symbol(m, redbin_field_at(container, entry));
    const redbin_value *key = redbin_key_at(container, entry);
    return redbin_walk_admit(&m->walk, key) && add_key(m, key);
}

bool redbin_tree_from_red(preserves_tree *tree, const preserves_writer *writer,
                          const redbin_value *value, const redbin_write_options *options,
                          redbin_error *error)
{
    redbin_write_options resolved = redbin_resolve_write_options(options);
    *tree = (preserves_tree){.writer = writer,
                             .error = error,
                             .max_depth = resolved.max_depth,
                             .max_size = resolved.max_size};
    if (!value)
        return redbin_fail(error, REDBIN_MISUSE, "there is no value to write");
    if (!redbin_check_growth(value, &resolved, error))
        return false;

    mapper m = {.tree = tree, .scratch = redbin_tree_scratch(tree)};
    redbin_walk_init(&m.walk, &resolved, error);
    bool ok = m.scratch && add_value(&m, value);
    while (ok && walk_top(&m.walk))
        ok = take_step(&m, walk_top(&m.walk));
    return redbin_walk_finish(&m.walk, ok);
}

uint8_t *redbin_tree_write(const preserves_tree *tree, size_t prefix_size, redbin_buffer *out)
{
    tree_node *root = tree_at(tree, 0);
    size_t size = prefix_size + root->length;
    if (size > tree->max_size) {
        redbin_fail(tree->error, REDBIN_OVER_LIMIT, OVER_MAX_SIZE, tree->max_size);
        return NULL;
    }
    if (!redbin_buffer_reserve(out, size)) {
        redbin_fail_no_memory(tree->error);
        return NULL;
    }
    uint8_t *start = out->data + out->size;
    out->size += size;
    root->offset = prefix_size;
    for (uint32_t i = 0; i < tree->count; i++)
        tree->writer->write(tree, tree_at(tree, i), start);
    return start;
}

bool redbin_preserves_write_with(const preserves_writer *writer, const redbin_value *value,
                                 const redbin_write_options *options, redbin_buffer *out,
                                 redbin_error *error)
{
    preserves_tree tree;
    bool ok = redbin_tree_from_red(&tree, writer, value, options, error) &&
              redbin_tree_write(&tree, 0, out);
    redbin_tree_free(&tree);
    return ok;
}
