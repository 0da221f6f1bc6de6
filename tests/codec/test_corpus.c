/* The bytes that real Red builds wrote: read, and written again as Red wrote them. */
#include "tests/support/corpus.h"
#include "tests/support/files.h"
#include "tests/support/payloads.h"
#include "tests/support/suite.h"

#include <string.h>

static bool is_malformed(corpus_writer writer, const corpus_case *c)
{
    return writer == RED_0_6_6 && strcmp(c->name, "map-removed-key") == 0;
}

static void assert_written_as(const char *name, const redbin_value *value,
                              redbin_write_options options, redbin_buffer reds)
{
    redbin_buffer ours = {0};
    redbin_error error;
    ck_assert_msg(redbin_write(value, &options, &ours, &error), "%s: %s", name, error.message);
    assert_same_payload(name, ours, reds);
    redbin_buffer_free(&ours);
}

START_TEST(every_case_is_written_again_as_red_wrote_it)
{
    redbin_write_options options = {
        .format = _i == RED_2026_COMPACT ? REDBIN_FORMAT_COMPACT : REDBIN_FORMAT_DEFAULT,
        .dialect = _i == RED_2021 ? REDBIN_DIALECT_CLASSIC : REDBIN_DIALECT_AUTO};
    size_t count;
    const corpus_case *cases = corpus_cases(_i, &count);
    ck_assert_uint_gt(count, 100);
    for (const corpus_case *c = cases; c < cases + count; c++) {
        if (is_malformed(_i, c))
            continue;
        redbin_error error;
        const redbin_value *value =
            redbin_read(test_graph, c->payload.data, c->payload.size,
                        &(redbin_read_options){.dialect = options.dialect}, &error);
        ck_assert_msg(value, "%s: %s", c->name, error.message);
        assert_written_as(c->name, value, options, c->payload);
        assert_written_as(c->name, redbin_copy(test_graph, value), options, c->payload);
    }
}
END_TEST

START_TEST(each_form_converts_to_reds_bytes_of_the_other)
{
    size_t count;
    const corpus_case *cases = corpus_cases(RED_2026_DEFAULT, &count);
    for (const corpus_case *c = cases; c < cases + count; c++) {
        redbin_buffer compact = corpus_find(RED_2026_COMPACT, c->name)->payload;
        assert_written_as(c->name, payload_read(test_graph, c->payload),
                          (redbin_write_options){.format = REDBIN_FORMAT_COMPACT}, compact);
        assert_written_as(c->name, payload_read(test_graph, compact), (redbin_write_options){0},
                          c->payload);
    }
}
END_TEST

START_TEST(a_map_with_a_removed_key_is_refused_with_the_likely_cause)
{
    redbin_buffer payload = corpus_find(RED_0_6_6, "map-removed-key")->payload;
    redbin_error error;
    ck_assert_ptr_null(redbin_read(test_graph, payload.data, payload.size, NULL, &error));
    ck_assert_int_eq(error.status, REDBIN_MALFORMED);
    ck_assert_uint_gt(error.offset, 0);
    ck_assert_msg(strstr(error.message, "a key was removed"), "%s", error.message);
}
END_TEST

static const char *const workloads[] = {"dialect", "numbers", "objects", "orders", "texts"};

START_TEST(workloads_come_back_the_same_and_take_at_most_three_times_their_size)
{
    redbin_buffer path = {0};
    ck_assert(redbin_buffer_printf(&path, DATA_DIR "/workloads/%s.redbin", workloads[_i]));
    redbin_buffer payload = file_read((char *)path.data);
    const redbin_value *value = payload_read(test_graph, payload);
    ck_assert_uint_le(redbin_graph_size(test_graph), payload.size * 3);
    assert_written_as(workloads[_i], value, (redbin_write_options){0}, payload);
    redbin_buffer compact = payload_write(value, REDBIN_FORMAT_COMPACT);
    assert_same_graph(value, payload_read(test_graph, compact));
    redbin_buffer_free(&compact);
    redbin_buffer_free(&payload);
    redbin_buffer_free(&path);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("corpus");
    TCase *tests = graph_case(suite, "corpus");
    tcase_add_loop_test(tests, every_case_is_written_again_as_red_wrote_it, 0, CORPUS_WRITERS);
    tcase_add_test(tests, each_form_converts_to_reds_bytes_of_the_other);
    tcase_add_test(tests, a_map_with_a_removed_key_is_refused_with_the_likely_cause);
    tcase_add_loop_test(tests, workloads_come_back_the_same_and_take_at_most_three_times_their_size,
                        0, sizeof workloads / sizeof *workloads);
    return suite;
}
