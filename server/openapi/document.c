#include "server/openapi/document.h"

#include "proto/session/limits.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char outline[] =
    "{\"openapi\": \"3.1.0\","
    " \"info\": {\"title\": \"redrpc\", \"version\": \"" REDRPC_VERSION "\"},"
    " \"security\": [{}, {\"token\": []}],"
    " \"components\": {"
    "  \"securitySchemes\": {\"token\": {\"type\": \"http\", \"scheme\": \"bearer\"}},"
    "  \"responses\": {"
    "   \"result\": {\"description\": \"The result; or for a stream, a line for each item\","
    "    \"content\": {\"application/json\": {}, \"application/x-ndjson\": {}}},"
    "   \"failure\": {\"description\": \"The call failed\","
    "    \"content\": {\"application/json\": {\"schema\": {\"type\": \"object\","
    "     \"required\": [\"code\", \"message\"], \"properties\": {"
    "      \"code\": {\"type\": \"string\"}, \"message\": {\"type\": \"string\"},"
    "      \"detail\": {}}}}}}}}}";

/* For keys that are no Red words. Each returns the map, or NULL. */
static const redbin_value *put(redbin_graph *graph, const redbin_value *map, const char *key,
                               const redbin_value *value)
{
    return redbin_put(graph, map, redbin_new_string(graph, key), value);
}

static const redbin_value *pair(redbin_graph *graph, const char *key, const redbin_value *value)
{
    return put(graph, redbin_new_map(graph), key, value);
}

static void add_types(redbin_typeset *types, const redbin_value *type)
{
    redbin_typeset more = redbin_get_typeset(type);
    if (redbin_type_of(type) == REDBIN_WORD)
        redbin_typeset_add_named(types, redbin_get_name(type, NULL));
    else if (redbin_type_of(type) == REDBIN_DATATYPE)
        redbin_typeset_add(types, redbin_get_datatype(type));
    for (size_t i = 0; i < sizeof more.bits / sizeof *more.bits; i++)
        types->bits[i] |= more.bits[i];
}

/* Every Red type that JSON lacks is written as an object. NULL if any value will do. */
static const redbin_value *json_types(redbin_graph *graph, const redbin_value *block,
                                      bool is_optional)
{
    static const struct {
        redbin_type red;
        const char *json;
    } plain[] = {{REDBIN_NONE, "null"},    {REDBIN_LOGIC, "boolean"}, {REDBIN_INTEGER, "integer"},
                 {REDBIN_FLOAT, "number"}, {REDBIN_STRING, "string"}, {REDBIN_BLOCK, "array"}};
    redbin_typeset types = {0}, covered = {0};
    for (size_t i = 0; i < redbin_length(block); i++)
        add_types(&types, redbin_at(block, i));
    if (is_optional && redbin_length(block) > 0)
        redbin_typeset_add(&types, REDBIN_NONE);

    const redbin_value *names = redbin_new_block(graph);
    for (size_t i = 0; i < sizeof plain / sizeof *plain; i++) {
        if (!redbin_typeset_has(&types, plain[i].red))
            continue;
        redbin_typeset_add(&covered, plain[i].red);
        redbin_append(graph, names, redbin_new_string(graph, plain[i].json));
    }
    if (memcmp(&types, &covered, sizeof types) != 0)
        redbin_append(graph, names, redbin_new_string(graph, "object"));
    return redbin_length(names) > 0 ? names : NULL;
}

static bool is_parameter(const redbin_value *item)
{
    redbin_type type = redbin_type_of(item);
    return type == REDBIN_WORD || type == REDBIN_LIT_WORD || type == REDBIN_GET_WORD ||
           type == REDBIN_REFINEMENT;
}

/* The schema of the parameter at this position of a spec, from the types and doc that follow it. */
static const redbin_value *describe_parameter(redbin_graph *graph, const redbin_value *spec,
                                              size_t at, bool is_optional)
{
    const redbin_value *word = redbin_at(spec, at), *types = NULL;
    const redbin_value *schema = redbin_pack(graph, "#[title: s]", redbin_get_name(word, NULL));
    if (redbin_type_of(word) == REDBIN_REFINEMENT)
        types = redbin_pack(graph, "[s s]", "boolean", "null");
    for (const redbin_value *next; (next = redbin_at(spec, ++at));) {
        if (redbin_type_of(next) == REDBIN_BLOCK)
            types = json_types(graph, next, is_optional);
        else if (redbin_type_of(next) == REDBIN_STRING)
            schema = redbin_set(graph, schema, "description", next);
        else
            break;
    }
    return types ? redbin_set(graph, schema, "type", types) : schema;
}

static const redbin_value *describe_arguments(redbin_graph *graph, const redbin_value *spec)
{
    if (redbin_type_of(spec) != REDBIN_BLOCK)
        return redbin_pack(graph, "#[type: s]", "array");
    const redbin_value *items = redbin_new_block(graph);
    int32_t count = 0, required = 0;
    for (size_t at = 0; at < redbin_length(spec); at++) {
        const redbin_value *item = redbin_at(spec, at);
        bool is_refinement = redbin_type_of(item) == REDBIN_REFINEMENT;
        if (is_refinement && (redbin_is_named(item, "local") || redbin_is_named(item, "extern")))
            break;
        if (!is_parameter(item))
            continue;
        required += !is_refinement && required == count;
        count++;
        redbin_append(graph, items, describe_parameter(graph, spec, at, count > required));
    }
    const redbin_value *schema =
        redbin_pack(graph, "#[type: s minItems: i maxItems: i]", "array", required, count);
    return count > 0 ? redbin_set(graph, schema, "prefixItems", items) : schema;
}

/* By the types and doc that follow `return:`, if the spec has that. */
static const redbin_value *describe_result(redbin_graph *graph, const redbin_value *spec)
{
    size_t at = 0;
    while (redbin_at(spec, at) && redbin_type_of(redbin_at(spec, at)) != REDBIN_SET_WORD)
        at++;
    const redbin_value *block = redbin_at(spec, at + 1), *doc = redbin_at(spec, at + 2);
    const redbin_value *types =
        redbin_type_of(block) == REDBIN_BLOCK ? json_types(graph, block, false) : NULL;
    if (!types)
        return pair(graph, "$ref", redbin_new_string(graph, "#/components/responses/result"));
    if (redbin_type_of(doc) != REDBIN_STRING)
        doc = redbin_new_string(graph, "The result");
    const redbin_value *content =
        pair(graph, "application/json", redbin_pack(graph, "#[schema: #[type: v]]", types));
    return redbin_pack(graph, "#[description: v content: v]", doc,
                       put(graph, content, "application/x-ndjson", redbin_new_map(graph)));
}

static const redbin_value *describe_method(redbin_graph *graph, const redbin_value *name,
                                           const redbin_value *method)
{
    const redbin_value *spec = redbin_get(method, "spec");
    const redbin_value *schema = describe_arguments(graph, spec);
    const redbin_value *failure = redbin_new_string(graph, "#/components/responses/failure");
    const redbin_value *responses = put(graph, pair(graph, "200", describe_result(graph, spec)),
                                        "default", pair(graph, "$ref", failure));
    const redbin_value *operation = redbin_pack(
        graph, "#[operationId: v requestBody: #[required: b content: v] responses: v]", name, true,
        pair(graph, "application/json", pair(graph, "schema", schema)), responses);
    const redbin_value *doc = redbin_get(method, "doc");
    if (redbin_length(doc) > 0)
        operation = redbin_set(graph, operation, "summary", doc);
    return pair(graph, "post", operation);
}

/* Braces would make a template of the path, so all but the plainest characters are escaped. */
static void spell_path(char *path, const char *name)
{
    path = stpcpy(path, "/call/");
    for (; *name; name++) {
        char lower = (char)(*name | 0x20);
        if ((lower >= 'a' && lower <= 'z') || (*name >= '-' && *name <= '9') || *name == '_')
            *path++ = *name;
        else
            path += snprintf(path, sizeof "%FF", "%%%02X", (unsigned char)*name);
    }
    *path = '\0';
}

const redbin_value *redrpc_openapi_document(redbin_graph *graph, const redbin_value *methods)
{
    const redbin_value *paths = redbin_new_map(graph);
    for (size_t i = 0; i < redbin_length(methods); i++) {
        const redbin_value *key = redbin_key_at(methods, i);
        const char *name = redbin_get_text(graph, key, NULL);
        /* A worker needs a connection, so /call cannot serve these. */
        if (!name || strlen(name) > MAX_METHOD_NAME || !strcasecmp(name, "rpc/register") ||
            !strcasecmp(name, "rpc/unregister"))
            continue;
        char path[sizeof "/call/" + 3 * MAX_METHOD_NAME];
        spell_path(path, name);
        paths = put(graph, paths, path, describe_method(graph, key, redbin_at(methods, i)));
    }
    redbin_read_options options = {.format = REDBIN_FORMAT_JSON, .one_root = true};
    const redbin_value *document = redbin_read(graph, outline, strlen(outline), &options, NULL);
    return redbin_graph_error(graph) ? NULL : put(graph, document, "paths", paths);
}
