#include "server/core/spec.h"

#include "proto/session/limits.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_SPEC_BYTES = 256 << 10,
    QUOTE_BYTES = 150 /* of a value, in a message */
};

typedef struct parameter {
    const char *name;
    const redbin_value *type_block; /* NULL takes any value */
    redbin_typeset types;
    bool is_refinement;
} parameter;

struct redrpc_spec {
    size_t references, holders;
    /* A graph takes 4 KiB, so a spec without a block has none, and keeps its doc by itself. */
    redbin_graph *graph;
    redbin_units bare_doc;

    const redbin_value *block, *doc;
    parameter *parameters; /* NULL takes any arguments */
    size_t count;
    size_t required; /* those before the first refinement */
};

static bool bad_spec(redrpc_error *error, redbin_graph *graph, const char *problem,
                     const redbin_value *value)
{
    const char *text = redbin_mold_part(graph, value, QUOTE_BYTES);
    return redrpc_error_set(error, REDRPC_BAD_ARGS, "bad spec: %s %s", text ? text : "a value",
                            problem);
}

static bool add_type(redbin_typeset *types, const redbin_value *type)
{
    redbin_typeset more = redbin_get_typeset(type);
    switch (redbin_type_of(type)) {
    case REDBIN_WORD:
        return redbin_typeset_add_named(types, redbin_get_name(type, NULL));
    case REDBIN_DATATYPE:
        redbin_typeset_add(types, redbin_get_datatype(type));
        return true;
    case REDBIN_TYPESET:
        for (size_t i = 0; i < sizeof more.bits / sizeof *more.bits; i++)
            types->bits[i] |= more.bits[i];
        return true;
    default:
        return false;
    }
}

static bool read_types(redrpc_spec *spec, parameter *last, const redbin_value *block,
                       redrpc_error *error)
{
    if (last->is_refinement || last->type_block)
        return bad_spec(error, spec->graph, "follows no argument", block);
    for (size_t i = 0; i < redbin_length(block); i++)
        if (!add_type(&last->types, redbin_at(block, i)))
            return bad_spec(error, spec->graph, "is not a datatype or a standard typeset",
                            redbin_at(block, i));
    last->type_block = redbin_length(block) ? block : NULL;
    return true;
}

static void add_parameter(redrpc_spec *spec, const redbin_value *word)
{
    bool is_refinement = redbin_type_of(word) == REDBIN_REFINEMENT;
    if (!is_refinement && spec->required == spec->count)
        spec->required++;
    spec->parameters[spec->count++] =
        (parameter){.name = redbin_get_name(word, NULL), .is_refinement = is_refinement};
}

static bool ends_parameters(const redbin_value *item)
{
    return redbin_type_of(item) == REDBIN_REFINEMENT &&
           (redbin_is_named(item, "local") || redbin_is_named(item, "extern"));
}

static bool read_parameters(redrpc_spec *spec, redrpc_error *error)
{
    for (size_t i = 0; i < redbin_length(spec->block); i++) {
        const redbin_value *item = redbin_at(spec->block, i);
        redbin_type type = redbin_type_of(item);
        if (ends_parameters(item))
            break;
        if (type == REDBIN_WORD || type == REDBIN_LIT_WORD || type == REDBIN_GET_WORD ||
            type == REDBIN_REFINEMENT) {
            add_parameter(spec, item);
        } else if (type == REDBIN_SET_WORD && redbin_is_named(item, "return") &&
                   redbin_type_of(redbin_at(spec->block, i + 1)) == REDBIN_BLOCK) {
            i++;
        } else if (type == REDBIN_BLOCK && spec->count > 0) {
            if (!read_types(spec, &spec->parameters[spec->count - 1], item, error))
                return false;
        } else if (type == REDBIN_STRING) {
            if (spec->count == 0 && !spec->doc)
                spec->doc = item;
        } else if (type != REDBIN_BLOCK) { /* one before any argument holds attributes */
            return bad_spec(error, spec->graph, "has no place in a function spec", item);
        }
    }
    return true;
}

static bool check_memory(const redrpc_spec *spec, size_t more, redrpc_error *error)
{
    if (redbin_graph_error(spec->graph))
        return redrpc_error_set(error, REDRPC_BUSY, "%s", redbin_graph_error(spec->graph)->message);
    return redbin_graph_size(spec->graph) + more <= MAX_SPEC_BYTES ||
           redrpc_error_set(error, REDRPC_TOO_LARGE, "a spec and its doc may take %d bytes",
                            MAX_SPEC_BYTES);
}

static bool has_surrogate(redbin_units text)
{
    for (size_t i = 0; text.width > 1 && i < text.count; i++) {
        const uint8_t *unit = text.data + i * text.width;
        if ((unit[1] & 0xF8) == 0xD8 && (text.width == 2 || unit[2] == 0))
            return true;
    }
    return false;
}

/*
 * Every peer gets specs from rpc/methods, so none may hold what some format cannot, or what grows
 * when it is written. The copy is made piece by piece: it has no bindings, and shares nothing.
 */
static const redbin_value *copy_piece(redrpc_spec *spec, const redbin_value *value,
                                      redrpc_error *error)
{
    redbin_graph *graph = spec->graph;
    redbin_type type = redbin_type_of(value);
    size_t name_size;
    const char *name = redbin_get_name(value, &name_size);
    bool is_word = name && name_size > 0;
    bool is_text = type == REDBIN_STRING && !has_surrogate(redbin_get_units(value));
    if (!is_word && !is_text && type != REDBIN_DATATYPE && type != REDBIN_TYPESET) {
        bad_spec(error, graph, "has no place in a function spec", value);
        return NULL;
    }
    if (!check_memory(spec, is_word ? name_size : redbin_length(value), error))
        return NULL;
    const redbin_value *copy = is_word   ? redbin_new_text(graph, type, name, name_size)
                               : is_text ? redbin_new_units(graph, type, redbin_get_units(value))
                                         : redbin_copy(graph, value);
    return check_memory(spec, 0, error) ? copy : NULL;
}

static const redbin_value *copy_block(redrpc_spec *spec, const redbin_value *block, bool is_inner,
                                      redrpc_error *error)
{
    const redbin_value *copy = redbin_new_block(spec->graph);
    for (size_t i = 0; i < redbin_length(block); i++) {
        const redbin_value *item = redbin_at(block, i);
        const redbin_value *piece = redbin_type_of(item) == REDBIN_BLOCK && !is_inner
                                        ? copy_block(spec, item, true, error)
                                        : copy_piece(spec, item, error);
        if (!piece)
            return NULL;
        redbin_append(spec->graph, copy,
                      redbin_with_line(spec->graph, piece, redbin_starts_line(item)));
    }
    return check_memory(spec, 0, error) ? copy : NULL;
}

/* Moves the doc out of the graph, and frees that. */
static bool keep_only_doc(redrpc_spec *spec, redrpc_error *error)
{
    redbin_units text = redbin_get_units(spec->doc);
    size_t size = text.count * text.width;
    uint8_t *copy = size ? malloc(size) : NULL;
    if (size && !copy)
        return redrpc_error_set(error, REDRPC_BUSY, "out of memory");
    text.data = size ? memcpy(copy, text.data, size) : NULL;
    redbin_graph_free(spec->graph);
    *spec = (redrpc_spec){.references = 1, .bare_doc = text};
    return true;
}

static bool fill(redrpc_spec *spec, const redbin_value *block, const redbin_value *doc,
                 redrpc_error *error)
{
    if (!block && redbin_length(doc) == 0)
        return true;
    redbin_graph *graph = spec->graph = redbin_graph_new();
    if (!graph)
        return redrpc_error_set(error, REDRPC_BUSY, "out of memory");
    if (redbin_length(doc) && !(spec->doc = copy_piece(spec, doc, error)))
        return false;
    if (!block)
        return keep_only_doc(spec, error);

    if (!(spec->block = copy_block(spec, block, false, error)))
        return false;
    spec->parameters = redbin_graph_alloc(graph, (redbin_length(block) + 1) * sizeof(parameter));
    if (!spec->parameters)
        return redrpc_error_set(error, REDRPC_BUSY, "out of memory");
    if (!read_parameters(spec, error))
        return false;
    if (!spec->doc)
        spec->doc = redbin_new_string(graph, "");
    return check_memory(spec, 0, error);
}

redrpc_spec *redrpc_spec_new(const redbin_value *block, const redbin_value *doc,
                             redrpc_error *error)
{
    redrpc_spec *spec = calloc(1, sizeof *spec);
    if (!spec) {
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
        return NULL;
    }
    spec->references = 1;
    if (fill(spec, block, doc, error))
        return spec;
    redrpc_spec_release(spec);
    return NULL;
}

redrpc_spec *redrpc_spec_from_text(const char *block, const char *doc, redrpc_error *error)
{
    redbin_graph *graph = redbin_graph_new();
    redbin_error cause = {0};
    const redbin_value *loaded = graph && block ? redbin_load(graph, block, &cause) : NULL;
    if (loaded && redbin_type_of(loaded) != REDBIN_BLOCK)
        loaded = redbin_pack(graph, "[v]", loaded);
    const redbin_value *text = graph ? redbin_new_string(graph, doc ? doc : "") : NULL;

    redrpc_spec *spec = NULL;
    const redbin_error *unbuilt = redbin_graph_error(graph);
    if (unbuilt ? unbuilt->status == REDBIN_NO_MEMORY : cause.status == REDBIN_NO_MEMORY)
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
    else if (block && !loaded)
        redrpc_error_set(error, REDRPC_BAD_ARGS, "bad spec: %s", cause.message);
    else if (!text)
        redrpc_error_set(error, REDRPC_BAD_ARGS, "bad doc: %s", unbuilt->message);
    else
        spec = redrpc_spec_new(loaded, text, error);
    redbin_graph_free(graph);
    return spec;
}

redrpc_spec *redrpc_spec_retain(redrpc_spec *spec)
{
    spec->references++;
    return spec;
}

void redrpc_spec_release(redrpc_spec *spec)
{
    if (!spec || --spec->references > 0)
        return;
    redbin_graph_free(spec->graph);
    free((void *)spec->bare_doc.data);
    free(spec);
}

bool redrpc_spec_add_holder(redrpc_spec *spec)
{
    return spec->holders++ == 0;
}

bool redrpc_spec_remove_holder(redrpc_spec *spec)
{
    return --spec->holders == 0;
}

const redbin_value *redrpc_spec_block(const redrpc_spec *spec, redbin_graph *graph)
{
    return spec->graph ? spec->block : redbin_new_none(graph);
}

const redbin_value *redrpc_spec_doc(const redrpc_spec *spec, redbin_graph *graph)
{
    if (spec->graph)
        return spec->doc;
    return spec->bare_doc.data ? redbin_new_units(graph, REDBIN_STRING, spec->bare_doc)
                               : redbin_new_string(graph, "");
}

size_t redrpc_spec_size(const redrpc_spec *spec)
{
    return spec->graph ? redbin_graph_size(spec->graph)
                       : spec->bare_doc.count * spec->bare_doc.width;
}

size_t redrpc_spec_memory(const redrpc_spec *spec)
{
    return sizeof *spec + (spec->graph ? LEAST_GRAPH_BYTES : 0) + redrpc_spec_size(spec);
}

bool redrpc_spec_same(const redrpc_spec *a, const redrpc_spec *b)
{
    if (a->graph || b->graph)
        return a->graph && b->graph && redbin_equal(a->doc, b->doc) &&
               redbin_equal(a->block, b->block);
    size_t size = redrpc_spec_size(a);
    return size == redrpc_spec_size(b) && a->bare_doc.count == b->bare_doc.count &&
           (size == 0 || memcmp(a->bare_doc.data, b->bare_doc.data, size) == 0);
}

static bool wrong_type(redrpc_error *error, const char *method, size_t index,
                       const parameter *expected, redbin_type given)
{
    redbin_graph *graph = redbin_graph_new();
    const char *types = expected->is_refinement ? "[logic!]"
                        : graph ? redbin_mold_part(graph, expected->type_block, QUOTE_BYTES)
                                : NULL;
    redrpc_error_set(error, REDRPC_BAD_ARGS, "%s: argument %zu (%s%s) must be %s, not %s", method,
                     index + 1, expected->is_refinement ? "/" : "", expected->name,
                     types ? types : "of another type", redbin_type_name(given));
    redbin_graph_free(graph);
    return false;
}

bool redrpc_spec_accepts(const redrpc_spec *spec, const char *method, const redbin_value *args,
                         redrpc_error *error)
{
    if (!spec->parameters)
        return true;
    size_t given = redbin_length(args);
    if (given > spec->count)
        return redrpc_error_set(error, REDRPC_BAD_ARGS, "%s takes %s%zu argument%s, not %zu",
                                method, spec->count > spec->required ? "at most " : "", spec->count,
                                spec->count == 1 ? "" : "s", given);

    /* As with Red's apply/all, a refinement is a logic!, and its arguments count if it is true. */
    bool counts = true;
    for (size_t i = 0; i < spec->count; i++) {
        const parameter *expected = &spec->parameters[i];
        const redbin_value *arg = redbin_at(args, i);
        redbin_type type = redbin_type_of(arg);
        if (!arg && (expected->is_refinement || !counts))
            break;
        if (expected->is_refinement) {
            if (type != REDBIN_LOGIC && type != REDBIN_NONE)
                return wrong_type(error, method, i, expected, type);
            counts = redbin_get_logic(arg);
        } else if (counts && !arg) {
            return redrpc_error_set(error, REDRPC_BAD_ARGS, "%s: argument %zu (%s) is missing",
                                    method, i + 1, expected->name);
        } else if (counts && expected->type_block && !redbin_typeset_has(&expected->types, type)) {
            return wrong_type(error, method, i, expected, type);
        }
    }
    return true;
}
