#include "server/settings/schema.h"

#include "codec/config/ini.h"

#include <assert.h>
#include <stdalign.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

void redrpc_schema_add(redrpc_schema *schema, const redrpc_section *section)
{
    if (!section->rows)
        return;
    assert(schema->section_count < MOST_SECTIONS);
    size_t offset = schema->size;
    schema->sections[schema->section_count].rows = section->rows;
    schema->sections[schema->section_count++].offset = offset;
    schema->size += section->size + -section->size % alignof(max_align_t);

    for (const redrpc_setting *row = section->rows; row->name; row++) {
        assert(schema->row_count < MOST_SETTINGS);
        schema->rows[schema->row_count] = *row;
        schema->rows[schema->row_count++].offset += offset;
    }
}

const redrpc_setting *redrpc_setting_find(const redrpc_schema *schema, const char *name)
{
    char folded[64];
    snprintf(folded, sizeof folded, "%s", name);
    redrpc_ini_fold(folded);
    for (const redrpc_setting *row = schema->rows; row->name; row++)
        if (strcmp(row->name, folded) == 0)
            return row;
    return NULL;
}

const char *redrpc_setting_nearest(const redrpc_schema *schema, redrpc_nearest *search)
{
    for (const redrpc_setting *row = schema->rows; row->name; row++)
        redrpc_nearest_offer(search, row->name);
    const char *given = search->given;
    bool about_address = strstr(given, "port") || strstr(given, "host") || strstr(given, "addr") ||
                         strstr(given, "bind");
    return !search->best && about_address ? "listen" : search->best;
}

bool redrpc_setting_is_built(const char *name, redrpc_error *error)
{
    /* A feature's settings begin with its name. */
    static const char *const left_out[] = {REDRPC_LEFT_OUT NULL};
    for (const char *const *feature = left_out; *feature; feature++) {
        size_t size = strlen(*feature);
        if (strncasecmp(name, *feature, size) == 0 && strchr("-_ =", name[size]))
            return redrpc_error_set(error, REDRPC_ERROR, "this redrpc was built without %s",
                                    *feature);
    }
    return true;
}
