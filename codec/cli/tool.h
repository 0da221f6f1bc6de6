/* What the subcommands of the redbin tool have in common. */
#ifndef CODEC_CLI_TOOL_H
#define CODEC_CLI_TOOL_H

#include <redbin.h>

#include <stdio.h>

typedef enum verdict {
    SUCCESS = 0,
    INVALID = 1, /* a bad file, a value that a format cannot hold, or a difference */
    TROUBLE = 2  /* wrong use, or a fault of the system */
} verdict;

/* The options that only some subcommands take. */
enum {
    TAKES_TO = 1 << 0,
    TAKES_FLAT = 1 << 1,
    TAKES_QUIET = 1 << 2,
    TAKES_COLOUR = 1 << 3,
    TAKES_PATCH = 1 << 4
};

typedef struct invocation {
    redbin_read_options read;
    redbin_write_options write;
    bool quiet, colour, patch;
    char *const *files;
    int file_count;
} invocation;

typedef struct command {
    const char *name, *operands, *summary;
    const char *details, *examples;
    unsigned takes;
    int least_files, most_files;
    verdict (*run)(const invocation *call);
} command;

extern const command print_command, check_command, convert_command, explain_command, diff_command,
    patch_command;

/* A patch holds each value two blocks deep. */
static inline size_t depth_for_patch(size_t max_depth)
{
    return max_depth > SIZE_MAX - 2 ? max_depth
                                    : (max_depth ? max_depth : REDBIN_DEFAULT_MAX_DEPTH) + 2;
}

/* Reads the arguments after the subcommand's name, and runs it or shows its help. */
verdict run_command(const command *chosen, char **words);
void list_formats(FILE *stream);

/* Writes text from outside so that it is safe on a terminal. */
void put_safely(FILE *stream, const char *text);
/* One line on stderr, escaped likewise. Returns `result`. */
verdict complain(verdict result, const char *format, ...) REDBIN_PRINTF(2, 3);
/* The same for the library's error about a file, with the option that would help. */
verdict complain_of(const char *path, const redbin_error *error);
const char *display_name(const char *path);

/* Colours, for which `put_coloured` writes the codes only if `colour` is set. */
#define COLOUR_RED "31"
#define COLOUR_GREEN "32"
#define COLOUR_BLUE "34"
#define COLOUR_CYAN "36"
#define COLOUR_BOLD "1"
#define COLOUR_FAINT "2"
void put_coloured(bool colour, const char *code, const char *text, size_t size);

#endif
