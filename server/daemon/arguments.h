/* redrpcd's command line. */
#ifndef SERVER_DAEMON_ARGUMENTS_H
#define SERVER_DAEMON_ARGUMENTS_H

#include "server/settings/settings.h"

typedef struct command_line {
    const char *config; /* or NULL */
    bool check, quiet, health, help, version;
} command_line;

/* Reads the NULL-ended words after the program's name. Their lists replace those in `settings`. */
bool arguments_read(char *const *words, command_line *line, redrpc_settings *settings,
                    redrpc_error *error);

/* For --help: the options that are not settings, and the word for a setting's value or NULL. */
void arguments_print_own(void);
const char *arguments_value_name(const redrpc_setting *row);

#endif
