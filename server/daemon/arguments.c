/* Not getopt_long: it takes abbreviations, which every new setting could make ambiguous. */
#include "server/daemon/arguments.h"

#include "codec/config/nearest.h"
#include "server/settings/value.h"

#include <stdio.h>
#include <string.h>

typedef struct option {
    char name[64];     /* without its dashes */
    const char *value; /* after "=", or NULL */
} option;

static const struct {
    const char *name;
    size_t offset;
} own_switches[] = {
    {"check", offsetof(command_line, check)},     {"quiet", offsetof(command_line, quiet)},
    {"health", offsetof(command_line, health)},   {"help", offsetof(command_line, help)},
    {"version", offsetof(command_line, version)},
};

static option split(const char *word)
{
    static const char *const short_forms[][2] = {
        {"-c", "--config"}, {"-h", "--help"}, {"-V", "--version"}};
    for (size_t i = 0; i < sizeof short_forms / sizeof *short_forms; i++)
        if (strcmp(word, short_forms[i][0]) == 0)
            word = short_forms[i][1];

    word += strspn(word, "-");
    size_t size = strcspn(word, "=");
    option found = {.value = word[size] ? word + size + 1 : NULL};
    snprintf(found.name, sizeof found.name, "%.*s", (int)size, word);
    return found;
}

static bool refuse_option(const redrpc_schema *schema, const char *word, const option *given,
                          redrpc_error *error)
{
    redrpc_nearest search = {.given = given->name};
    redrpc_nearest_offer(&search, "config");
    for (size_t i = 0; i < sizeof own_switches / sizeof *own_switches; i++)
        redrpc_nearest_offer(&search, own_switches[i].name);
    const char *nearest = redrpc_setting_nearest(schema, &search);
    return redrpc_error_set(error, REDRPC_ERROR, "unknown option %.*s%s%s%s",
                            (int)strcspn(word, "="), word, nearest ? "; did you mean --" : "",
                            nearest ? nearest : "", nearest ? "?" : "");
}

static bool *own_switch(command_line *line, const char *name)
{
    for (size_t i = 0; i < sizeof own_switches / sizeof *own_switches; i++)
        if (strcmp(name, own_switches[i].name) == 0)
            return (bool *)((char *)line + own_switches[i].offset);
    return NULL;
}

/* Takes one option with its value, and gives the word after them; or NULL. */
static char *const *read_option(char *const *words, command_line *line, redrpc_settings *settings,
                                redrpc_error *error)
{
    const char *word = *words++;
    option given = split(word);
    const redrpc_setting *row = redrpc_setting_find(settings->schema, given.name);
    bool *flag = own_switch(line, given.name);
    if (!given.value && row && row->kind == SETTING_SWITCH)
        given.value = "yes";
    if (!given.value && !flag && *words && strncmp(*words, "--", 2) != 0)
        given.value = *words++;

    redrpc_error cause;
    bool ok = true;
    if (*word != '-')
        ok = redrpc_error_set(error, REDRPC_ERROR, "unexpected argument \"%s\"", word);
    else if (!row && !flag && strcmp(given.name, "config") != 0)
        ok = refuse_option(settings->schema, word, &given, error);
    else if (flag)
        ok = (*flag = !given.value) ||
             redrpc_error_set(error, REDRPC_ERROR, "--%s takes no value", given.name);
    else if (!given.value || !*given.value)
        ok = redrpc_error_set(error, REDRPC_ERROR, "--%s needs a value", given.name);
    else if (!row)
        line->config = given.value;
    else if (!redrpc_setting_put(row, settings, given.value, NULL, &cause))
        ok = redrpc_error_set(error, REDRPC_ERROR, "--%s: %s", row->name, cause.message);
    return ok ? words : NULL;
}

bool arguments_read(char *const *words, command_line *line, redrpc_settings *settings,
                    redrpc_error *error)
{
    for (char *const *word = words; *word; word++) {
        const redrpc_setting *row =
            **word == '-' ? redrpc_setting_find(settings->schema, split(*word).name) : NULL;
        if (row && redrpc_setting_is_list(row))
            redrpc_setting_reset(row, settings);
    }
    while (words && *words)
        words = read_option(words, line, settings, error);
    return words != NULL;
}
