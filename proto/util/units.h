/* For callers that have not yet moved to codec/config/units.h. */
#ifndef PROTO_UTIL_UNITS_H
#define PROTO_UTIL_UNITS_H

#include "codec/config/units.h"
#include "proto/util/timer.h"

#include <redrpc/code.h>

#define WITH_RPC_ERROR(parse)                                                              \
    static inline bool parse##_rpc(const char *text, uint64_t *value, redrpc_error *error) \
    {                                                                                      \
        redrpc_config_error cause;                                                         \
        return parse(text, value, &cause) ||                                               \
               redrpc_error_set(error, REDRPC_ERROR, "%s", cause.message);                 \
    }
WITH_RPC_ERROR(redrpc_parse_count)
WITH_RPC_ERROR(redrpc_parse_size)
WITH_RPC_ERROR(redrpc_parse_time)
#define redrpc_parse_count redrpc_parse_count_rpc
#define redrpc_parse_size redrpc_parse_size_rpc
#define redrpc_parse_time redrpc_parse_time_rpc

#endif
