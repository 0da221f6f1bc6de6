/* Making, copying and freeing settings. */
#include "server/settings/value.h"

#include <stdlib.h>
#include <string.h>

redrpc_settings *redrpc_settings_with_defaults(const redrpc_schema *schema)
{
    redrpc_settings *settings = calloc(1, schema->size);
    if (!settings)
        return NULL;
    settings->schema = schema;
    for (const redrpc_setting *row = schema->rows; row->name; row++)
        redrpc_setting_reset(row, settings);
    settings->limits = DEFAULT_LIMITS;
    return settings;
}

void redrpc_settings_free(redrpc_settings *settings)
{
    if (!settings)
        return;
    for (const redrpc_setting *row = settings->schema->rows; row->name; row++)
        redrpc_setting_reset(row, settings);
    free(settings);
}

/* Replaces a field's borrowed strings with its own. On failure it holds none that is borrowed. */
static bool own_strings(const redrpc_setting *row, redrpc_settings *copy)
{
    void *field = redrpc_setting_field(row, copy);
    if (redrpc_setting_is_text(row)) {
        char **text = field;
        return !*text || (*text = strdup(*text));
    }
    if (!redrpc_setting_is_list(row))
        return true;
    redrpc_strings *list = field, borrowed = *list;
    *list = (redrpc_strings){0};
    for (size_t i = 0; i < borrowed.count; i++)
        if (!redrpc_strings_take(list, strdup(borrowed.items[i])))
            return false;
    return true;
}

redrpc_settings *redrpc_settings_copy(const redrpc_settings *settings)
{
    redrpc_settings *copy = malloc(settings->schema->size);
    if (!copy)
        return NULL;
    memcpy(copy, settings, settings->schema->size);
    bool ok = true;
    for (const redrpc_setting *row = settings->schema->rows; row->name; row++)
        ok &= own_strings(row, copy);
    if (ok)
        return copy;
    redrpc_settings_free(copy);
    return NULL;
}

const void *redrpc_settings_section(const redrpc_settings *settings, const redrpc_section *section)
{
    const redrpc_schema *schema = settings->schema;
    for (size_t i = 0; i < schema->section_count; i++)
        if (schema->sections[i].rows == section->rows)
            return (const char *)settings + schema->sections[i].offset;
    return NULL;
}
