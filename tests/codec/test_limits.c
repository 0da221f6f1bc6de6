/*
 * Limits, and input crafted to cost more than its size. Nothing is timed: each size is such that
 * quadratic work would run for hours.
 */
#include "codec/base/bytes.h"
#include "tests/codec/assemble.h"
#include "tests/support/corpus.h"
#include "tests/support/files.h"
#include "tests/support/graphs.h"
#include "tests/support/payloads.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MANY = 1 << 17,
    MIB = 1 << 20
};

static redbin_error error;

static const redbin_value *read_with(redbin_buffer payload, redbin_read_options options)
{
    return redbin_read(test_graph, payload.data, payload.size, &options, &error);
}

/* 0 if it cannot be written. */
static size_t written_size(const redbin_value *value, redbin_write_options options)
{
    redbin_buffer out = {0};
    redbin_write(value, &options, &out, &error);
    size_t size = out.size;
    redbin_buffer_free(&out);
    return size;
}

static void assert_over(const char *limit)
{
    ck_assert_msg(error.status == REDBIN_OVER_LIMIT && strstr(error.message, limit), "%s",
                  error.message);
    error = (redbin_error){0};
}

static const redbin_value *nested(size_t depth, const redbin_value *innermost)
{
    for (size_t i = 1; i < depth; i++)
        innermost = i % 3 ? redbin_pack(test_graph, "[v]", innermost)
                          : redbin_set(test_graph, redbin_new_object(test_graph), "a", innermost);
    return innermost;
}

static const char *long_text(size_t size, char last)
{
    char *text = memset(redbin_graph_alloc(test_graph, size + 1), 'x', size);
    text[size - 1] = last;
    text[size] = '\0';
    return text;
}

START_TEST(depth_is_limited_exactly)
{
    redbin_format format = REDBIN_FORMAT_DEFAULT + _i;
    const redbin_value *value = nested(REDBIN_DEFAULT_MAX_DEPTH, redbin_new_block(test_graph));
    redbin_buffer payload = payload_write(value, format);
    ck_assert_ptr_nonnull(read_with(payload, (redbin_read_options){0}));
    ck_assert_ptr_null(read_with(payload, (redbin_read_options){.max_depth = 1023}));
    assert_over("depth limit of 1023");
    value = nested(2, value);
    ck_assert(!written_size(value, (redbin_write_options){.format = format}));
    assert_over("depth limit of 1024");
    ck_assert(!written_size(value, (redbin_write_options){.max_depth = 2000, .for_red = true}));
    ck_assert_int_eq(error.status, REDBIN_UNSUPPORTED);
    redbin_buffer_free(&payload);
}
END_TEST

START_TEST(no_depth_exhausts_the_stack)
{
    const redbin_value *value = nested(MANY * 2, redbin_new_block(test_graph));
    redbin_buffer payload = {0};
    ck_assert(redbin_write(value, &(redbin_write_options){.max_depth = SIZE_MAX}, &payload, NULL));
    const redbin_value *back = read_with(payload, (redbin_read_options){.max_depth = SIZE_MAX});
    ck_assert(redbin_equal(value, redbin_copy(test_graph, back)));
    redbin_buffer_free(&payload);
}
END_TEST

START_TEST(sizes_are_limited_exactly)
{
    const redbin_value *value =
        redbin_pack(test_graph, "[w s i]", "word", long_text(_i ? 50000 : 5, 'y'), 1);
    redbin_buffer payload = payload_write(value, REDBIN_FORMAT_DEFAULT);
    ck_assert(written_size(value, (redbin_write_options){.max_size = payload.size}));
    ck_assert(!written_size(value, (redbin_write_options){.max_size = payload.size - 1}));
    assert_over("size limit");

    redbin_graph_reset(test_graph);
    payload_read(test_graph, payload);
    size_t size = redbin_graph_size(test_graph);
    ck_assert_ptr_null(read_with(payload, (redbin_read_options){.max_size = size - 1}));
    assert_over("size limit");
    ck_assert_uint_eq(redbin_graph_size(test_graph), size);
    ck_assert_ptr_nonnull(read_with(payload, (redbin_read_options){.max_size = size}));
    redbin_buffer_free(&payload);
}
END_TEST

START_TEST(expansion_is_limited)
{
    redbin_buffer payload = file_read(DATA_DIR "/files/v1-rows-compressed.redbin");
    ck_assert_ptr_null(read_with(payload, (redbin_read_options){.max_size = 16079}));
    assert_over("expands to 16080 bytes");
    redbin_buffer_free(&payload);
}
END_TEST

START_TEST(reference_paths_are_limited)
{
    for (size_t length = 65536; length <= 65537; length++) {
        redbin_buffer records = {0};
        ck_assert(redbin_buffer_printf(&records, "5 0 2 80005 0 FF 1 0 80005 0 FF %zX", length));
        for (size_t i = 0; i < length; i++)
            redbin_buffer_printf(&records, " 0");
        redbin_buffer payload = assemble(V2, 1, (char *)records.data);
        ck_assert(!read_with(payload, (redbin_read_options){0}) == (length > 65536));
        redbin_buffer_free(&payload);
        redbin_buffer_free(&records);
    }
    assert_over("limit of 65536");
}
END_TEST

static const char *const small_records[] = {"3",
                                            "B 1",
                                            "C 0 0",
                                            "5 0 0",
                                            "5 1 1 3",
                                            "28 0",
                                            "28 2 B 1 3",
                                            "107 0 0",
                                            "107 0 1 61",
                                            "1E 0",
                                            "14 0",
                                            "2000010 0 0",
                                            "35 0 0",
                                            "20 0 1800000E 0",
                                            "22 0 3 3 3 3 3 3",
                                            "80006 0 FF 1 0"};

START_TEST(a_graph_takes_at_most_three_times_its_payload)
{
    for (size_t kind = 0; kind < sizeof small_records / sizeof *small_records; kind++) {
        redbin_buffer records = {0};
        ck_assert(redbin_buffer_printf(&records, "5 0 3E8"));
        for (size_t i = 0; i < 1000; i++)
            redbin_buffer_printf(&records, " %s", small_records[kind]);
        redbin_buffer payload = assemble(V2, 1, (char *)records.data);
        redbin_graph_reset(test_graph);
        payload_read(test_graph, payload);
        ck_assert_msg(redbin_graph_size(test_graph) <= payload.size * 3, "%s", small_records[kind]);
        redbin_buffer_free(&payload);
        redbin_buffer_free(&records);
    }
}
END_TEST

static void assert_at_most_threefold(const char *name, redbin_buffer payload)
{
    redbin_graph *graph = redbin_graph_new();
    if (redbin_read(graph, payload.data, payload.size, NULL, NULL) &&
        redbin_graph_size(graph) > payload.size * 3)
        ck_abort_msg("%s: %zu bytes became %zu", name, payload.size, redbin_graph_size(graph));
    redbin_graph_free(graph);
}

static void assert_written_at_most_threefold(const char *name, const redbin_value *value)
{
    redbin_buffer payload = payload_write(value, REDBIN_FORMAT_DEFAULT);
    assert_at_most_threefold(name, payload);
    redbin_buffer_free(&payload);
}

START_TEST(so_does_all_that_red_wrote_and_any_random_graph)
{
    size_t count;
    const corpus_case *cases = corpus_cases(RED_0_6_6, &count);
    for (size_t i = 0; i < count; i++)
        assert_at_most_threefold(cases[i].name, cases[i].payload);
    uint64_t seed = 1;
    for (unsigned round = 0; round < 2000; round++) {
        redbin_graph_reset(test_graph);
        assert_written_at_most_threefold(
            "a random graph", random_graph(test_graph, &seed, 1 + round % 200, RANDOM_EVERYTHING));
    }
}
END_TEST

/* These have the least on the wire for each entry, and an index beside it. */
START_TEST(so_do_wide_objects_and_maps_of_nothing)
{
    const redbin_value *object = redbin_new_object(test_graph), *map = redbin_new_map(test_graph);
    for (int32_t i = 0; i < 300; i++) {
        char name[16];
        snprintf(name, sizeof name, "f%d", i);
        object = redbin_set(test_graph, object, name, redbin_new_unset(test_graph));
        map = redbin_put(test_graph, map, redbin_new_integer(test_graph, i),
                         redbin_new_none(test_graph));
        assert_written_at_most_threefold("an object", object);
        assert_written_at_most_threefold("a map", map);
    }
}
END_TEST

/* Reads, writes, copies and compares, and returns the payload's size. */
static size_t exercise(const redbin_value *value)
{
    redbin_buffer payload = payload_write(value, REDBIN_FORMAT_DEFAULT);
    redbin_graph *other = redbin_graph_new();
    const redbin_value *back = redbin_copy(other, payload_read(other, payload));
    ck_assert_uint_le(redbin_graph_size(other), payload.size * 8);
    ck_assert(redbin_equal(value, back));
    size_t size = payload.size;
    /* Red would repeat shared errors when it saves them, so they are kept from it. */
    ck_assert_uint_eq(written_size(back, (redbin_write_options){.for_red = true}),
                      redbin_type_of(value) == REDBIN_ERROR ? 0 : size);
    redbin_graph_free(other);
    redbin_buffer_free(&payload);
    return size;
}

START_TEST(doubling_graphs_stay_small)
{
    const redbin_value *block = redbin_new_block(test_graph), *failure = block;
    for (size_t i = 0; i < 100; i++) {
        block = redbin_pack(test_graph, "[v v]", block, block);
        const redbin_value *outer = redbin_new_error(test_graph, 800);
        redbin_set(test_graph, outer, "arg1", failure);
        failure = redbin_set(test_graph, outer, "arg2", failure);
    }
    ck_assert_uint_lt(exercise(block), 30000);
    ck_assert_uint_lt(exercise(failure), 30000);
}
END_TEST

START_TEST(many_referrals_to_one_large_buffer_cost_no_more_than_their_size)
{
    const redbin_value *text = redbin_new_string(test_graph, long_text(4 * MIB, 'y'));
    const redbin_value *word = redbin_new_word(test_graph, long_text(4 * MIB, 'y'));
    const redbin_value *block = redbin_new_block(test_graph);
    for (ptrdiff_t i = MANY; i > 0; i--)
        redbin_append(test_graph, block, _i ? word : redbin_skip(test_graph, text, i));
    ck_assert_uint_lt(exercise(block), 4 * MIB + MANY * 32);
}
END_TEST

START_TEST(many_symbols_shared_buffers_and_keys_cost_no_more_than_their_size)
{
    const redbin_value *map = redbin_new_map(test_graph), *object = redbin_new_object(test_graph);
    for (unsigned i = 0; i < MANY; i++) {
        /* All the spellings of one word are one key to a hash that ignores case. */
        char key[20] = "";
        for (unsigned bit = 0; bit < 17; bit++)
            key[bit] = i >> bit & 1 ? 'K' : 'k';
        const redbin_value *shared = redbin_new_block(test_graph);
        redbin_set(test_graph, map, key, shared);
        if (redbin_get(map, key) != shared)
            ck_abort_msg("%s is lost", key);
        snprintf(key, sizeof key, "f%u", i);
        redbin_set(test_graph, object, key, shared);
    }
    ck_assert_uint_eq(redbin_length(map), MANY);
    exercise(redbin_pack(test_graph, "[v v]", map, object));
}
END_TEST

START_TEST(a_long_key_cannot_be_compared_without_end)
{
    const redbin_value *map = redbin_set(test_graph, redbin_new_map(test_graph),
                                         long_text(100000, 'y'), redbin_new_none(test_graph));
    const redbin_value *block = redbin_new_block(test_graph);
    for (size_t i = 0; i < 1000; i++)
        redbin_append(
            test_graph, block,
            redbin_put(test_graph, redbin_new_map(test_graph), redbin_key_at(map, 0), map));
    redbin_buffer payload = payload_write(block, REDBIN_FORMAT_COMPACT);
    ck_assert_ptr_null(read_with(payload, (redbin_read_options){0}));
    assert_over("used too often");
    redbin_buffer_free(&payload);
}
END_TEST

START_TEST(symbols_cannot_multiply_their_text)
{
    enum {
        COUNT = 100,
        TEXT = 400
    };
    uint8_t bytes[24 + COUNT * 4 + TEXT] = "REDBIN\2\4";
    redbin_store32(bytes + 16, COUNT);
    redbin_store32(bytes + 20, TEXT);
    memset(bytes + sizeof bytes - TEXT, 'x', TEXT - 1);
    ck_assert_ptr_null(
        read_with((redbin_buffer){bytes, sizeof bytes, 0}, (redbin_read_options){0}));
    ck_assert_ptr_nonnull(strstr(error.message, "overlaps"));
}
END_TEST

/* The payload reaches a deep buffer through a near referral, where Red would name the whole way. */
START_TEST(short_references_do_not_grow_by_their_targets_depth)
{
    enum {
        DEPTH = 1000,
        COUNT = 5000
    };
    redbin_buffer records = {0};
    ck_assert(redbin_buffer_printf(&records, "5 0 %X", COUNT + 2));
    for (size_t i = 0; i < DEPTH; i++)
        redbin_buffer_printf(&records, " 5 0 1");
    redbin_buffer_printf(&records, " 5 0 0 80005 0 FF %X", DEPTH + 1);
    for (size_t i = 0; i <= DEPTH; i++)
        redbin_buffer_printf(&records, " 0");
    for (size_t i = 0; i < COUNT; i++)
        redbin_buffer_printf(&records, " 80005 0 FF 3 0 1 0");
    redbin_buffer payload = assemble(V2, 1, (char *)records.data);
    ck_assert_uint_lt(exercise(payload_read(test_graph, payload)), payload.size * 2);
    redbin_buffer_free(&payload);
    redbin_buffer_free(&records);
}
END_TEST

START_TEST(first_items_are_read_whatever_follows_them)
{
    redbin_buffer payload = corpus_find(_i ? RED_2026_COMPACT : RED_0_6_6, "call-options")->payload;
    redbin_buffer copy = {0};
    ck_assert(redbin_buffer_append(&copy, payload.data, payload.size));
    *(uint8_t *)memmem(copy.data, copy.size, "timeout", 7) = 0xFF;
    copy.size -= 9;
    ck_assert_ptr_null(read_with(copy, (redbin_read_options){0}));
    const redbin_value *start =
        read_with(copy, (redbin_read_options){.first_items = 2, .one_root = true});
    ck_assert_str_eq(redbin_mold(test_graph, start), "[call 4]");
    ck_assert_uint_eq(redbin_length(read_with(payload, (redbin_read_options){.first_items = 9})),
                      5);
    redbin_buffer_free(&copy);
}
END_TEST

START_TEST(options_choose_one_root_and_borrowing)
{
    redbin_buffer payload = assemble(V2, 2, "129 0 1 7 3");
    ck_assert_ptr_null(read_with(payload, (redbin_read_options){.one_root = true}));
    ck_assert_ptr_nonnull(strstr(error.message, "2 roots"));
    const redbin_value *copied = read_with(payload, (redbin_read_options){0});
    const redbin_value *borrowed = read_with(payload, (redbin_read_options){.borrow_input = true});
    ck_assert_ptr_eq(redbin_get_bytes(redbin_at(borrowed, 0), NULL),
                     payload.data + payload.size - 8);
    redbin_buffer_free(&payload);
    ck_assert_uint_eq(*redbin_get_bytes(redbin_at(copied, 0), NULL), 7);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("limits");
    TCase *tests = graph_case(suite, "limits");
    tcase_add_loop_test(tests, depth_is_limited_exactly, 0, 2);
    tcase_add_test(tests, no_depth_exhausts_the_stack);
    tcase_add_loop_test(tests, sizes_are_limited_exactly, 0, 2);
    tcase_add_test(tests, expansion_is_limited);
    tcase_add_test(tests, reference_paths_are_limited);
    tcase_add_test(tests, a_graph_takes_at_most_three_times_its_payload);
    tcase_add_test(tests, so_does_all_that_red_wrote_and_any_random_graph);
    tcase_add_test(tests, so_do_wide_objects_and_maps_of_nothing);
    tcase_add_test(tests, doubling_graphs_stay_small);
    tcase_add_loop_test(tests, many_referrals_to_one_large_buffer_cost_no_more_than_their_size, 0,
                        2);
    tcase_add_test(tests, many_symbols_shared_buffers_and_keys_cost_no_more_than_their_size);
    tcase_add_test(tests, a_long_key_cannot_be_compared_without_end);
    tcase_add_test(tests, symbols_cannot_multiply_their_text);
    tcase_add_test(tests, short_references_do_not_grow_by_their_targets_depth);
    tcase_add_loop_test(tests, first_items_are_read_whatever_follows_them, 0, 2);
    tcase_add_test(tests, options_choose_one_root_and_borrowing);
    return suite;
}
