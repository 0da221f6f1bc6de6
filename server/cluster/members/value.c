#include "server/cluster/members/value.h"

#include "proto/session/encode.h"

bool redrpc_record_write_value(redbin_buffer *out, const redrpc_hub *hub, const redbin_value *value,
                               size_t limit, redbin_error *cause)
{
    redbin_write_options options = {0};
    size_t start = out->size;
    redrpc_encoding_options(hub, REDBIN_FORMAT_DEFAULT, limit, &options);
    if (redbin_write_block(&value, 1, &options, out, cause))
        return true;
    out->size = start;
    return false;
}

const redbin_value *redrpc_record_read_value(const redrpc_hub *hub, redbin_graph *graph,
                                             redrpc_bytes bytes)
{
    const redrpc_limits *limits = &hub->limits;
    redbin_read_options options = {.format = REDBIN_FORMAT_DEFAULT,
                                   .max_depth = limits->max_depth,
                                   .max_size = limits->max_decoded,
                                   .currencies = limits->currencies,
                                   .one_root = true};
    const redbin_value *block =
        bytes.size > 0 ? redbin_read(graph, bytes.data, bytes.size, &options, NULL) : NULL;
    bool is_allowed = limits->allow_code || !redbin_graph_holds_code(graph);
    return is_allowed && redbin_type_of(block) == REDBIN_BLOCK ? redbin_at(block, 0) : NULL;
}
