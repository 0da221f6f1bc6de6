/* The redbin tool, as it is used from a shell. */
#include "tests/support/corpus.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/suite.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

#define COUNT(array) (sizeof(array) / sizeof *(array))

typedef struct session {
    const char *script;
    int status;
    const char *out; /* all of it; or NULL */
    const char *err; /* a part of it; or NULL, for nothing at all */
} session;

/* Runs in an empty folder, with the tool on PATH and the test data in $DATA. */
static outcome run_shell(const char *script)
{
    redbin_buffer text = {0};
    ck_assert(redbin_buffer_printf(
        &text, "PATH=$1/bin:$PATH DATA=$2; mkdir -p \"$3\"; cd \"$3\"; %s", script));
    const char *data = DATA_DIR;
    outcome result = process_run(
        COMMAND("sh", "-c", (const char *)text.data, "sh", BUILD_DIR, data, scratch_path("work")),
        NULL);
    redbin_buffer_free(&text);
    return result;
}

static void check_session(const session *expected)
{
    outcome result = run_shell(expected->script);
    bool as_expected = result.status == expected->status &&
                       (!expected->out || strcmp(result.out, expected->out) == 0) &&
                       (expected->err ? strstr(result.err, expected->err) != NULL : !*result.err);
    ck_assert_msg(as_expected, "%s\nstatus %d\n%.900s\n%.900s", expected->script, result.status,
                  result.out, result.err);
    outcome_free(&result);
}

static void save_case(corpus_writer writer, const char *name, const char *file)
{
    const corpus_case *sample = corpus_find(writer, name);
    file_write(scratch_path(file), sample->payload.data, sample->payload.size);
}

static const session sessions[] = {
    /* Use */
    {"redbin", 2, "", "Usage: redbin COMMAND"},
    {"redbin --version", 0, "redbin " REDRPC_VERSION "\n"},
    {"for c in '' print check convert explain diff patch; do redbin $c --help | grep -c ^Examples; "
     "done",
     0, "1\n1\n1\n1\n1\n1\n1\n"},
    {"redbin help diff | head -1", 0, "Usage: redbin diff [OPTION]... FILE FILE\n"},
    {"redbin show x", 2, "", "show is not a command"},
    {"redbin print", 2, "", "usage: redbin print FILE"},
    {"redbin print --to red x", 2, "", "no option --to; see redbin print --help"},
    {"redbin print -z x", 2, "", "there is no option -z"},
    {"echo 1 | redbin check -q --f red --max-s=1kB -- - && redbin check -qh | head -c 5", 0,
     "Usage"},
    {"redbin check --max-size 1MB /dev/zero", 1, "", "size limit of 1048576 bytes"},
    {"redbin print x --from", 2, "", "--from needs a value"},
    {"redbin convert a b", 2, "", "convert needs --to FORMAT"},
    {"redbin convert --to xml a b", 2, "", "no format xml\nFormats: redbin, compact"},
    {"redbin convert --to json --to-dialect classic a b", 2, "", "only redbin and v1"},
    {"redbin print --dialect old x", 2, "", "current or classic"},
    {"redbin print --max-size -1 x", 2, "", "a number above 0"},
    {"redbin diff - -", 2, "", "only one"},
    {"redbin print missing", 2, "", "cannot read missing: No such file"},
    {"redbin print .", 2, "", "Is a directory"},

    /* Detection and limits */
    {"echo '[1 \"ž\"]' | redbin convert --to compact - - | redbin print -", 0, "[1 \"ž\"]\n"},
    {"echo '{\"a\": [1, null]}' | redbin print --flat -", 0, "#[a: [1 #(none)]]\n"},
    {"echo '[true]' >a.json; cp a.json a.red; redbin print a.json; redbin print a.red", 0,
     "[#(true)]\n[true]\n"},
    {"echo '[1:30:15 12:30]' | redbin print -", 0, "[1:30:15 12:30:00]\n"},
    {"echo '[1:30]' | redbin print -", 0, "[1:30:00]\n"},
    {"echo words >a.redbin; redbin check a.redbin", 1, "", "a.redbin: "},
    {"echo words >a.redbin; redbin print --from red a.redbin", 0, "words\n"},
    {"printf REDB | redbin check -", 1, "", "standard input: "},
    {": >a.red; redbin print a.red", 0, "[]\n"},
    {"echo 'Red [Currencies: [ZZQ]] ZZQ$5' >a; redbin convert --to redbin a b", 1, "",
     "see --currencies"},
    {"echo 'ZZQ$5' | redbin convert --currencies ZZQ --to redbin - a; redbin print --currencies "
     "ZZQ a; redbin print a",
     1, "ZZQ$5\n", "see --currencies"},
    {"echo '#(percent! 0.009000000000000001)' >a; echo 0.9% >b; redbin diff a b && redbin print a",
     0, "0.9%\n"},
    {": >a.bin; redbin check a.bin", 1, "", "a.bin is empty"},
    {"printf %s '[\"caf\\u00e9\"]' | redbin print -", 1, "", "--from red or --from json"},
    {"echo '[1 a]' | redbin convert --to redbin - - | base64 -w 20 | redbin print -", 0, "[1 a]\n"},
    {"echo '[1 a]' | redbin convert --to compact - - | od -An -vtx1 | redbin print -", 0,
     "[1 a]\n"},
    {"redbin print --from red /dev/null", 0, "[]\n"},
    {"echo '[[[1]]]' | redbin print --max-depth 2 -", 1, "", "depth limit of 2; see --max-depth"},
    {"(yes [ | head -2000; yes ] | head -2000) | redbin print --flat --max-depth=2K - | wc -c", 0,
     "4001\n"},
    {"redbin check --max-size 1M /dev/zero", 1, "", "size limit of 1048576 bytes"},
    {"timeout 60 redbin print ../doubling", 1, "", "shared values"},
    {"timeout 60 redbin diff ../doubling ../doubling-compact", 0, ""},
    {"echo '[[] []]' | timeout 60 redbin diff ../doubling - | wc -l", 0, "4\n"},

    /* check and diff */
    {"echo 1 >a; echo '[' >b; redbin check a b a", 1,
     "a: ok (red, 2 bytes)\na: ok (red, 2 bytes)\n",
     "b: line 1, column 1: this bracket has no closing ]"},
    {"echo '[' >b; redbin check -q missing b", 2, "", "b: line 1"},
    {"redbin check -q \"$DATA\"/workloads/* \"$DATA\"/files/*", 0, ""},
    {"echo '#[orders: [1 2 [total $5]] a: 1]' >a; echo '#[orders: [1 2 [total $7]] b: 2]' | "
     "redbin convert --to redbin - b; redbin diff a b",
     1, "orders/3/total: $5 -> $7\na: removed 1\nb: added 2\n"},
    {"echo 1 >a; echo 2 | redbin diff a -", 1, "1 -> 2\n"},
    {"echo 1 >a; echo 2 | redbin diff -q a -", 1, ""},
    {"printf '\"%0300d1\"' 0 >a; printf '\"%0300d2\"' 0 | redbin diff a -", 1,
     "from 291: \"00000000001\" -> \"00000000002\"\n"},
    {"printf '[#{%0600d01}]' 0 >a; printf '[#{%0600d}]' 0 | redbin diff a -", 1,
     "1 from 291: #{0000000000000000000001} -> #{00000000000000000000}\n"},
    {"cd \"$DATA\"/files; redbin diff v1-rows.redbin v1-rows-compressed.redbin", 0, ""},

    {"echo '[1 2 3 4 5]' >a; echo '[0 1 2 3 4]' | redbin diff a -", 1,
     "1: added 0\n5: removed 5\n"},

    /* diff --patch and patch */
    {"echo '#[a: [1 2] b: 1]' >a; echo '#[a: [1 3]]' | redbin diff --patch a -", 1,
     "[\n    [remove [b]]\n    [set [a 2] 3]\n]\n"},
    {"echo '[a]' >a; redbin diff --patch a a", 0, "[]\n"},
    {"echo '[a]' >a; echo '[A]' >b; redbin diff a b && redbin diff -q --patch a b", 1, ""},
    {"echo 1 >a; redbin diff --to json a a", 2, "", "for the output of --patch"},
    {"echo '{\"a\": [1, 2], \"c d\": 1}' >a.json; echo '{\"a\": [1, 3], \"b\": null}' >b.json; "
     "for f in red json redbin compact preserves; do redbin diff --patch --to $f a.json b.json >p; "
     "redbin patch --flat a.json p -; done | uniq -c | tr -d ' '",
     0, "5{\"a\":[1,3],\"b\":null}\n"},
    {"echo '[1]' | redbin convert --to compact - a; echo '[[add [1] 2]]' | redbin patch a - a; "
     "redbin check a | cut -d, -f1; redbin print a",
     0, "a: ok (compact\n[3]\n"},
    {"echo '[1]' >a; echo '[[add [1] 1] [set [5] 0]]' | redbin patch a - a; s=$?; cat a; exit $s",
     1, "[1]\n", "step 2, set [5]: the block! of length 1 has no position 5"},
    {"echo 1 >a; redbin diff --patch a ../cycle", 2, "", "use --to redbin"},
    {"echo 1 >a; timeout 60 redbin diff --patch a ../doubling", 2, "", "--to redbin"},
    {"echo 1 >a; redbin diff --patch --to redbin a ../cycle >p; redbin patch --to redbin a p b; "
     "redbin diff --patch b ../cycle; redbin patch a p a; s=$?; cat a; exit $s",
     1, "[]\n1\n", "use --to redbin"},
    {"echo 1 >a; (yes [ | head -1024; yes ] | head -1024) >b; redbin diff --patch a b >p; "
     "redbin patch a p a && redbin diff a b",
     0, ""},
    {"redbin patch - - a", 2, "", "only one"},

    /* Dialects */
    {"redbin diff ../classic-image ../image", 0, ""},
    {"redbin print --dialect current ../classic-image", 1, "", "at byte"},
    {"redbin convert --to redbin --to-dialect classic ../image - | cmp - ../classic-image", 0, ""},
    {"redbin print ../image | redbin convert --to redbin --dialect classic - - | "
     "cmp - ../classic-image",
     0, ""},
    {"echo 1 | redbin convert --to compact --dialect classic - -", 2, "", "only redbin and v1"},

    /* What a format cannot hold */
    {"redbin print ../cycle", 0, "[1 [...]]\n"},
    {"redbin convert --to red ../cycle -", 0, "[1 [...]]\n", "will not read back"},
    {"echo old >a; redbin convert --to json ../cycle a; echo $?; cat a; ls -A", 0, "1\nold\na\n",
     "cycl"},

    /* Output */
    {"echo '[1]' >a; redbin convert --to redbin a a && redbin check a && ls -A", 0,
     "a: ok (redbin, 36 bytes)\na\n"},
    {"echo 1 >a; umask 027; redbin convert --to red a b; chmod 604 a; redbin convert --to red b a; "
     "stat -c %a a b",
     0, "604\n640\n"},
    {"mkdir d; echo 1 >a; echo 0 >d/real; ln -s real d/link; ln -s d/link b; ln -s new d/loose; "
     "redbin convert --to red a b; redbin convert --to red a d/loose; cat d/real d/new; readlink b",
     0, "1\n1\nd/link\n"},
    {"ln -s b b; echo 1 | redbin convert --to red - b", 2, "", "Too many levels"},
    {"echo 1 >a; echo 0 >log; redbin convert --to red a /dev/stdout >>log; cat log", 0, "0\n1\n"},
    {"echo 1 | redbin convert --to red - /dev/stdout | cat", 0, "1\n"},
    {"mkfifo p; cat p & echo 1 | redbin convert --to red - p; wait; test -p p", 0, "1\n"},
    {"echo 1 | redbin convert --to red - no/a", 2, "", "cannot write no/a: No such file"},
    {"echo 1 | redbin convert --to red - .", 2, "", "Is a directory"},
    {"echo 1 | redbin convert --to red - - >/dev/full", 2, "", "No space left"},
    {"echo 1 | redbin print - >/dev/full", 2, "", "No space left"},
    {"echo old >a; (ulimit -f 8; redbin convert --to red \"$DATA\"/workloads/orders.redbin a); "
     "echo $?; cat a; ls -A",
     0, "2\nold\na\n", "File too large"},
    {"redbin print \"$DATA\"/workloads/dialect.redbin | head -c 1", 0, "["},

    /* Control sequences */
    {"printf '[\"\\033[2J\" <b\\033> a\\302\\233]' | redbin print -", 0,
     "[\"^[[2J\" #(tag! \"b^[\") #(word! \"a^(9B)\")]\n"},
    {"f=$(printf 'a\\033b'); echo 1 >$f; redbin check $f $f$f", 2, "a^[b: ok (red, 2 bytes)\n",
     "a^[ba^[b"},
    {"echo '\"^[^~^(9B)^(202E)\"' | redbin convert --to json - -", 0,
     "\"\\u001B\\u007F\\u009B\\u202E\"\n"},

    /* explain */
    {"echo '[7 \"a\"]' | redbin convert --to redbin - - | redbin explain - | tail -6 | cut -c1-50",
     0,
     "      28  0B 00 00 00                integer!\n"
     "      32  07 00 00 00                value: 7\n"
     "      36  07 01 00 00                string!\n"
     "      40  00 00 00 00                head: 0\n"
     "      44  01 00 00 00                length: 1\n"
     "      48  61 00 00 00                data: 1 eleme\n"},
    {"echo '[7 8]' | redbin convert --to redbin - - | head -c 38 >a; redbin explain a >out; "
     "echo $?; tail -2 out | cut -c1-41",
     0, "1\n      32  07 00 00 00                valu\n      38                           fault:\n",
     "at byte 38"},
    {"redbin explain \"$DATA\"/files/v1-rows-compressed.redbin | grep -c 'as it expands'", 0,
     "1\n"},
    {"redbin explain ../doubling | grep -c 'block!'", 0, "81\n"},
    {"echo '[1]' | redbin explain - | tail -1", 0,
     "       0  5B 31 5D 0A              format red: [1]\n"},
    {"echo '[1 }' | redbin explain - | tail -1", 0,
     "       3  7D 0A                    fault: line 1, column 4: stray }\n", "stray }"},
};

START_TEST(behaves_at_a_shell)
{
    save_case(RED_0_6_6, "share-doubling", "doubling");
    save_case(RED_2026_COMPACT, "share-doubling", "doubling-compact");
    save_case(RED_0_6_6, "cycle-block", "cycle");
    save_case(RED_0_6_6, "image", "image");
    save_case(RED_2021, "image", "classic-image");
    check_session(&sessions[_i]);
}

static const char *const formats[] = {"redbin",    "compact",         "v1",           "red", "json",
                                      "preserves", "preserves-draft", "preserves-zc", "ron"};

#define RON_OP(atom)                                                \
    "[#[term: raw type: [#ron-uuid {now}] object: [#ron-uuid {0}] " \
    "event: [#ron-uuid {0}] ref: [#ron-uuid {0}] atoms: [" atom "]]]"

START_TEST(every_command_detects_every_format)
{
    bool is_ron = strcmp(formats[_i], "ron") == 0;
    setenv("FORMAT", formats[_i], 1);
    setenv("BEFORE", is_ron ? RON_OP("3.5") : "[1 \"two\" [3.5 x 4x5]]", 1);
    setenv("AFTER", is_ron ? RON_OP("7") : "[1 \"two\" [7 x 4x5]]", 1);
    check_session(&(session){"set -e; echo \"$BEFORE\" >before; echo \"$AFTER\" >after\n"
                             "redbin convert --to $FORMAT before file\n"
                             "redbin check - <file | grep -q \"ok ($FORMAT,\"\n"
                             "redbin print - <file | redbin diff - before\n"
                             "redbin convert --to redbin - - <file | redbin diff - before\n"
                             "redbin convert --from $FORMAT --to $FORMAT file - | cmp - file\n"
                             "redbin explain file | grep -q offset\n"
                             "redbin diff file after | grep -q ': 3.5 -> 7$'\n"
                             "head -c -2 file | redbin check --from $FORMAT - || test $? = 1",
                             0, "", "standard input: "});
}

/* What the script writes when its standard output is a terminal. */
static char *on_terminal(const char *script, outcome *result)
{
    int master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
    ck_assert(master >= 0 && grantpt(master) == 0 && unlockpt(master) == 0);
    char redirected[256];
    snprintf(redirected, sizeof redirected, "unset NO_COLOR; export TERM=xterm; (%s) >%s", script,
             ptsname(master));
    *result = run_shell(redirected);
    char *screen = calloc(1024, 1);
    ssize_t size;
    for (size_t used = 0; (size = read(master, screen + used, 1023 - used)) > 0;)
        used += (size_t)size;
    close(master);
    return screen;
}

static const session terminal_sessions[] = {
    {"echo '[a: \"x y\" -1 w]' | redbin print -", 0,
     "[\033[34ma:\033[0m \033[32m\"x y\"\033[0m \033[36m-1\033[0m w]\r\n"},
    {"echo 1 >a; echo 2 | redbin diff a -", 1, "\033[31m1\033[0m -> \033[32m2\033[0m\r\n"},
    {"echo 1 | NO_COLOR=1 redbin print -", 0, "1\r\n"},
    {"echo 1 | TERM=dumb redbin print -", 0, "1\r\n"},
    {"echo 1 | redbin print --no-color -", 0, "1\r\n"},
    {"echo 1 | redbin convert --to red - -", 0, "1\r\n"},
    {"echo 1 | redbin convert --to redbin - -", 2, ""},
    {"echo 1 | redbin convert --to redbin - /dev/stdout", 2, ""},
};

START_TEST(colours_a_terminal_and_sends_it_no_binary)
{
    outcome result;
    char *screen = on_terminal(terminal_sessions[_i].script, &result);
    ck_assert_int_eq(result.status, terminal_sessions[_i].status);
    ck_assert_str_eq(screen, terminal_sessions[_i].out);
    free(screen);
    outcome_free(&result);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("redbin_tool");
    TCase *tests = suite_case(suite, "redbin_tool");
    tcase_add_loop_test(tests, behaves_at_a_shell, 0, COUNT(sessions));
    tcase_add_loop_test(tests, every_command_detects_every_format, 0, COUNT(formats));
    tcase_add_loop_test(tests, colours_a_terminal_and_sends_it_no_binary, 0,
                        COUNT(terminal_sessions));
    return suite;
}
