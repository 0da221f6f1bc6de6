/*
 * From a Preserves tree to Red values, from the bottom up. A plain Red value is made only where
 * from_red.c would give exactly this node back; everything else becomes a marked block.
 */
#include "codec/preserves_model/model.h"

#include "codec/base/fail.h"
#include "codec/base/format.h"
#include "codec/graph/arena.h"
#include "codec/graph/currency.h"
#include "codec/mapping/marker.h"
#include "codec/mapping/walk.h"
#include "codec/preserves_model/keys.h"
#include "codec/preserves_model/leaves.h"

typedef struct mapper {
    const preserves_tree *tree;
    redbin_graph *graph;
    redbin_graph *trial; /* where leaves are tried out */
} mapper;

static tree_node *first_of(const mapper *m, const tree_node *node)
{
    return tree_first(m->tree, node, AS_GIVEN);
}

static tree_node *next_of(const mapper *m, const tree_node *node)
{
    return tree_next(m->tree, node, AS_GIVEN);
}

/* Appends the values of a node and of its later siblings. */
static const redbin_value *append_from(const mapper *m, redbin_graph *graph,
                                       const redbin_value *block, const tree_node *node)
{
    for (; block && node; node = next_of(m, node))
        block = redbin_append(graph, block, node->value);
    return block;
}

static const redbin_value *marked_block_of(const mapper *m, marker_kind kind, const tree_node *node)
{
    return append_from(m, m->graph, redbin_begin_marked(m->graph, kind, node->count),
                       first_of(m, node));
}

/* Forgets an attempt that found no plain Red value, unless memory was the cause. Says which. */
static bool give_up(const mapper *m, redbin_mark mark)
{
    if (m->graph->error.status == REDBIN_NO_MEMORY)
        return false;
    m->graph->error.status = REDBIN_OK;
    redbin_graph_rewind(m->graph, mark);
    return true;
}

static const redbin_value *try_path(redbin_graph *graph, const char *text, size_t size)
{
    const char *end = text + size;
    const redbin_value *path = redbin_new_list(graph, REDBIN_PATH, 0);
    for (const char *slash = text; path && slash; text = slash ? slash + 1 : end) {
        slash = memchr(text, '/', (size_t)(end - text));
        size_t length = (size_t)((slash ? slash : end) - text);
        if (!redbin_is_plain_segment(text, length))
            return NULL;
        path = redbin_append(graph, path, redbin_new_text(graph, REDBIN_WORD, text, length));
    }
    return path;
}

static const redbin_value *try_symbol(const mapper *m, const tree_node *node)
{
    const char *text = (const char *)tree_bytes(node);
    return redbin_is_plain_word(text, node->size)
               ? redbin_new_text(m->graph, REDBIN_WORD, text, node->size)
               : try_path(m->graph, text, node->size);
}

static const redbin_value *try_map(const mapper *m, const tree_node *node)
{
    redbin_mark mark = redbin_graph_mark(m->graph);
    const redbin_value *seen = NULL;
    for (const tree_node *key = first_of(m, node); key; key = next_of(m, next_of(m, key)))
        if (!redbin_key_stays_itself(m->graph, &seen, key->value))
            return NULL;
    redbin_graph_rewind(m->graph, mark);

    const redbin_value *map = redbin_new_map(m->graph);
    for (const tree_node *key = first_of(m, node); map && key; key = next_of(m, next_of(m, key)))
        map = redbin_put(m->graph, map, key->value, next_of(m, key)->value);
    return redbin_length(map) == node->count / 2 ? map : NULL;
}

/* A symbol's text, in the graph; NULL if the node is no symbol or holds a NUL. */
static const char *name_of(const mapper *m, const tree_node *node)
{
    if (node->kind != REDBIN_PRESERVES_SYMBOL)
        return NULL;
    if (redbin_type_of(node->value) == REDBIN_WORD)
        return redbin_get_name(node->value, NULL);
    return redbin_get_name(
        redbin_new_text(m->graph, REDBIN_WORD, (const char *)tree_bytes(node), node->size), NULL);
}

static const redbin_value *try_object(const mapper *m, const tree_node *field, size_t count)
{
    const redbin_value *object = count % 2 == 0 ? redbin_new_object(m->graph) : NULL;
    for (; object && field; field = next_of(m, next_of(m, field)))
        object = redbin_set(m->graph, object, name_of(m, field), next_of(m, field)->value);
    return redbin_length(object) == count / 2 ? object : NULL;
}

static const redbin_value *try_error(const mapper *m, const tree_node *field, size_t count)
{
    if (count == 0 || redbin_type_of(field->value) != REDBIN_INTEGER)
        return NULL;
    const redbin_value *error = redbin_new_error(m->graph, redbin_get_integer(field->value));
    if (count != 1 + redbin_length(error))
        return NULL;
    for (size_t i = 0; error && (field = next_of(m, field)); i++)
        error = redbin_set(m->graph, error, redbin_field_at(error, i), field->value);
    return error;
}

static const redbin_value *try_leaf(mapper *m, redbin_type type, const tree_node *first)
{
    for (const tree_node *field = first; field; field = next_of(m, field))
        if (kind_is_compound(field->kind))
            return NULL;
    if (m->trial)
        redbin_graph_reset(m->trial);
    else
        m->trial = redbin_graph_new();
    const redbin_value *fields = append_from(m, m->trial, redbin_new_block(m->trial), first);
    const redbin_value *leaf = redbin_leaf_from_fields(m->trial, type, fields);
    const redbin_error *failure = redbin_graph_error(m->trial);
    if (failure && failure->status == REDBIN_NO_MEMORY)
        return redbin_graph_fail(m->graph, failure->status, "%s", failure->message);
    if (leaf && redbin_is_custom_money(leaf) &&
        !redbin_custom_number(m->tree->currencies, redbin_get_currency(leaf)))
        return NULL;
    return leaf ? redbin_copy(m->graph, leaf) : NULL;
}

/* The type whose exact name a record's label is, or REDBIN_ABSENT. */
static redbin_type type_of_label(const redbin_value *label)
{
    size_t size;
    const char *name = redbin_get_name(label, &size);
    if (redbin_type_of(label) != REDBIN_WORD || name[size - 1] != '!')
        return REDBIN_ABSENT;
    redbin_type type = redbin_type_named(name);
    return type != REDBIN_ABSENT && strcmp(name, redbin_type_name(type)) == 0 ? type
                                                                              : REDBIN_ABSENT;
}

static const redbin_value *try_red_type(mapper *m, const tree_node *node)
{
    const tree_node *label = first_of(m, node), *field = next_of(m, label);
    redbin_type type = type_of_label(label->value);
    size_t count = node->count - 1;
    switch (type) {
    case REDBIN_ABSENT:
    case REDBIN_BLOCK:
        return NULL;
    case REDBIN_OBJECT:
        return try_object(m, field, count);
    case REDBIN_ERROR:
        return try_error(m, field, count);
    case REDBIN_FUNCTION:
        return count == 2 ? redbin_new_function(m->graph, field->value, next_of(m, field)->value)
                          : NULL;
    case REDBIN_OP:
        return count == 1 ? redbin_new_op(m->graph, field->value) : NULL;
    default:
        if (!redbin_type_is_block(type))
            return try_leaf(m, type, field);
        const redbin_value *list =
            append_from(m, m->graph, redbin_new_list(m->graph, type, count), field);
        return redbin_is_symbol_path(list) ? NULL : list;
    }
}

static const redbin_value *try_sequence(const mapper *m, const tree_node *node)
{
    const redbin_value *block = append_from(
        m, m->graph, redbin_new_list(m->graph, REDBIN_BLOCK, node->count), first_of(m, node));
    return redbin_preserves_marker_of(block) == MARKER_NONE ? block : NULL;
}

static const redbin_value *string_of(const mapper *m, const tree_node *node)
{
    return redbin_new_text(m->graph, REDBIN_STRING, (const char *)tree_bytes(node), node->size);
}

/* NULL where the node needs a marked block. */
static const redbin_value *try_plain(mapper *m, const tree_node *node)
{
    switch (node->kind) {
    case REDBIN_PRESERVES_BOOLEAN:
        return redbin_new_logic(m->graph, tree_bytes(node)[0]);
    case REDBIN_PRESERVES_FLOAT:
    case REDBIN_PRESERVES_DOUBLE:
        return redbin_float_from_bytes(m->graph, tree_bytes(node), node->size);
    case REDBIN_PRESERVES_INTEGER:
        return redbin_integer_from_bytes(m->graph, tree_bytes(node), node->size);
    case REDBIN_PRESERVES_STRING:
        return string_of(m, node);
    case REDBIN_PRESERVES_BYTES:
        return redbin_new_binary(m->graph, tree_bytes(node), node->size);
    case REDBIN_PRESERVES_SYMBOL:
        return try_symbol(m, node);
    case REDBIN_PRESERVES_RECORD:
        return try_red_type(m, node);
    case REDBIN_PRESERVES_SEQUENCE:
        return try_sequence(m, node);
    case REDBIN_PRESERVES_DICTIONARY:
        return try_map(m, node);
    case REDBIN_PRESERVES_ANNOTATED:
        return node->count == 1 ? first_of(m, node)->value : NULL;
    default:
        return NULL;
    }
}

static const redbin_value *value_of(mapper *m, const tree_node *node)
{
    static const marker_kind markers[] = {
        [REDBIN_PRESERVES_RECORD] = MARKER_RECORD,
        [REDBIN_PRESERVES_SEQUENCE] = MARKER_SEQUENCE,
        [REDBIN_PRESERVES_SET] = MARKER_SET,
        [REDBIN_PRESERVES_DICTIONARY] = MARKER_DICTIONARY,
        [REDBIN_PRESERVES_EMBEDDED] = MARKER_EMBEDDED,
        [REDBIN_PRESERVES_ANNOTATED] = MARKER_ANNOTATED,
    };
    redbin_mark mark = redbin_graph_mark(m->graph);
    const redbin_value *value = try_plain(m, node);
    if (value || node->kind < REDBIN_PRESERVES_SYMBOL || !give_up(m, mark))
        return value;
    return node->kind == REDBIN_PRESERVES_SYMBOL
               ? redbin_new_marked(m->graph, MARKER_SYMBOL, string_of(m, node))
               : marked_block_of(m, markers[node->kind], node);
}

static bool map_nodes(mapper *m)
{
    const preserves_tree *tree = m->tree;
    size_t size_before = redbin_graph_size(m->graph);
    for (uint32_t i = tree->count; i-- > 0;) {
        tree_node *node = tree_at(tree, i);
        const redbin_value *value = value_of(m, node);
        if (!value)
            return redbin_fail_as_graph(tree->error, m->graph);
        if (redbin_graph_size(m->graph) - size_before > tree->max_size)
            return redbin_fail_at(tree->error, REDBIN_OVER_LIMIT, node->offset, OVER_MAX_SIZE,
                                  tree->max_size);
        node->value = value;
    }
    return true;
}

preserves_tree redbin_tree_for_reading(const redbin_read_options *options, redbin_error *error)
{
    redbin_read_options resolved = redbin_resolve_read_options(options);
    return (preserves_tree){.error = error,
                            .max_depth = resolved.max_depth,
                            .max_size = resolved.max_size,
                            .currencies = resolved.currencies,
                            .first_items = resolved.first_items};
}

const redbin_value *redbin_tree_to_red(preserves_tree *tree, bool parsed, redbin_graph *graph)
{
    const redbin_value *value = NULL;
    if (parsed && !graph) {
        redbin_fail(tree->error, REDBIN_MISUSE, "there is no graph to read into");
    } else if (parsed) {
        /* Attempts leave errors in the graph, which belong neither to nor with the caller's. */
        redbin_error earlier = graph->error;
        redbin_mark mark = redbin_graph_mark(graph);
        mapper m = {tree, graph, NULL};
        graph->error.status = REDBIN_OK;
        if (map_nodes(&m))
            value = tree_at(tree, 0)->value;
        else
            redbin_graph_rewind(graph, mark);
        graph->error = earlier;
        redbin_graph_free(m.trial);
    }
    redbin_tree_free(tree);
    return value;
}
