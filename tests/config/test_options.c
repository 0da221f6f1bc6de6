/* The one reader of command lines, in the style of each program. */
#include "codec/config/options.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <string.h>

static const redrpc_option own[] = {
    {"from", "FORMAT", .abbreviates = true},
    {"flat", .abbreviates = true},
    {"fresh", .help = "new, so never abbreviated"},
    {"log-calls", .is_switch = true},
    {0},
};

static const redrpc_option common[] = {
    {"config", "FILE", .letter = 'c'},
    {"quiet", .letter = 'q'},
    {"help", .letter = 'h'},
    {0},
};

static const struct {
    redrpc_dash_style style;
    const char *words, *reading;
} lines[] = {
    {DASH_LETTERS, "", ""},
    {DASH_LETTERS, "a --from x b --from=y=z --from= -", "<a> from=x <b> from=y=z from= <-> "},
    {DASH_LETTERS, "-qh -c file", "quiet help config=file "},
    {DASH_LETTERS, "--flat -- --flat -- -q", "flat <--flat> <--> <-q> "},
    {DASH_LETTERS, "--from --flat --from --", "from=--flat from=-- "},
    {DASH_LETTERS, "--fr x --fl --fresh", "from=x flat fresh "},
    {DASH_LETTERS, "--f", "there is no option --f; see tool --help"},
    {DASH_LETTERS, "--fres", "there is no option --fres; did you mean --fresh?"},
    {DASH_LETTERS, "--FLAT", "there is no option --FLAT; did you mean --flat?"},
    {DASH_LETTERS, "-qz", "quiet there is no option -z; see tool --help"},
    {DASH_LETTERS, "--from", "--from needs a value"},
    {DASH_LETTERS, "--flat=yes a", "--flat takes no value"},
    {DASH_OPERAND, "-5 -x -qh -h --quiet", "<-5> <-x> <-qh> help quiet "},
    {DASH_NAME, "-flat --Log_Calls ---log-calls=no -c f", "flat log-calls log-calls=no config=f "},
    {DASH_NAME, "--config -1 --config --quiet", "config=-1 --config needs a value"},
    {DASH_NAME, "-Qiet=1", "there is no option -Qiet; did you mean --quiet?"},
};

START_TEST(reads_a_line)
{
    char text[128], *words[16] = {0}, reading[1024] = "";
    snprintf(text, sizeof text, "%s", lines[_i].words);
    for (size_t i = 0; (words[i] = strtok(i ? NULL : text, " "));)
        i++;

    redrpc_command_line line = {
        .words = words, .tables = {own, NULL, common}, .style = lines[_i].style, .command = "tool"};
    FILE *out = fmemopen(reading, sizeof reading, "w");
    for (redrpc_argument found; redrpc_command_line_next(&line, &found);)
        if (!found.option)
            fprintf(out, "<%s> ", found.value);
        else if (found.value)
            fprintf(out, "%s=%s ", found.option->name, found.value);
        else
            fprintf(out, "%s ", found.option->name);
    if (line.failed)
        fputs(line.error.message, out);
    fclose(out);
    ck_assert_str_eq(reading, lines[_i].reading);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("options");
    tcase_add_loop_test(suite_case(suite, "lines"), reads_a_line, 0, sizeof lines / sizeof *lines);
    return suite;
}
