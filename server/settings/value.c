#include "server/settings/value.h"

#include "codec/platform/file.h"
#include "proto/util/address.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define UNIX_PREFIX "unix:"

/* Synonyms come after the names themselves, in the same order. */
static const char *const switch_words[] = {"no", "yes", "false", "true", "off",
                                           "on", "0",   "1",     NULL};
static const char *const level_words[] = {"error", "warning", "info", "debug", "err", "warn", NULL};

enum {
    LEVEL_COUNT = REDRPC_LOG_DEBUG + 1
};

static void store_number(const redrpc_setting *row, redrpc_settings *settings, uint64_t number)
{
    void *field = redrpc_setting_field(row, settings);
    if (row->kind == SETTING_SWITCH)
        *(bool *)field = number;
    else if (row->kind == SETTING_LEVEL)
        *(redrpc_log_level *)field = (redrpc_log_level)number;
    else if (row->kind == SETTING_TIME)
        *(redrpc_time *)field = number;
    else
        *(size_t *)field =
            number < SIZE_MAX ? (size_t)number : SIZE_MAX; /* a default may be more */
}

static redrpc_amount show_number(const redrpc_setting *row, uint64_t number)
{
    if (row->kind == SETTING_TIME)
        return redrpc_format_time(number);
    if (row->kind == SETTING_SIZE)
        return redrpc_format_size(number);
    redrpc_amount amount;
    snprintf(amount.text, sizeof amount.text, "%" PRIu64, number);
    return amount;
}

static bool put_number(const redrpc_setting *row, redrpc_settings *settings, const char *text,
                       redrpc_error *error)
{
    uint64_t number,
        most = row->kind != SETTING_TIME && row->most > SIZE_MAX ? SIZE_MAX : row->most;
    redrpc_config_error cause;
    if (!(row->kind == SETTING_TIME   ? redrpc_parse_time(text, &number, &cause)
          : row->kind == SETTING_SIZE ? redrpc_parse_size(text, &number, &cause)
                                      : redrpc_parse_count(text, &number, &cause)))
        return redrpc_error_set(error, REDRPC_ERROR, "%s", cause.message);
    if (number < row->least || number > most)
        return redrpc_error_set(error, REDRPC_ERROR, "must be from %s to %s, not %.60s",
                                show_number(row, row->least).text, show_number(row, most).text,
                                text);
    store_number(row, settings, number);
    return true;
}

static bool put_word(const redrpc_setting *row, redrpc_settings *settings, const char *text,
                     redrpc_error *error)
{
    bool is_switch = row->kind == SETTING_SWITCH;
    const char *const *words = is_switch ? switch_words : level_words;
    for (unsigned i = 0; words[i]; i++) {
        if (strcasecmp(text, words[i]) == 0) {
            store_number(row, settings, i % (is_switch ? 2 : LEVEL_COUNT));
            return true;
        }
    }
    return redrpc_error_set(error, REDRPC_ERROR, "\"%.60s\" is not %s", text,
                            is_switch ? "yes or no" : row->help);
}

/* A copy of the text, with the folder of `origin` put before the relative path at `path`. */
static char *anchor(const char *text, const char *path, const char *origin)
{
    size_t folder =
        origin && path && !redrpc_path_is_absolute(path) ? redrpc_folder_size(origin) : 0;
    if (!folder)
        return strdup(text);
    redbin_buffer joined = {0};
    if (!redbin_buffer_printf(&joined, "%.*s%.*s%s", (int)(path - text), text, (int)folder, origin,
                              path))
        redbin_buffer_free(&joined);
    return (char *)joined.data;
}

/* Where the file's name begins in a value, or NULL if it names none. */
static const char *path_in(const redrpc_setting *row, const char *text)
{
    if (row->kind == SETTING_ADDRESSES)
        return strncasecmp(text, UNIX_PREFIX, strlen(UNIX_PREFIX)) ? NULL
                                                                   : text + strlen(UNIX_PREFIX);
    bool is_path = row->kind == SETTING_MODULES ? strpbrk(text, PATH_SEPARATORS ".") != NULL
                                                : row->kind == SETTING_FILE;
    return is_path || (row->is_file && row->is_file(text)) ? text : NULL;
}

bool redrpc_strings_take(redrpc_strings *list, char *item)
{
    char **items = item ? realloc(list->items, (list->count + 1) * sizeof *items) : NULL;
    if (!items) {
        free(item);
        return false;
    }
    list->items = items;
    items[list->count++] = item;
    return true;
}

/* Browsers send no path, but people add a slash, which is let pass. */
static bool check_origin(const char *text, redrpc_error *error)
{
    const char *host = strstr(text, "://");
    const char *rest = host ? host + 3 + strcspn(host + 3, "/?#* \t") : NULL;
    return (host && host > text && rest > host + 3 && (!*rest || strcmp(rest, "/") == 0)) ||
           redrpc_error_set(error, REDRPC_ERROR,
                            "\"%.60s\" is not one origin, such as https://example.com:8443", text);
}

static bool put_text(const redrpc_setting *row, redrpc_settings *settings, const char *text,
                     const char *origin, redrpc_error *error)
{
    redrpc_address address;
    if (row->kind == SETTING_ADDRESSES && !redrpc_address_parse(&address, text, error))
        return false;
    if (row->kind == SETTING_ORIGINS && !check_origin(text, error))
        return false;
    void *field = redrpc_setting_field(row, settings);
    char *copy = anchor(text, path_in(row, text), origin);
    if (redrpc_setting_is_list(row) ? !redrpc_strings_take(field, copy) : !copy)
        return redrpc_error_set(error, REDRPC_ERROR, "out of memory");
    if (redrpc_setting_is_text(row)) {
        free(*(char **)field);
        *(char **)field = copy;
    }
    return true;
}

bool redrpc_setting_put(const redrpc_setting *row, redrpc_settings *settings, const char *text,
                        const char *origin, redrpc_error *error)
{
    /* An empty `keys` is more likely an unset shell variable than a wish to have none. */
    if (!*text && !redrpc_setting_is_list(row))
        return redrpc_error_set(error, REDRPC_ERROR, "the value is missing");
    if (!*text) {
        redrpc_setting_reset(row, settings);
        return true;
    }
    redbin_error why;
    if (row->check && !row->check(text, &why))
        return redrpc_error_set(error, REDRPC_ERROR, "%s", why.message);
    if (redrpc_setting_is_text(row) || redrpc_setting_is_list(row))
        return put_text(row, settings, text, origin, error);
    if (row->kind == SETTING_SWITCH || row->kind == SETTING_LEVEL)
        return put_word(row, settings, text, error);
    return put_number(row, settings, text, error);
}

void redrpc_setting_reset(const redrpc_setting *row, redrpc_settings *settings)
{
    void *field = redrpc_setting_field(row, settings);
    if (redrpc_setting_is_text(row)) {
        free(*(char **)field);
        *(char **)field = NULL;
    } else if (redrpc_setting_is_list(row)) {
        redrpc_strings *list = field;
        while (list->count)
            free(list->items[--list->count]);
        free(list->items);
        list->items = NULL;
    } else {
        store_number(row, settings, row->initial);
    }
}

redrpc_amount redrpc_setting_show(const redrpc_setting *row, const redrpc_settings *settings)
{
    const void *field = redrpc_setting_field(row, settings);
    if (row->kind == SETTING_TIME)
        return show_number(row, *(const redrpc_time *)field);
    if (row->kind == SETTING_COUNT || row->kind == SETTING_SIZE)
        return show_number(row, *(const size_t *)field);
    redrpc_amount amount;
    snprintf(amount.text, sizeof amount.text, "%s",
             row->kind == SETTING_SWITCH  ? switch_words[*(const bool *)field]
             : row->kind == SETTING_LEVEL ? level_words[*(const redrpc_log_level *)field]
                                          : "");
    return amount;
}
