/*
 * Reading a command line, one option or operand at a time. They may come in any order, a value
 * follows "=" or is the next word, and "--" ends the options.
 *
 *     redrpc_command_line line = {.words = argv + 1, .tables = {options}};
 *     redrpc_argument found;
 *     while (redrpc_command_line_next(&line, &found))
 *         ...
 *     if (line.failed)
 *         puts(line.error.message);
 */
#ifndef CODEC_CONFIG_OPTIONS_H
#define CODEC_CONFIG_OPTIONS_H

#include "codec/config/error.h"

typedef struct redrpc_option {
    const char *name;       /* without its dashes; NULL ends a table */
    const char *value_name; /* such as "FILE"; NULL for a flag */
    const char *help;
    int key;          /* for the table's owner */
    char letter;      /* of a flag, or of an option whose value is the next word; or 0 */
    bool is_switch;   /* a flag that also takes "=VALUE" */
    bool abbreviates; /* only for old options: on a new one, it makes short spellings ambiguous */
} redrpc_option;

/* What a word with one dash is, if it is not one option's letter. */
typedef enum redrpc_dash_style {
    DASH_LETTERS, /* several flags: -qh */
    DASH_OPERAND, /* a value, such as -5 */
    DASH_NAME /* a name. Any name may then be spelt as in an INI file, and no value begins "--" */
} redrpc_dash_style;

enum {
    MAX_OPTION_TABLES = 3
};

/* Set the first four, and leave the rest zero. The tables may change between arguments. */
typedef struct redrpc_command_line {
    char *const *words;                             /* those still unread; NULL-ended */
    const redrpc_option *tables[MAX_OPTION_TABLES]; /* searched in order; any may be NULL */
    redrpc_dash_style style;
    const char *command; /* such as "redbin print", to whose --help an error points; or NULL */

    bool options_ended; /* by "--" */
    const char *letters;
    bool failed;
    redrpc_config_error error;
} redrpc_command_line;

/* It points into the words and the tables. */
typedef struct redrpc_argument {
    const redrpc_option *option; /* NULL for an operand */
    const char *value;           /* NULL for a flag */
} redrpc_argument;

/* False after the last word, or with `failed` set. */
bool redrpc_command_line_next(redrpc_command_line *line, redrpc_argument *found);

/* For --help: a line on stdout for each option, with its help at that column if there is room. */
void redrpc_options_print(const redrpc_option *table, int column);

#endif
