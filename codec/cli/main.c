/* The redbin tool: choosing the subcommand. */
#include "codec/cli/tool.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

static const command *const commands[] = {&print_command,
                                          &check_command,
                                          &convert_command,
                                          &explain_command,
                                          &diff_command,
                                          &patch_command,
                                          NULL};

static void show_usage(FILE *stream)
{
    fputs("Usage: redbin COMMAND [OPTION]... FILE...\n"
          "Look into Redbin files and their kin, compare them and convert them.\n\n"
          "Commands:\n",
          stream);
    for (const command *const *each = commands; *each; each++)
        fprintf(stream, "  %-8s %-19s %s\n", (*each)->name, (*each)->operands, (*each)->summary);
    fputc('\n', stream);
    list_formats(stream);
    fputs("The format of a file is detected. A FILE of - is standard input or output.\n"
          "Exit status: 0 for success, 1 for an invalid file or a difference, 2 for trouble.\n\n"
          "Examples:\n"
          "  redbin print orders.redbin\n"
          "  echo '[1 2.5 \"three\"]' | redbin convert --to redbin - values.redbin\n"
          "  redbin diff --help\n",
          stream);
}

static verdict dispatch(int argc, char **argv)
{
    if (argc < 2) {
        show_usage(stderr);
        return TROUBLE;
    }
    static char help[] = "--help";
    const char *name = argv[1];
    if (strcmp(name, "--version") == 0) {
        puts("redbin " REDRPC_VERSION);
        return SUCCESS;
    }
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        if (argc == 2) {
            show_usage(stdout);
            return SUCCESS;
        }
        name = argv[2];
        argv[2] = help;
    }
    for (const command *const *each = commands; *each; each++)
        if (strcmp(name, (*each)->name) == 0)
            return run_command(*each, argv + 2);
    return complain(TROUBLE,
                    "%s is not a command; they are print, check, convert, explain, diff and patch",
                    name);
}

int main(int argc, char **argv)
{
    signal(SIGXFSZ, SIG_IGN); /* so that a limit on file size is an error like a full disk */
    setvbuf(stderr, NULL, _IOLBF, BUFSIZ);
    verdict result = dispatch(argc, argv);
    if (fflush(stdout) != 0 || ferror(stdout))
        result = complain(TROUBLE, "cannot write standard output: %s", strerror(errno));
    return (int)result;
}
