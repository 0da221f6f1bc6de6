/* Not getopt_long: it is not on every system, keeps global state, and takes -5 for an option. */
#include "codec/config/options.h"

#include "codec/config/ini.h"
#include "codec/config/nearest.h"

#include <stdio.h>
#include <string.h>

enum {
    MAX_NAME = 80
};

/* The option at this place in the tables taken as one, or NULL after the last. */
static const redrpc_option *option_at(const redrpc_command_line *line, size_t index)
{
    for (size_t table = 0; table < MAX_OPTION_TABLES; table++)
        for (const redrpc_option *option = line->tables[table]; option && option->name; option++)
            if (index-- == 0)
                return option;
    return NULL;
}

static const redrpc_option *find_letter(const redrpc_command_line *line, char letter)
{
    const redrpc_option *option;
    for (size_t i = 0; (option = option_at(line, i)) && option->letter != letter;)
        i++;
    return option;
}

static const redrpc_option *find_name(const redrpc_command_line *line, const char *name)
{
    const redrpc_option *option, *abbreviated = NULL;
    size_t matches = 0;
    for (size_t i = 0; (option = option_at(line, i)); i++) {
        if (strcmp(option->name, name) == 0)
            return option;
        if (option->abbreviates && strncmp(option->name, name, strlen(name)) == 0) {
            abbreviated = option;
            matches++;
        }
    }
    return matches == 1 ? abbreviated : NULL;
}

static bool refuse_unknown(redrpc_command_line *line, const char *dashes, const char *name)
{
    redrpc_nearest search = {.given = name};
    const redrpc_option *option;
    for (size_t i = 0; (option = option_at(line, i)); i++)
        redrpc_nearest_offer(&search, option->name);

    redrpc_config_error *error = &line->error;
    redrpc_config_fail(error, "there is no option %s%s", dashes, name);
    if (search.best)
        redrpc_config_fail(error, "%s; did you mean --%s?", error->message, search.best);
    else if (line->command)
        redrpc_config_fail(error, "%s; see %s --help", error->message, line->command);
    return false;
}

/* `attached` is what followed "=", or NULL. */
static bool take_value(redrpc_command_line *line, const char *attached, redrpc_argument *found)
{
    const redrpc_option *option = found->option;
    found->value = attached;
    if (!option->value_name)
        return !attached || option->is_switch ||
               redrpc_config_fail(&line->error, "--%s takes no value", option->name);
    if (attached)
        return true;

    const char *next = *line->words;
    if (!next || (line->style == DASH_NAME && strncmp(next, "--", 2) == 0))
        return redrpc_config_fail(&line->error, "--%s needs a value", option->name);
    found->value = *line->words++;
    return true;
}

static bool take_letter(redrpc_command_line *line, redrpc_argument *found)
{
    const char *rest = line->letters;
    line->letters = rest[1] ? rest + 1 : NULL;
    found->option = find_letter(line, *rest);
    return found->option ? take_value(line, NULL, found) : refuse_unknown(line, "-", rest);
}

static bool take_name(redrpc_command_line *line, const char *word, redrpc_argument *found)
{
    const char *dashes = word[1] == '-' ? "--" : "-";
    word += line->style == DASH_NAME ? strspn(word, "-") : strlen(dashes);
    size_t size = strcspn(word, "=");
    char given[MAX_NAME], name[MAX_NAME];
    snprintf(given, sizeof given, "%.*s", (int)size, word);
    memcpy(name, given, sizeof name);
    if (line->style == DASH_NAME)
        redrpc_ini_fold(name);

    found->option = find_name(line, name);
    return found->option ? take_value(line, word[size] ? word + size + 1 : NULL, found)
                         : refuse_unknown(line, dashes, given);
}

static bool take_word(redrpc_command_line *line, redrpc_argument *found)
{
    const char *word = *line->words++;
    if (!line->options_ended && word[0] == '-' && word[1]) {
        bool is_letter = !word[2] && find_letter(line, word[1]);
        if (!is_letter && (word[1] == '-' || line->style == DASH_NAME))
            return take_name(line, word, found);
        if (is_letter || line->style == DASH_LETTERS) {
            line->letters = word + 1;
            return take_letter(line, found);
        }
    }
    *found = (redrpc_argument){.value = word};
    return true;
}

bool redrpc_command_line_next(redrpc_command_line *line, redrpc_argument *found)
{
    if (line->failed)
        return false;
    if (line->letters) {
        line->failed = !take_letter(line, found);
        return !line->failed;
    }
    if (*line->words && !line->options_ended && strcmp(*line->words, "--") == 0) {
        line->options_ended = true;
        line->words++;
    }
    if (!*line->words)
        return false;
    line->failed = !take_word(line, found);
    return !line->failed;
}

void redrpc_options_print(const redrpc_option *table, int column)
{
    for (const redrpc_option *option = table; option->name; option++) {
        int used = option->letter ? printf("  -%c, --%s", option->letter, option->name)
                                  : printf("  --%s", option->name);
        if (option->value_name)
            used += printf(" %s", option->value_name);
        printf("%*s%s\n", used < column ? column - used : 1, "", option->help);
    }
}
