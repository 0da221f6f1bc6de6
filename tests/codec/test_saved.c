/* What Red and people really save: percents, stale heads, custom currencies, headers and paths. */
#include "tests/codec/assemble.h"
#include "tests/support/files.h"
#include "tests/support/payloads.h"
#include "tests/support/process.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

static redbin_error error;

static const redbin_value *load(const char *text)
{
    const redbin_value *value = redbin_load(test_graph, text, &error);
    ck_assert_msg(value, "%s: %s", text, error.message);
    return value;
}

static const char *mold(const redbin_value *value)
{
    ck_assert_msg(value, "%s", error.message);
    return redbin_mold(test_graph, value);
}

static void assert_says(const char *words)
{
    ck_assert_msg(strstr(error.message, words), "%s", error.message);
}

START_TEST(a_percent_is_as_typed_from_either_red)
{
    for (int i = 1; i < 20000; i += 1 + (i % 10 == 9)) {
        char typed[32], exact[32];
        snprintf(typed, sizeof typed, "%g%%", i / (i < 10000 ? 10.0 : -1000.0));
        snprintf(exact, sizeof exact, "%.*se-2", (int)strlen(typed) - 1, typed);
        const redbin_value *values[] = {redbin_new_percent(test_graph, strtod(typed, NULL) / 100),
                                        redbin_new_percent(test_graph, strtod(exact, NULL))};
        const redbin_value *read = redbin_load(test_graph, typed, NULL);
        const redbin_value *map = redbin_put(test_graph, redbin_new_map(test_graph), read, read);
        for (int red = 0; red < 2; red++) {
            const char *text = redbin_mold(test_graph, values[red]);
            if (strcmp(text, typed) != 0 || !redbin_equal(values[red], read) ||
                !redbin_select(map, values[red]))
                ck_abort_msg("%s is %s", typed, text);
        }
    }
    ck_assert(!redbin_equal(load("0.9%"), redbin_new_percent(test_graph, nextafter(0.009, 0))));
}

static const char *const stale_heads[][2] = {
    {"5 3 2 B 2 B 3", "[]"},
    {"107 9 2 6261", "\"\""},
    {"129 3 1 FF", "#{}"},
    {"35 2 10001 0", "make image! [1x1 #{}]"},
    {"5 0 2 5 0 1 3 80006 7 FF 2 0 0", "[[#(none)] ()]"},
};

START_TEST(a_head_past_the_tail_is_at_the_tail)
{
    redbin_buffer payload = assemble(V2, 1, stale_heads[_i][0]);
    ck_assert_str_eq(mold(redbin_read(test_graph, payload.data, payload.size, NULL, &error)),
                     stale_heads[_i][1]);
    redbin_buffer_free(&payload);
}

static const char *const texts[][2] = {
    {"Red [Currencies: [ZZQ ABC]] ZZQ$5 -abc$0.5", "[ZZQ$5 -ABC$0.50]"},
    {"Orders of May\n\nRed [Title: \"x\"]\n1 2", "[1 2]"},
    {"Notes, (c) 2026: \"it's 50% {done\r\n  Red\r\n[\r\n]\r\n[1 2]", "[1 2]"},
    {"[draft\nRed [Currencies: [ZZQ]]\nZZQ$1", "ZZQ$1"},
    {"draft [2]\nRed [Title: \"x\"] 1", "1"},
    {"Red [] 1\nRed [] 2", "[1 Red [] 2]"},
    {"Blue [r: 0]\nRed [r: 255]", "[Blue [r: 0] Red [r: 255]]"},
    {"colours\nRed [255 0 0]", "[colours Red [255 0 0]]"},
    {"[a\nRed []]", "[a Red []]"},
    {"#(set-path! [a <->])", "#(set-path! [a <->])"},
    {"a/<->: 1", "[a/<->: 1]"},
    {"[a/<= a/< a/<<: a/b<c/d a/:<> <>/a]", "[a/<= a/< a/<<: a/b<c/d a/:<> <>/a]"},
};

START_TEST(reads_text_as_red_does)
{
    ck_assert_str_eq(mold(load(texts[_i][0])), texts[_i][1]);
}

static const char *const refusals[][2] = {
    {"1e309", "1e309 (too large for a float!"},
    {"-2.5e400%", "too large"},
    {"1-Jan-2026/10:00+5:20", "whole quarter hours"},
    {"2026-01-01T10:00:00-16:00", "up to 15:45"},
    {"30-Feb-2026", "no such day"},
    {"12/25/2026", "no such month"},
    {"ZZQ$5", "no such currency; list it in the header's Currencies, or in `currencies`"},
    {"$1.123456", "5 after the point"},
    {"1.2.256", "from 0 to 255"},
    {"1x3000000000", "32 bits"},
    {"Notes, first\nRed []\n1 ]", "line 3, column 3: this ] closes nothing"},
    {"1,\nRed [255 0 0]", "line 1"},
};

START_TEST(a_refusal_says_why)
{
    ck_assert(!redbin_load(test_graph, refusals[_i][0], &error));
    assert_says(refusals[_i][1]);
}

START_TEST(redbin_numbers_a_custom_currency_by_the_option)
{
    const redbin_value *prices = load("Red [Currencies: [ZZR ZZQ]] [ZZQ$5 ZZR$5 EUR$5]");
    ck_assert(!redbin_equal(redbin_at(prices, 0), redbin_at(prices, 1)));
    redbin_buffer bytes = {0};
    redbin_write_options writing = {.format = REDBIN_FORMAT_DEFAULT + _i, .currencies = "ZZQ"};
    ck_assert(!redbin_write(prices, &writing, &bytes, &error));
    assert_says("ZZR is not one of Red's own currencies");
    writing.currencies = "zzq, ZZR";
    ck_assert(redbin_write(prices, &writing, &bytes, &error));

    redbin_read_options reading = {.currencies = "ZZQ"};
    ck_assert(!redbin_read(test_graph, bytes.data, bytes.size, &reading, &error));
    assert_says("`currencies`");
    reading.currencies = "ZZQ ZZR";
    const redbin_value *back = redbin_read(test_graph, bytes.data, bytes.size, &reading, &error);
    ck_assert(redbin_equal(redbin_copy(test_graph, back), prices));
    ck_assert_str_eq(redbin_get_currency(redbin_at(back, 1)), "ZZR");
    redbin_buffer_free(&bytes);
}

START_TEST(a_growing_list_gains_the_currencies_that_are_written)
{
    const redbin_value *prices = load("Red [Currencies: [ZZQ ZZR]] [ZZR$5 EUR$5 ZZQ$5 ZZR$1]");
    char list[REDBIN_CURRENCY_LIST_SIZE] = "";
    const redbin_write_options writing = {.growing_currencies = list};
    redbin_buffer bytes = {0};
    ck_assert(redbin_write(prices, &writing, &bytes, NULL));
    ck_assert_str_eq(list, " ZZR ZZQ");
    const redbin_read_options reading = {.currencies = list};
    ck_assert(
        redbin_equal(redbin_read(test_graph, bytes.data, bytes.size, &reading, NULL), prices));

    for (int count = 3; count <= 86; count++) {
        const char code[] = {'Q', (char)('B' + count / 26), (char)('A' + count % 26), '\0'};
        const redbin_value *price = redbin_new_money_in(test_graph, (redbin_money){0}, code);
        ck_assert_int_eq(redbin_write(price, &writing, &bytes, &error), count <= 85);
    }
    assert_says("at most 85 custom currencies");
    redbin_buffer_free(&bytes);
}

START_TEST(other_formats_carry_the_code)
{
    const redbin_value *price = redbin_new_money_in(test_graph, (redbin_money){.units = 5}, "zzq");
    redbin_buffer bytes = {0};
    ck_assert(redbin_write(price, &(redbin_write_options){.format = _i}, &bytes, &error));
    const redbin_read_options reading = {.format = _i, .currencies = "ABC ZZQ"};
    ck_assert_str_eq(mold(redbin_read(test_graph, bytes.data, bytes.size, &reading, &error)),
                     "ZZQ$5");
    redbin_buffer_free(&bytes);
}

START_TEST(a_list_of_currencies_is_checked)
{
    ck_assert(redbin_check_currencies(NULL, NULL) && redbin_check_currencies(" zzq,ZZR ", NULL));
    const char *const bad[][2] = {{"ZZQ EUR", "Red's own"},
                                  {"ZZQ zzq", "twice"},
                                  {"ZZQ Z1Q", "not Z1Q"},
                                  {"GOLD", "three letters"}};
    for (int i = 0; i < COUNT(bad); i++) {
        ck_assert(!redbin_check_currencies(bad[i][0], &error));
        assert_says(bad[i][1]);
    }
}

START_TEST(says_why_a_string_does_not_fit)
{
    static char text[5000];
    memset(text, 'a', sizeof text);
    memcpy(text + sizeof text - sizeof "😀", "😀", sizeof "😀");
    redbin_buffer bytes = {0};
    ck_assert(!redbin_write(redbin_pack(test_graph, "#[note: s]", text),
                            &(redbin_write_options){.max_size = 16000}, &bytes, &error));
    assert_says("four bytes a character in Redbin, as at root/note");
    redbin_buffer_free(&bytes);
}

START_TEST(reads_these_as_real_red_saves_them)
{
    const char *console = _i ? red_peer_console() : red_console();
    if (!console) {
        puts("SKIPPED in part: RED or RED_PEER names no Red console");
        return;
    }
    const char *path = scratch_path("saved"), *script = SOURCE_DIR "/tests/codec/save-odd.red";
    outcome result = process_run(COMMAND("timeout", "100", console, script, path), NULL);
    ck_assert_msg(result.status == 0 && !strstr(result.out, "***"), "%.300s", result.out);
    outcome_free(&result);
    redbin_buffer bytes = file_read(path);
    const redbin_read_options options = {.currencies = "ZZQ ZZR"};
    ck_assert_str_eq(mold(redbin_read(test_graph, bytes.data, bytes.size, &options, &error)),
                     "[0.9% 0.7% 57.7% ZZR$5 a/<->: [] () \"\" %\"\" #{} make hash! [] make "
                     "vector! [integer! 32 []]]");
    redbin_buffer_free(&bytes);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("saved");
    TCase *tests = graph_case(suite, "saved");
    tcase_add_test(tests, a_percent_is_as_typed_from_either_red);
    tcase_add_loop_test(tests, a_head_past_the_tail_is_at_the_tail, 0, COUNT(stale_heads));
    tcase_add_loop_test(tests, reads_text_as_red_does, 0, COUNT(texts));
    tcase_add_loop_test(tests, a_refusal_says_why, 0, COUNT(refusals));
    tcase_add_loop_test(tests, redbin_numbers_a_custom_currency_by_the_option, 0, 3);
    tcase_add_test(tests, a_growing_list_gains_the_currencies_that_are_written);
    tcase_add_loop_test(tests, other_formats_carry_the_code, REDBIN_FORMAT_RED, REDBIN_FORMAT_RON);
    tcase_add_test(tests, a_list_of_currencies_is_checked);
    tcase_add_test(tests, says_why_a_string_does_not_fit);
    tcase_add_loop_test(tests, reads_these_as_real_red_saves_them, 0, 2);
    return suite;
}
