#include "server/settings/sources.h"

#include "codec/config/ini.h"
#include "server/settings/value.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    NAME_SIZE = 64
};

/* Settings as they are being changed. */
typedef struct draft {
    redrpc_settings *settings;
    const char *path;
} draft;

static bool starts_with(const char *text, const char *prefix)
{
    return strncasecmp(text, prefix, strlen(prefix)) == 0;
}

static const char *nearest_setting(const redrpc_settings *settings, const char *name)
{
    char folded[NAME_SIZE];
    snprintf(folded, sizeof folded, "%s", name);
    redrpc_ini_fold(folded);
    return redrpc_setting_nearest(settings->schema, &(redrpc_nearest){.given = folded});
}

/* Commas part a list's items. So do blanks, after an item that cannot be a path. */
static bool put_items(const redrpc_setting *row, const draft *to, const char *text,
                      redrpc_error *error)
{
    if (!redrpc_setting_is_list(row) || !*text)
        return redrpc_setting_put(row, to->settings, text, to->path, error);
    while (*(text += strspn(text, ", \t"))) {
        size_t size = strcspn(text, ", \t");
        if (row->kind != SETTING_ORIGINS && (starts_with(text, "unix:") || memchr(text, '/', size)))
            size = strcspn(text, ",");
        while (isblank((unsigned char)text[size - 1]))
            size--;
        char *item = strndup(text, size);
        bool ok = item ? redrpc_setting_put(row, to->settings, item, to->path, error)
                       : redrpc_error_set(error, REDRPC_ERROR, "out of memory");
        free(item);
        if (!ok)
            return false;
        text += size;
    }
    return true;
}

static bool put_named(const draft *to, const char *name, const char *text, redrpc_error *error)
{
    const redrpc_setting *row = redrpc_setting_find(to->settings->schema, name);
    if (!row && !redrpc_setting_is_built(name, error))
        return false;
    if (!row) {
        const char *nearest = nearest_setting(to->settings, name);
        return redrpc_error_set(error, REDRPC_ERROR, "unknown setting \"%.60s\"; %s%s%s", name,
                                nearest ? "did you mean \"" : "redrpcd --help lists them",
                                nearest ? nearest : "", nearest ? "\"?" : "");
    }
    redrpc_error cause;
    return put_items(row, to, text, &cause) ||
           redrpc_error_set(error, REDRPC_ERROR, "%s: %s", row->name, cause.message);
}

static bool begin(draft *changed, const redrpc_settings *settings, redrpc_error *error)
{
    changed->settings = redrpc_settings_copy(settings);
    return changed->settings || redrpc_error_set(error, REDRPC_ERROR, "out of memory");
}

/* A failure leaves the settings as they were. */
static bool finish(draft *changed, redrpc_settings *settings, bool ok)
{
    unsigned char *kept = (unsigned char *)settings, *spent = (unsigned char *)changed->settings;
    for (size_t i = 0, size = settings->schema->size; ok && i < size; i++) {
        unsigned char old = kept[i];
        kept[i] = spent[i];
        spent[i] = old;
    }
    redrpc_settings_free(changed->settings);
    return ok;
}

bool redrpc_settings_set(redrpc_settings *settings, const char *name, const char *value,
                         redrpc_error *error)
{
    draft changed = {0};
    return begin(&changed, settings, error) &&
           finish(&changed, settings, put_named(&changed, name, value ? value : "", error));
}

/* Headings only group lines for the reader. */
static bool visit_entry(const redrpc_ini_entry *entry, void *context, redrpc_config_error *error)
{
    redrpc_error cause;
    if (entry->name)
        return put_named(context, entry->name, entry->value, &cause) ||
               redrpc_config_fail(error, "%s", cause.message);
    return !starts_with(entry->section, "key ") ||
           redrpc_config_fail(error,
                              "keys belong in a file of their own, named by the setting \"keys\"");
}

bool redrpc_settings_load(redrpc_settings *settings, const char *path, redrpc_error *error)
{
    draft changed = {.path = path};
    redrpc_config_error cause;
    return begin(&changed, settings, error) &&
           (finish(&changed, settings, redrpc_ini_read_file(path, visit_entry, &changed, &cause)) ||
            redrpc_error_set(error, REDRPC_ERROR, "%s", cause.message));
}

/* Kubernetes and Docker's links give such variables to every neighbour of a service "redrpcd". */
static bool describes_service(const char *name, const char *value)
{
    return strstr(name, "SERVICE_HOST") || strstr(name, "SERVICE_PORT") || strstr(name, "PORT_") ||
           starts_with(value, "tcp://");
}

static bool refuse_variable(const redrpc_settings *settings, const char *name, redrpc_error *error)
{
    if (!redrpc_setting_is_built(name, error))
        return false;
    const char *nearest = nearest_setting(settings, name);
    if (!nearest)
        return redrpc_error_set(error, REDRPC_ERROR,
                                "unknown variable " VARIABLE_PREFIX "%s; see redrpcd --help", name);
    char spelt[NAME_SIZE] = {0};
    for (size_t i = 0; nearest[i]; i++)
        spelt[i] = (char)(nearest[i] == '-' ? '_' : toupper(nearest[i]));
    return redrpc_error_set(error, REDRPC_ERROR, "unknown variable %s%s; did you mean %s%s?",
                            VARIABLE_PREFIX, name, VARIABLE_PREFIX, spelt);
}

static bool read_variable(redrpc_settings *settings, const char *variable, redrpc_error *error)
{
    const char *value = strchr(variable, '=');
    if (!value || !*++value || starts_with(variable, CONFIG_VARIABLE "=") ||
        starts_with(variable, DEFAULT_STORE_VARIABLE "="))
        return true;
    char name[NAME_SIZE];
    variable += strlen(VARIABLE_PREFIX);
    snprintf(name, sizeof name, "%.*s", (int)strcspn(variable, "="), variable);

    const redrpc_setting *row = redrpc_setting_find(settings->schema, name);
    if (!row)
        return describes_service(name, value) || refuse_variable(settings, name, error);
    if (redrpc_setting_is_list(row))
        redrpc_setting_reset(row, settings);
    redrpc_error cause;
    return put_items(row, &(draft){.settings = settings}, value, &cause) ||
           redrpc_error_set(error, REDRPC_ERROR, VARIABLE_PREFIX "%s: %s", name, cause.message);
}

bool redrpc_settings_read_environment(redrpc_settings *settings, char *const *environment,
                                      redrpc_error *error)
{
    for (; *environment; environment++)
        if (strncmp(*environment, VARIABLE_PREFIX, strlen(VARIABLE_PREFIX)) == 0 &&
            !read_variable(settings, *environment, error))
            return false;
    return true;
}
