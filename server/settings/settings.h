/* The inside of redrpc_settings: the general ones, which the subsystems' own follow in memory. */
#ifndef SERVER_SETTINGS_SETTINGS_H
#define SERVER_SETTINGS_SETTINGS_H

#include "proto/session/limits.h"
#include "server/settings/schema.h"

#include <redrpc/server.h>

struct redrpc_settings {
    const redrpc_schema *schema;
    redrpc_strings listen; /* none: the default address */
    redrpc_strings modules;
    char *keys; /* the key file, or NULL */
    bool insecure;

    redrpc_limits limits;
    size_t max_connections;
    size_t max_waiting;       /* calls in one queue */
    size_t max_queued_total;  /* bytes in all peers' buffers, and again in all waiting calls */
    redrpc_time frame_time;   /* from a frame's first byte to its last */
    redrpc_time ping_timeout; /* for an idle peer to show that it lives */
    redrpc_time drain_time;

    redrpc_log_level log_level;
    bool log_calls;
    redrpc_time slow_call; /* 0 if unset */
};

/* Describes the struct above, and so is a schema's first section. */
extern const redrpc_section redrpc_general_settings;

/* Both give NULL when out of memory. The schema must outlast the settings. */
redrpc_settings *redrpc_settings_with_defaults(const redrpc_schema *schema);
redrpc_settings *redrpc_settings_copy(const redrpc_settings *settings);

/* The struct that a section describes; NULL if the schema lacks that section. */
const void *redrpc_settings_section(const redrpc_settings *settings, const redrpc_section *section);

/* For a row of the settings' schema. */
static inline void *redrpc_setting_field(const redrpc_setting *row, const redrpc_settings *settings)
{
    return (char *)settings + row->offset;
}

#endif
