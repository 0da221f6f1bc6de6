/* Real Red loads every spelling, as Redbin and as text, and gives it back unchanged. */
#include "tests/codec/siblings/convert.h"

#include "tests/support/files.h"
#include "tests/support/process.h"

#include <string.h>

static const char spellings[] =
    "[[#preserves-record point 1 2] [#preserves-set 1 2] [#preserves-dictionary [] 1 #(true) 2]"
    " [#preserves-dictionary a: 1 'a 2] [#preserves-embedded 1] [#preserves-annotated 1 \"note\"]"
    " [#preserves-symbol \"a b\"] [#preserves-sequence #preserves-set 1] [#ieee-float32 1.5]"
    " [#big-integer \"12345678901234567890\"] [#ieee-float16 0.5] [#ron-uuid \"A/LED+x\"]"
    " [name Name NAME math/add Math/Add]"
    " #[a: 1 A: 2 \"a\" 3 \"A\" 4 #a 5 /a 6 %a 7 1 8 1.0 9 #\"a\" 10 #\"A\" 11 #{61} 12 #{41} 13]]";

/* The first argument names the folder. */
static const char script[] = "Red []\n"
                             "change-dir to-red-file system/options/args/1\n"
                             "save/as %from-redbin load/as read/binary %in.redbin 'redbin 'redbin\n"
                             "save/as %from-text load read %in.txt 'redbin\n"
                             "quit\n";

/* Every symbol of up to three of these characters, as the Red value that it becomes. */
static const redbin_value *short_symbols(void)
{
    static const char *const parts[] = {"",  "a", "E", "h", "1", "+",       "-", ".",
                                        "/", "<", ">", "=", "!", "&",       "*", "?",
                                        "_", "|", "~", "'", "é", "\xC2\xA0"};
    const redbin_value *symbols = redbin_new_block(test_graph);
    for (int i = 0; i < COUNT(parts) * COUNT(parts) * COUNT(parts); i++) {
        char text[16] = "\xA6";
        for (int rest = i; rest > 0; rest /= COUNT(parts))
            strncat(text, parts[rest % COUNT(parts)], 2);
        const redbin_value *value = read_as(REDBIN_FORMAT_PRESERVES_DRAFT, from_text(text));
        if (redbin_type_of(value) != REDBIN_BLOCK)
            redbin_append(test_graph, symbols, value);
    }
    return symbols;
}

/* Keys that differ in few bits, which Red must not merge either. */
static const redbin_value *near_keys(void)
{
    static const char *const pairs[] = {
        "0.0 1 -0.0 2", "1.0 1 1.0000000000000002 2", "1.2.3 1 1.2.3.0 2",
        "$1 1 EUR$1 2", "1-1-2026 1 1-1-2026/0:00 2", "1-1-2026/1:00+1:00 1 1-1-2026/0:00 2",
        "0% 1 -0% 2",   "(0, 0) 1 (-0.0, 0) 2"};
    const redbin_value *dictionaries = redbin_new_block(test_graph);
    for (int i = 0; i < COUNT(pairs); i++) {
        redbin_buffer text = {0};
        redbin_buffer_printf(&text, "[#preserves-dictionary %s]", pairs[i]);
        redbin_append(test_graph, dictionaries,
                      through(REDBIN_FORMAT_PRESERVES, load((char *)text.data)));
        redbin_buffer_free(&text);
    }
    return dictionaries;
}

static void write_file(const char *name, redbin_format format, const redbin_value *value)
{
    bytes data = write_as(format, value);
    file_write(scratch_path(name), data.data, data.size);
}

static void assert_file_holds(const char *name, const redbin_value *expected)
{
    redbin_buffer file = file_read(scratch_path(name));
    const redbin_value *groups = read_as(REDBIN_FORMAT_AUTO, (bytes){file.data, file.size});
    for (size_t i = 0; i < redbin_length(expected); i++) {
        const redbin_value *group = redbin_at(expected, i);
        for (size_t j = 0; j < redbin_length(group); j++) {
            const redbin_value *back = redbin_at(redbin_at(groups, i), j);
            assert_same_value(back, redbin_at(group, j));
            assert_same_bytes(write_as(REDBIN_FORMAT_PRESERVES_DRAFT, back),
                              write_as(REDBIN_FORMAT_PRESERVES_DRAFT, redbin_at(group, j)));
        }
    }
    redbin_buffer_free(&file);
}

START_TEST(red_gives_every_spelling_back)
{
    const redbin_value *symbols = short_symbols();
    const redbin_value *text = redbin_pack(test_graph, "[vv]", load(spellings), symbols);
    const redbin_value *binary =
        redbin_pack(test_graph, "[vvv]", load(spellings), symbols, near_keys());
    write_file("in.redbin", REDBIN_FORMAT_DEFAULT, binary);
    write_file("in.txt", REDBIN_FORMAT_RED, text);
    const char *console = _i == 0 ? red_console() : red_peer_console();
    outcome run =
        process_run(COMMAND(console, scratch_file("echo.red", script), scratch_path("")), NULL);
    ck_assert_msg(run.status == 0 && !strstr(run.out, "***"), "%s%s", run.out, run.err);
    outcome_free(&run);
    assert_file_holds("from-redbin", binary);
    assert_file_holds("from-text", text);
}

Suite *test_suite(void)
{
    if (!red_console())
        suite_skip("no Red console: set RED, and RED_PEER for a second one");
    Suite *suite = suite_create("real Red");
    tcase_add_loop_test(graph_case(suite, "real Red"), red_gives_every_spelling_back, 0,
                        red_peer_console() ? 2 : 1);
    return suite;
}
