/* The store's methods as blocking calls. */
#include <redrpc/store.h>

#include <strings.h>

/* Every option that is set is sent, so that the daemon refuses one that the method lacks. */
static const redbin_value *options_map(redbin_graph *graph, const redrpc_store_options *options,
                                       const char *revision_name)
{
    const redbin_value *map = redbin_new_map(graph);
    if (options->has_revision)
        map = redbin_set(graph, map, revision_name, redbin_new_int64(graph, options->revision));
    if (options->path)
        map = redbin_set(graph, map, "path", options->path);
    if (options->ttl != 0)
        map = redbin_set(graph, map, "ttl", redbin_new_time(graph, options->ttl));
    if (options->after)
        map = redbin_set(graph, map, "after", redbin_new_string(graph, options->after));
    if (options->limit) {
        int32_t limit = options->limit < INT32_MAX ? (int32_t)options->limit : INT32_MAX;
        map = redbin_set(graph, map, "limit", redbin_new_integer(graph, limit));
    }
    return map;
}

/* `operand` points at the argument after the name, if the method has one. */
static redrpc_result *call(redrpc_client *client, const char *method, const char *name,
                           const redbin_value *const *operand, const redrpc_store_options *options,
                           const char *revision_name)
{
    if (!options)
        return operand ? redrpc_client_call(client, method, "s v", name, *operand)
                       : redrpc_client_call(client, method, "s", name);
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *map = options_map(graph, options, revision_name);
    redrpc_result *result = operand
                                ? redrpc_client_call(client, method, "s v v", name, *operand, map)
                                : redrpc_client_call(client, method, "s v", name, map);
    redbin_graph_free(graph);
    return result;
}

redrpc_result *redrpc_store_get(redrpc_client *client, const char *name,
                                const redrpc_store_options *options)
{
    return call(client, "rpc/store/get", name, NULL, options, "revision");
}

redrpc_result *redrpc_store_put(redrpc_client *client, const char *name, const redbin_value *value,
                                const redrpc_store_options *options)
{
    return call(client, "rpc/store/put", name, &value, options, "if");
}

redrpc_result *redrpc_store_patch(redrpc_client *client, const char *name,
                                  const redbin_value *patch, const redrpc_store_options *options)
{
    return call(client, "rpc/store/patch", name, &patch, options, "if");
}

redrpc_result *redrpc_store_delete(redrpc_client *client, const char *name,
                                   const redrpc_store_options *options)
{
    return call(client, "rpc/store/delete", name, NULL, options, "if");
}

redrpc_result *redrpc_store_commit(redrpc_client *client, const redbin_value *writes)
{
    return redrpc_client_call(client, "rpc/store/commit", "v", writes);
}

redrpc_result *redrpc_store_list(redrpc_client *client, const char *pattern,
                                 const redrpc_store_options *options)
{
    return call(client, "rpc/store/list", pattern, NULL, options, "revision");
}

redrpc_result *redrpc_store_history(redrpc_client *client, const char *name,
                                    const redrpc_store_options *options)
{
    return call(client, "rpc/store/history", name, NULL, options, "revision");
}

const redbin_value *redrpc_store_value(const redrpc_result *result)
{
    return redbin_get(redrpc_result_value(result), "value");
}

int64_t redrpc_store_revision(const redrpc_result *result)
{
    const redbin_value *answer = redrpc_store_failed_with(result, "conflict")
                                     ? redrpc_result_detail(result)
                                     : redrpc_result_value(result);
    int64_t revision = 0;
    if (!redbin_try_int64(answer, &revision))
        redbin_try_int64(redbin_get(answer, "revision"), &revision);
    return revision;
}

bool redrpc_store_failed_with(const redrpc_result *result, const char *code)
{
    return redrpc_result_code(result) != REDRPC_OK &&
           strcasecmp(redrpc_result_code_name(result), code) == 0;
}
