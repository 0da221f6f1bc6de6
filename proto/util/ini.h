/* For callers that have not yet moved to codec/config/ini.h. */
#ifndef PROTO_UTIL_INI_H
#define PROTO_UTIL_INI_H

#include "codec/config/ini.h"

#include <redrpc/code.h>

typedef struct redrpc_ini_visit {
    bool (*visit)(const redrpc_ini_entry *entry, void *context, redrpc_error *error);
    void *context;
} redrpc_ini_visit;

static inline bool redrpc_ini_visit_rpc(const redrpc_ini_entry *entry, void *context,
                                        redrpc_config_error *error)
{
    const redrpc_ini_visit *self = context;
    redrpc_error cause;
    return self->visit(entry, self->context, &cause) ||
           redrpc_config_fail(error, "%s", cause.message);
}

static inline bool redrpc_ini_read_file_rpc(const char *path, redrpc_ini_visit visit,
                                            redrpc_error *error)
{
    redrpc_config_error cause;
    return redrpc_ini_read_file(path, redrpc_ini_visit_rpc, &visit, &cause) ||
           redrpc_error_set(error, REDRPC_ERROR, "%s", cause.message);
}

#define redrpc_ini_read_file(path, visit, context, error) \
    redrpc_ini_read_file_rpc(path, (redrpc_ini_visit){visit, context}, error)

#endif
