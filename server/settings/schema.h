/*
 * The table of settings, from which come the file's names, the variables, the flags and --help.
 * It is put together from sections: the general one, and one for each subsystem.
 */
#ifndef SERVER_SETTINGS_SCHEMA_H
#define SERVER_SETTINGS_SCHEMA_H

#include "codec/config/nearest.h"
#include "codec/platform/time.h"

#include <redbin/format.h>
#include <redrpc/code.h>

#include <stdbool.h>
#include <stddef.h>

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
    SETTING_ORIGINS,   /* redrpc_strings: of the web, such as https://example.com */
    SETTING_MODULES    /* redrpc_strings */
} redrpc_setting_kind;

typedef struct redrpc_strings {
    char **items;
    size_t count;
} redrpc_strings;

typedef struct redrpc_setting {
    const char *name;
    redrpc_setting_kind kind;
    size_t offset; /* of its field, in its section's struct */
    const char *help;
    uint64_t least, most; /* of a count, size or time */
    uint64_t initial;
    const char *argument;              /* its word in --help, if not the kind's */
    bool (*is_file)(const char *text); /* for text that is a file only in some of its forms */
    bool (*check)(const char *text, redbin_error *why); /* of a text; or NULL */
} redrpc_setting;

#define KIB ((uint64_t)1 << 10)
#define MIB (KIB * KIB)
#define GIB (KIB * MIB)
#define DAY (86400 * SECOND)

#define ANY_COUNT .least = 1, .most = 1 << 24
#define ANY_SIZE .least = KIB, .most = 1024 * GIB
#define ANY_TIME .least = MILLISECOND, .most = 365 * DAY

/* A struct of settings, and the rows that describe its fields. */
typedef struct redrpc_section {
    const redrpc_setting *rows; /* ends with a row that has no name */
    size_t size;
} redrpc_section;

enum {
    MOST_SETTINGS = 127,
    MOST_SECTIONS = 24
};

/* The sections' structs lie one after another in one block. Starts as all zeros. */
typedef struct redrpc_schema {
    redrpc_setting rows[MOST_SETTINGS + 1]; /* with offsets in the block; the last has no name */
    size_t row_count;
    struct {
        const redrpc_setting *rows;
        size_t offset;
    } sections[MOST_SECTIONS];
    size_t section_count;
    size_t size;
} redrpc_schema;

/* Does nothing with a section that has no rows. */
void redrpc_schema_add(redrpc_schema *schema, const redrpc_section *section);

/* In any letter case, with underscores or dashes; or NULL. */
const redrpc_setting *redrpc_setting_find(const redrpc_schema *schema, const char *name);
/* Offers every setting's name to the search, and gives the best name or NULL. */
const char *redrpc_setting_nearest(const redrpc_schema *schema, redrpc_nearest *search);

/* False, with an error that says so, for the name of a feature that this build leaves out. */
bool redrpc_setting_is_built(const char *name, redrpc_error *error);

static inline bool redrpc_setting_is_text(const redrpc_setting *row)
{
    return row->kind == SETTING_TEXT || row->kind == SETTING_FILE;
}

static inline bool redrpc_setting_is_list(const redrpc_setting *row)
{
    return row->kind == SETTING_ADDRESSES || row->kind == SETTING_ORIGINS ||
           row->kind == SETTING_MODULES;
}

#endif
