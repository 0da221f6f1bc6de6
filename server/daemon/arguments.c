#include "server/daemon/arguments.h"

#include "codec/config/options.h"
#include "server/settings/value.h"

#include <string.h>

enum {
    HELP_COLUMN = 28,
    CONFIG = -1
};

/* The key of a flag is the place of its field. That of a setting is the number of its row. */
static const redrpc_option own_options[] = {
    {"config", "FILE", "read settings from an INI file (also REDRPCD_CONFIG)", CONFIG,
     .letter = 'c'},
    {"check", NULL, "test the settings, keys and modules, and exit",
     .key = offsetof(command_line, check)},
    {"quiet", NULL, "with --check: do not print the settings",
     .key = offsetof(command_line, quiet)},
    {"health", NULL, "ask a running daemon whether it is well, and exit",
     .key = offsetof(command_line, health)},
    {"help", NULL, "show this text", offsetof(command_line, help), .letter = 'h'},
    {"version", NULL, "show the version", offsetof(command_line, version), .letter = 'V'},
    {0},
};

typedef struct reading {
    command_line *line;
    redrpc_settings *settings;
    redrpc_option options[MOST_SETTINGS + 1];
    bool seen[MOST_SETTINGS];
} reading;

const char *arguments_value_name(const redrpc_setting *row)
{
    static const char *const names[] = {
        [SETTING_SWITCH] = NULL,    [SETTING_COUNT] = "N",           [SETTING_SIZE] = "SIZE",
        [SETTING_TIME] = "TIME",    [SETTING_LEVEL] = "LEVEL",       [SETTING_TEXT] = "TEXT",
        [SETTING_FILE] = "FILE",    [SETTING_ADDRESSES] = "ADDRESS", [SETTING_ORIGINS] = "ORIGIN",
        [SETTING_MODULES] = "FILE",
    };
    return row->argument ? row->argument : names[row->kind];
}

void arguments_print_own(void)
{
    redrpc_options_print(own_options, HELP_COLUMN);
}

static bool put_setting(reading *self, int number, const char *value, redrpc_error *error)
{
    const redrpc_setting *row = &self->settings->schema->rows[number];
    if (redrpc_setting_is_list(row) && !self->seen[number])
        redrpc_setting_reset(row, self->settings);
    self->seen[number] = true;
    redrpc_error cause;
    return redrpc_setting_put(row, self->settings, value ? value : "yes", NULL, &cause) ||
           redrpc_error_set(error, REDRPC_ERROR, "--%s: %s", row->name, cause.message);
}

static bool take(reading *self, const redrpc_argument *found, redrpc_error *error)
{
    const redrpc_option *option = found->option;
    if (!option)
        return redrpc_error_set(error, REDRPC_ERROR, "unexpected argument \"%s\"", found->value);
    if (found->value && !*found->value)
        return redrpc_error_set(error, REDRPC_ERROR, "--%s needs a value", option->name);
    if (redrpc_setting_find(self->settings->schema, option->name))
        return put_setting(self, option->key, found->value, error);
    if (option->key == CONFIG)
        self->line->config = found->value;
    else
        *(bool *)((char *)self->line + option->key) = true;
    return true;
}

bool arguments_read(char *const *words, command_line *line, redrpc_settings *settings,
                    redrpc_error *error)
{
    reading self = {.line = line, .settings = settings};
    const redrpc_setting *rows = settings->schema->rows;
    for (int i = 0; rows[i].name; i++)
        self.options[i] = (redrpc_option){rows[i].name, arguments_value_name(&rows[i]), .key = i,
                                          .is_switch = rows[i].kind == SETTING_SWITCH};

    redrpc_command_line given = {
        .words = words, .tables = {own_options, self.options}, .style = DASH_NAME};
    for (redrpc_argument found; redrpc_command_line_next(&given, &found);)
        if (!take(&self, &found, error))
            return false;
    if (!given.failed)
        return true;
    const char *last = given.words[-1];
    return redrpc_setting_is_built(last + strspn(last, "-"), error) &&
           redrpc_error_set(error, REDRPC_ERROR, "%s", given.error.message);
}
