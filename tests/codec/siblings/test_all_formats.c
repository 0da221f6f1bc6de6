/* What holds for every sibling format: Red's values come back, and limits are kept. */
#include "tests/codec/siblings/convert.h"

#include "tests/support/corpus.h"
#include "tests/support/files.h"
#include "tests/support/graphs.h"

#include <string.h>

/* RON holds only frames, so it comes last and most tests leave it out. */
static const redbin_format formats[] = {REDBIN_FORMAT_PRESERVES, REDBIN_FORMAT_PRESERVES_DRAFT,
                                        REDBIN_FORMAT_PRESERVES_ZC, REDBIN_FORMAT_JSON,
                                        REDBIN_FORMAT_RON};
enum {
    PRESERVES_FORMATS = 3,
    GENERAL_FORMATS = 4
};

#define FRAME \
    "[#[atoms: [\"some text\" [#ron-uuid \"a+b\"]]] #[term: query] #[ref: [#ron-uuid \"c\"]]]"

START_TEST(gives_back_what_real_red_wrote)
{
    size_t count, passed = 0;
    const corpus_case *cases = corpus_cases(RED_2026_DEFAULT, &count);
    for (size_t i = 0; i < count; i++) {
        const redbin_value *value = try_read((bytes){cases[i].payload.data, cases[i].payload.size},
                                             (redbin_read_options){0});
        if (!value || strcmp(cases[i].name, "share-doubling") == 0)
            continue;
        bytes output = try_write(value, (redbin_write_options){.format = formats[_i]});
        if (!output.data && !strstr(error.message, "cycle") &&
            !strstr(error.message, "machine code"))
            ck_abort_msg("%s: %s", cases[i].name, error.message);
        if (!output.data)
            continue;
        const redbin_value *back = read_as(formats[_i], output);
        passed++;
        assert_same_bytes(try_write(back, (redbin_write_options){.format = formats[_i]}), output);
        if (_i < PRESERVES_FORMATS)
            assert_same_value(back, value);
    }
    ck_assert_uint_gt(passed, count * 7 / 8);
}

START_TEST(gives_back_random_graphs)
{
    uint64_t seed = (uint64_t)_i;
    for (int i = 0; i < 300; i++) {
        const redbin_value *value =
            random_graph(test_graph, &seed, 40, RANDOM_EVERYTHING & ~RANDOM_CYCLES);
        bytes output = try_write(value, (redbin_write_options){.format = formats[_i]});
        if (output.data)
            assert_same_value(read_as(formats[_i], output), value);
        else
            assert_error(REDBIN_UNSUPPORTED, "surrogate");
        redbin_graph_reset(test_graph);
    }
}

START_TEST(gives_back_a_workload)
{
    redbin_buffer file = file_read(DATA_DIR "/workloads/orders.redbin");
    const redbin_value *value = read_as(REDBIN_FORMAT_AUTO, (bytes){file.data, file.size});
    ck_assert(redbin_equal(through(formats[_i], value), value));
    redbin_buffer_free(&file);
}

START_TEST(gives_back_what_only_looks_like_a_spelling)
{
    const redbin_value *value = load(
        "[[#preserves-record] [#preserves-dictionary 1] [#preserves-sequence 1] (#preserves-set 2 "
        "1)"
        " [#preserves-sequence #preserves-sequence #preserves-set 2 1] [#Preserves-Set 2 1]"
        " [#preserves-embedded 1 2] [#preserves-annotated 1] [#preserves-symbol a]"
        " [#big-integer \"007\"] [#big-integer \"-0\"] [#big-integer #{0001}] [#ieee-float32 0.1]"
        " [#ieee-float16 1.5] [#ron-uuid \"a\"] [pair! 1 2] #(word! \"a b\") #[#(word! \"1\") 2 3 "
        "4]]");
    assert_same_value(through(formats[_i], value), value);
}

START_TEST(refuses_a_cycle_with_its_path)
{
    const redbin_value *value = load("#[rows: [1 (2)]]");
    const redbin_value *paren = redbin_at(redbin_get(value, "rows"), 1);
    redbin_append(test_graph, paren, redbin_skip(test_graph, paren, 2));
    redbin_append(test_graph, paren, paren);
    ck_assert(!try_write(value, (redbin_write_options){.format = formats[_i]}).data);
    assert_error(REDBIN_UNSUPPORTED, "cycle, and this paren! holds itself at root/rows/2/");
}

START_TEST(expands_shared_values_within_a_budget)
{
    const redbin_value *small = doubling_blocks(8);
    assert_same_value(through(formats[_i], small), small);
    ck_assert(!try_write(doubling_blocks(40), (redbin_write_options){.format = formats[_i]}).data);
    assert_error(REDBIN_OVER_LIMIT, "shared values");
}

START_TEST(refuses_code_on_request)
{
    const redbin_value *function = redbin_new_function(test_graph, load("[a b]"), load("[a + b]"));
    const redbin_value *bound = redbin_at(redbin_get_body(function), 0);
    const redbin_value *path = redbin_append(test_graph, load("x/y"), bound);
    const redbin_value *holders[] = {function, redbin_new_op(test_graph, function), bound, path,
                                     NULL};
    for (int i = 0; holders[i]; i++) {
        const redbin_value *value = redbin_pack(test_graph, "#[f: v]", holders[i]);
        assert_same_value(through(formats[_i], value), value);
        ck_assert(
            !try_write(value, (redbin_write_options){.format = formats[_i], .refuse_code = true})
                 .data);
        assert_error(REDBIN_HOLDS_CODE, "at root/f");
    }

    bytes output = write_as(formats[_i], function);
    redbin_graph *other = redbin_graph_new();
    (_i < PRESERVES_FORMATS ? redbin_read : redbin_json_read)(other, output.data, output.size, NULL,
                                                              NULL);
    ck_assert(redbin_graph_holds_code(other));
    redbin_graph_free(other);
}

START_TEST(keeps_the_depth_limit_to_the_level)
{
    redbin_format format = formats[_i];
    const redbin_value *value = load(format == REDBIN_FORMAT_RON ? "[#[atoms: [1]]]" : "[[[1]]]");
    bytes output = try_write(value, (redbin_write_options){.format = format, .max_depth = 3});
    ck_assert(output.data);
    ck_assert(try_read(output, (redbin_read_options){.format = format, .max_depth = 3}));
    ck_assert(!try_read(output, (redbin_read_options){.format = format, .max_depth = 2}));
    assert_error(REDBIN_OVER_LIMIT, "depth limit of 2");
    ck_assert(!try_write(value, (redbin_write_options){.format = format, .max_depth = 2}).data);
    assert_error(REDBIN_OVER_LIMIT, "depth limit of 2");
}

START_TEST(keeps_the_size_limits)
{
    redbin_write_options options = {.format = formats[_i], .flat = true};
    bytes output = write_as(options.format, load(FRAME));
    options.max_size = output.size;
    ck_assert(try_write(load(FRAME), options).data);
    for (options.max_size = 1; options.max_size < output.size; options.max_size++)
        if (try_write(load(FRAME), options).data || error.status != REDBIN_OVER_LIMIT)
            ck_abort_msg("at %zu bytes: %s", options.max_size, error.message);
    ck_assert(!try_read(output, (redbin_read_options){.format = options.format, .max_size = 300}));
    assert_error(REDBIN_OVER_LIMIT, "size limit of 300");
}

START_TEST(stops_after_the_first_items)
{
    bytes output = write_as(formats[_i], load(FRAME));
    redbin_read_options options = {.format = formats[_i], .one_root = true};
    for (options.first_items = 1; options.first_items <= 4; options.first_items++)
        ck_assert_uint_eq(redbin_length(try_read(output, options)),
                          options.first_items < 3 ? options.first_items : 3);
}

START_TEST(survives_every_cut_and_changed_byte)
{
    bytes whole = write_as(formats[_i], load(FRAME));
    redbin_read_options options = {.format = formats[_i]};
    uint8_t *data = (uint8_t *)whole.data;
    for (size_t at = 0; at < whole.size; at++) {
        /* The draft's root has no length, so a cut between its children leaves a value. */
        if (try_read((bytes){data, at}, options) && options.format != REDBIN_FORMAT_PRESERVES_DRAFT)
            ck_abort_msg("%zu of %zu bytes were taken", at, whole.size);
        for (int bit = 0; bit < 8; bit++) {
            data[at] ^= 1 << bit;
            const redbin_value *value = try_read(whole, options);
            if (value ? !through(options.format, value) : error.offset > whole.size)
                ck_abort_msg("%s: %s", to_hex(whole), error.message);
            data[at] ^= 1 << bit;
        }
    }
}

/* Encoding each set to sort the next would take 10^10 steps, and recursing all of the stack. */
START_TEST(nests_sets_without_recursion_or_rework)
{
    enum {
        LEVELS = 100000
    };
    bytes input = nested(from_hex("b6 80"), from_hex("81"), from_hex("84"), LEVELS);
    redbin_read_options reading = {.format = REDBIN_FORMAT_PRESERVES, .max_depth = LEVELS};
    redbin_write_options writing = {.format = formats[_i], .max_depth = LEVELS};
    bytes output = try_write(try_read(input, reading), writing);
    ck_assert_msg(output.data, "%s", error.message);
    reading.format = formats[_i];
    writing.format = REDBIN_FORMAT_PRESERVES;
    assert_same_bytes(try_write(try_read(output, reading), writing), input);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("all formats");
    TCase *tests = graph_case(suite, "all formats");
    tcase_add_loop_test(tests, gives_back_what_real_red_wrote, 0, GENERAL_FORMATS);
    tcase_add_loop_test(tests, gives_back_random_graphs, 0, PRESERVES_FORMATS);
    tcase_add_loop_test(tests, gives_back_a_workload, 0, PRESERVES_FORMATS);
    tcase_add_loop_test(tests, gives_back_what_only_looks_like_a_spelling, 0, GENERAL_FORMATS);
    tcase_add_loop_test(tests, refuses_a_cycle_with_its_path, 0, GENERAL_FORMATS);
    tcase_add_loop_test(tests, expands_shared_values_within_a_budget, PRESERVES_FORMATS - 1,
                        GENERAL_FORMATS);
    tcase_add_loop_test(tests, refuses_code_on_request, 0, GENERAL_FORMATS);
    tcase_add_loop_test(tests, keeps_the_depth_limit_to_the_level, 0, COUNT(formats));
    tcase_add_loop_test(tests, keeps_the_size_limits, 0, COUNT(formats));
    tcase_add_loop_test(tests, stops_after_the_first_items, 0, COUNT(formats));
    tcase_add_loop_test(tests, survives_every_cut_and_changed_byte, 0, COUNT(formats));
    tcase_add_loop_test(tests, nests_sets_without_recursion_or_rework, 0, PRESERVES_FORMATS);
    return suite;
}
