/* Red text of whole graphs: the corpus, the workloads, and random values. */
#include "tests/codec/odd_values.h"
#include "tests/support/corpus.h"
#include "tests/support/files.h"
#include "tests/support/graphs.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <string.h>

static redbin_graph *graph;
static redbin_buffer text;
static redbin_error error;

static void set_up(void)
{
    graph = redbin_graph_new();
}

static void tear_down(void)
{
    redbin_graph_free(graph);
    redbin_buffer_free(&text);
}

static const char *print(const redbin_value *value, bool flat)
{
    text.size = 0;
    if (!redbin_write(value, &(redbin_write_options){.format = REDBIN_FORMAT_RED, .flat = flat},
                      &text, &error) ||
        !redbin_buffer_printf(&text, "%s", ""))
        ck_abort_msg("%s", error.message);
    return (const char *)text.data;
}

/* Escaping changes exactly what is unsafe, so safe text comes through with only its layout hit. */
static void check_safe(bool flat)
{
    for (size_t i = 0; i < text.size && !flat; i++)
        if (text.data[i] == '\n' || text.data[i] == '\t')
            text.data[i] = ' ';
    redbin_buffer safe = {0};
    if (!redbin_escape(&safe, (const char *)text.data, text.size) || safe.size != text.size)
        ck_abort_msg("unsafe text: %s", (const char *)safe.data);
    redbin_buffer_free(&safe);
}

static void check_round_trip(const redbin_value *value, bool flat)
{
    const char *printed = print(value, flat);
    const redbin_value *back = redbin_load(graph, printed, &error);
    if (!redbin_equal(value, back))
        ck_abort_msg("%.1000s\nreads back as\n%.1000s", printed,
                     back ? redbin_mold(graph, back) : error.message);
    check_safe(flat);
}

START_TEST(random_values_read_back_equal)
{
    for (uint64_t seed = 1; seed <= 15000; seed++) {
        redbin_graph_reset(graph);
        odd_source source = {.graph = graph, .seed = seed, .depth = seed % 4, .made_forms = true};
        const redbin_value *value = odd_value(&source);
        if (redbin_graph_error(graph))
            ck_abort_msg("%s", redbin_graph_error(graph)->message);
        check_round_trip(value, seed / 4 % 2);
    }
}

START_TEST(random_graphs_read_back_equal_or_show_their_cycle)
{
    for (uint64_t round = 1; round <= 400; round++) {
        redbin_graph_reset(graph);
        uint64_t seed = round;
        check_round_trip(random_graph(graph, &seed, 60, RANDOM_EVERYTHING & ~RANDOM_CYCLES), false);

        const redbin_value *value = random_graph(graph, &seed, 30, RANDOM_EVERYTHING);
        const redbin_value *back = redbin_load(graph, print(value, true), &error);
        if (back ? !redbin_equal(value, back) : !strstr(error.message, "marks a cycle"))
            ck_abort_msg("%.1000s", (const char *)text.data);
    }
}

static bool is_among(const char *name, const char *names)
{
    char padded[64];
    snprintf(padded, sizeof padded, " %s ", name);
    return strstr(names, padded);
}

static bool has_no_finite_text(const char *name)
{
    return strstr(name, "cycl") || is_among(name, " share-doubling map-removed-key ");
}

static const redbin_value *decode(const corpus_case *sample)
{
    const redbin_value *value =
        redbin_read(graph, sample->payload.data, sample->payload.size, NULL, &error);
    ck_assert_msg(value, "%s: %s", sample->name, error.message);
    return value;
}

START_TEST(the_corpus_reads_back_equal)
{
    size_t count;
    const corpus_case *cases = corpus_cases((corpus_writer)_i, &count);
    for (size_t i = 0; i < count; i++)
        if (!has_no_finite_text(cases[i].name))
            check_round_trip(decode(&cases[i]), false);
}

/* Where Red's own text loses something: it rounds times, and spells some values as words. */
static const char *const lossy_molds[CORPUS_WRITERS] = {
    [RED_0_6_6] = " time-nanoseconds word-root function-twice function-and-body function-and-spec "
                  "call-function ",
    [RED_2021] = " unset datatypes image-datatype op-function ",
};

START_TEST(reds_own_text_holds_the_value_of_its_bytes)
{
    size_t count;
    size_t compared = 0;
    const corpus_case *cases = corpus_cases((corpus_writer)_i, &count);
    for (const corpus_case *each = cases; each < cases + count; each++) {
        if (!*each->mold || has_no_finite_text(each->name) ||
            is_among(each->name, lossy_molds[RED_0_6_6]) ||
            (_i == RED_2021 && is_among(each->name, lossy_molds[RED_2021])))
            continue;
        const redbin_value *parsed = redbin_load(graph, each->mold, &error);
        const redbin_value *value = decode(each);
        ck_assert_msg(redbin_equal(parsed, value), "%s: %s is not %s", each->name,
                      parsed ? redbin_mold(graph, parsed) : error.message,
                      redbin_mold(graph, value));
        compared++;
    }
    ck_assert_uint_gt(compared, 100);
}

START_TEST(a_cycle_prints_as_red_prints_it)
{
    size_t count;
    const corpus_case *cases = corpus_cases(RED_0_6_6, &count);
    for (size_t i = 0; i < count; i++)
        if (strstr(cases[i].name, "cycl"))
            ck_assert_str_eq(print(decode(&cases[i]), true), cases[i].mold);
}

static const char *const workloads[] = {"orders", "objects", "numbers", "dialect", "texts"};

/* Ten times the text takes ten times the memory, give or take a block's spare room. */
START_TEST(a_workload_reads_back_in_linear_memory)
{
    char path[sizeof DATA_DIR + 64];
    snprintf(path, sizeof path, DATA_DIR "/workloads/%s.redbin", workloads[_i]);
    redbin_buffer file = file_read(path);
    const redbin_value *value = redbin_read(graph, file.data, file.size, NULL, &error);
    size_t before = redbin_graph_size(graph);
    check_round_trip(value, false);
    size_t once = redbin_graph_size(graph) - before;

    redbin_buffer tenfold = {0};
    for (int i = 0; i < 10; i++)
        ck_assert(redbin_buffer_printf(&tenfold, "%s\n", print(value, false)));
    redbin_graph_reset(graph);
    ck_assert_uint_eq(redbin_length(redbin_load(graph, (char *)tenfold.data, &error)), 10);
    ck_assert_uint_le(redbin_graph_size(graph), 11 * once);
    redbin_buffer_free(&tenfold);
    redbin_buffer_free(&file);
}

/* Shapes on which a careless reader is quadratic, at a size where that would never end. */
static const char *const long_shapes[][3] = {
    {"#[", "k%d: 1 ", "]"},
    {"make object! [", "k%d: 1 ", "]"},
    {"a", "/b%d", ""},
    {"%%{", "}%%d", "}%%"},
    {"[", "make hash! [%d] ", "]"},
    {"[", "(%d) ", "]"},
    {"0.", "%d", ""},
    {"[", "a%d@b ", "]"},
};

START_TEST(long_input_is_read_and_printed_in_one_pass)
{
    redbin_buffer input = {0};
    bool ok = redbin_buffer_printf(&input, "%s", long_shapes[_i][0]);
    const char *piece = long_shapes[_i][1];
    const char *mark = strstr(piece, "%d");
    for (int i = 0; i < 100000; i++)
        ok &= redbin_buffer_printf(&input, "%.*s%d%s", (int)(mark - piece), piece, i, mark + 2);
    ck_assert(ok && redbin_buffer_printf(&input, "%s", long_shapes[_i][2]));
    const redbin_value *value = redbin_load(graph, (char *)input.data, &error);
    ck_assert_msg(value, "%s", error.message);
    ck_assert_uint_le(strlen(print(value, true)), input.size);
    ck_assert_uint_le(redbin_graph_size(graph), 32 * input.size);
    redbin_buffer_free(&input);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("text_graphs");
    TCase *tests = suite_case(suite, "text_graphs");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, random_values_read_back_equal);
    tcase_add_test(tests, random_graphs_read_back_equal_or_show_their_cycle);
    tcase_add_loop_test(tests, the_corpus_reads_back_equal, 0, CORPUS_WRITERS);
    tcase_add_loop_test(tests, reds_own_text_holds_the_value_of_its_bytes, 0, CORPUS_WRITERS);
    tcase_add_test(tests, a_cycle_prints_as_red_prints_it);
    tcase_add_loop_test(tests, a_workload_reads_back_in_linear_memory, 0, 5);
    tcase_add_loop_test(tests, long_input_is_read_and_printed_in_one_pass, 0,
                        sizeof long_shapes / sizeof *long_shapes);
    return suite;
}
