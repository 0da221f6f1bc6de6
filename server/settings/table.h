/* The one table of settings, from which come the file's names, the variables, flags and --help. */
#ifndef SERVER_SETTINGS_TABLE_H
#define SERVER_SETTINGS_TABLE_H

#include "proto/util/nearest.h"
#include "server/settings/settings.h"

/* With the type of the field that holds each. */
typedef enum redrpc_setting_kind {
    SETTING_SWITCH,    /* bool */
    SETTING_COUNT,     /* size_t */
    SETTING_SIZE,      /* size_t */
    SETTING_TIME,      /* redrpc_time */
    SETTING_LEVEL,     /* redrpc_log_level */
    SETTING_TEXT,      /* char *, NULL while unset */
    SETTING_FILE,      /* the same; a settings file's are relative to its folder */
    SETTING_ADDRESSES, /* redrpc_strings */
    SETTING_MODULES    /* redrpc_strings */
} redrpc_setting_kind;

typedef struct redrpc_setting {
    const char *name;
    redrpc_setting_kind kind;
    size_t offset; /* in redrpc_settings */
    const char *help;
    uint64_t least, most; /* of a count, size or time */
    uint64_t initial;     /* unless DEFAULT_LIMITS gives it */
    const char *argument; /* its word in --help, if not the kind's */
} redrpc_setting;

/* Ends with a row that has no name. */
extern const redrpc_setting redrpc_setting_table[];

/* In any letter case, with underscores or dashes; or NULL. */
const redrpc_setting *redrpc_setting_find(const char *name);
/* Offers every setting's name to the search, and gives the best name or NULL. */
const char *redrpc_setting_nearest(redrpc_nearest *search);

static inline void *redrpc_setting_field(const redrpc_setting *row, const redrpc_settings *settings)
{
    return (char *)settings + row->offset;
}

static inline bool redrpc_setting_is_text(const redrpc_setting *row)
{
    return row->kind == SETTING_TEXT || row->kind == SETTING_FILE;
}

static inline bool redrpc_setting_is_list(const redrpc_setting *row)
{
    return row->kind == SETTING_ADDRESSES || row->kind == SETTING_MODULES;
}

#endif
