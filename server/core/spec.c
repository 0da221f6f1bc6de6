#include "server/core/spec.h"

#include <stdlib.h>

enum {
    MAX_SPEC_BYTES = 256 << 10
};

typedef struct parameter {
    const char *name;
    const redbin_value *type_block; /* NULL takes any value */
    redbin_typeset types;
    bool is_refinement;
} parameter;

struct redrpc_spec {
    redbin_graph *graph; /* holds everything below */
    const redbin_value *block, *doc;
    parameter *parameters; /* NULL takes any arguments */
    size_t count;
    size_t required; /* those before the first refinement */
};

static bool bad_spec(redrpc_error *error, redbin_graph *graph, const char *problem,
                     const redbin_value *value)
{
    const char *text = redbin_mold(graph, value);
    return redrpc_error_set(error, REDRPC_BAD_ARGS, "bad spec: %.200s %s", text ? text : "a value",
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

static bool check_memory(const redrpc_spec *spec, redrpc_error *error)
{
    if (redbin_graph_error(spec->graph))
        return redrpc_error_set(error, REDRPC_BUSY, "%s", redbin_graph_error(spec->graph)->message);
    return redbin_graph_size(spec->graph) <= MAX_SPEC_BYTES ||
           redrpc_error_set(error, REDRPC_TOO_LARGE, "a spec and its doc may take %d bytes",
                            MAX_SPEC_BYTES);
}

static bool fill(redrpc_spec *spec, const redbin_value *block, const redbin_value *doc,
                 redrpc_error *error)
{
    redbin_graph *graph = spec->graph;
    spec->block = block ? redbin_copy(graph, block) : redbin_new_none(graph);
    spec->doc = redbin_length(doc) ? redbin_copy(graph, doc) : NULL;
    if (!check_memory(spec, error))
        return false;
    if (block) {
        spec->parameters =
            redbin_graph_alloc(graph, (redbin_length(block) + 1) * sizeof(parameter));
        if (!spec->parameters)
            return redrpc_error_set(error, REDRPC_BUSY, "out of memory");
        if (!read_parameters(spec, error))
            return false;
    }
    if (!spec->doc)
        spec->doc = redbin_new_string(graph, "");
    return check_memory(spec, error);
}

redrpc_spec *redrpc_spec_new(const redbin_value *block, const redbin_value *doc,
                             redrpc_error *error)
{
    redrpc_spec *spec = calloc(1, sizeof *spec);
    if (!spec || !(spec->graph = redbin_graph_new()))
        redrpc_error_set(error, REDRPC_BUSY, "out of memory");
    else if (fill(spec, block, doc, error))
        return spec;
    redrpc_spec_free(spec);
    return NULL;
}

redrpc_spec *redrpc_spec_from_text(const char *block, const char *doc, redrpc_error *error)
{
    redbin_graph *graph = redbin_graph_new();
    redbin_error cause = {.message = "out of memory"};
    const redbin_value *loaded = graph && block ? redbin_load(graph, block, &cause) : NULL;
    if (loaded && redbin_type_of(loaded) != REDBIN_BLOCK)
        loaded = redbin_pack(graph, "[v]", loaded);
    const redbin_value *text = graph ? redbin_new_string(graph, doc ? doc : "") : NULL;

    redrpc_spec *spec = NULL;
    if (!graph || (block && !loaded))
        redrpc_error_set(error, REDRPC_BAD_ARGS, "bad spec: %s", cause.message);
    else if (!text)
        redrpc_error_set(error, REDRPC_BAD_ARGS, "bad doc: %s", redbin_graph_error(graph)->message);
    else
        spec = redrpc_spec_new(loaded, text, error);
    redbin_graph_free(graph);
    return spec;
}

void redrpc_spec_free(redrpc_spec *spec)
{
    if (spec)
        redbin_graph_free(spec->graph);
    free(spec);
}

const redbin_value *redrpc_spec_block(const redrpc_spec *spec)
{
    return spec->block;
}

const redbin_value *redrpc_spec_doc(const redrpc_spec *spec)
{
    return spec->doc;
}

size_t redrpc_spec_size(const redrpc_spec *spec)
{
    return sizeof *spec + redbin_graph_size(spec->graph);
}

static bool wrong_type(redrpc_error *error, const char *method, size_t index,
                       const parameter *expected, redbin_type given)
{
    redbin_graph *graph = redbin_graph_new();
    const char *types = expected->is_refinement ? "[logic!]"
                        : graph                 ? redbin_mold(graph, expected->type_block)
                                                : NULL;
    redrpc_error_set(error, REDRPC_BAD_ARGS, "%s: argument %zu (%s%s) must be %.200s, not %s",
                     method, index + 1, expected->is_refinement ? "/" : "", expected->name,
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
        if (expected->is_refinement) {
            if (arg && type != REDBIN_LOGIC && type != REDBIN_NONE)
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
