/* What the commands of the redrpc tool share: their command line, and their way to the daemon. */
#ifndef CLIENT_CLI_TOOL_TOOL_H
#define CLIENT_CLI_TOOL_TOOL_H

#include "codec/config/options.h"

#include <redrpc/client.h>

typedef enum tool_status {
    STATUS_OK = 0,
    STATUS_FAILED = 1, /* a failed call, or an invalid file */
    STATUS_TROUBLE = 2 /* wrong use, or no way to the daemon */
} tool_status;

enum {
    MAX_OPTIONS = 32
};

typedef struct tool tool;

typedef struct tool_command {
    const char *name, *operands, *summary;
    const char *details;          /* for --help, with examples */
    const redrpc_option *options; /* its own; may be NULL */
    size_t least_operands, most_operands;
    tool_status (*run)(tool *self);
} tool_command;

struct tool {
    const tool_command *const *commands; /* every one, NULL-ended */
    const tool_command *command;
    char **operands; /* NULL-ended */
    size_t operand_count;
    redrpc_argument given[MAX_OPTIONS];
    redbin_buffer lists[MAX_OPTIONS]; /* the values in `given` of repeated lists */
    bool json;
    redbin_format file_format;            /* of an @FILE, if the user has named it */
    redrpc_client_options client_options; /* a command may change them before it connects */
    redrpc_client *client;                /* closed after the command */
};

/* command_line.c. A function that returns false has said why on stderr. */

/* Fills in the command, which stays NULL if there is none, and its options and operands. */
bool tool_parse(tool *self, char **arguments);
/* Frees what that has kept, also after a failure. */
void tool_free_options(tool *self);
const tool_command *tool_command_named(const tool *self, const char *name);
/* Of one command, or with NULL of the whole tool. */
void tool_print_help(const tool *self, const tool_command *command);
/* The value that an option was given, "" for a flag, or NULL. */
const char *tool_option_value(const tool *self, const char *name);

/* Each leaves its result alone if the option was not given, and refuses 0. */
bool tool_option_count(const tool *self, const char *name, uint64_t most, uint64_t *count);
bool tool_option_size(const tool *self, const char *name, uint64_t *bytes);
bool tool_option_seconds(const tool *self, const char *name, double *seconds);

/* daemon.c */

/* Fills in the client's options from the command line and the environment. */
bool tool_configure(tool *self);
/* Sets `client`. */
bool tool_connect(tool *self);
void tool_disconnect(tool *self);
/* From now on Ctrl-C and SIGTERM interrupt the client; a second one ends the program. */
void tool_catch_interrupts(tool *self);
bool tool_interrupted(void);
/* On a clock that is never stepped. */
double tool_seconds_now(void);

/* Connects, calls a method without arguments, and runs `show` on its value. */
tool_status tool_query(tool *self, const char *method,
                       tool_status (*show)(tool *self, const redbin_value *value));
/* Runs `show` on the value, or reports the failure; then frees the result. */
tool_status tool_finish(tool *self, redrpc_result *result,
                        tool_status (*show)(tool *self, const redbin_value *value));
/* Reports a failed call on stderr. `meant` is a method to suggest, or NULL. */
tool_status tool_report(const tool *self, const redrpc_result *result, const char *meant);
/* Of the names in the result of rpc/methods, one that the user may have meant; or NULL. */
const char *tool_nearest_method(redbin_graph *graph, const redbin_value *methods, const char *name);

#endif
