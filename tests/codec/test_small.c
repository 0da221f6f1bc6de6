/* The short ways for small values take everyday messages, and never differ from the full ones. */
#include "tests/support/corpus.h"
#include "tests/support/graphs.h"
#include "tests/support/payloads.h"
#include "tests/support/short_ways.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const messages[] = {
    "[call 1 math/add [2 3]]",
    "[call 41 \"geo/area\" [3x4 1.5] #[timeout: 0:00:29.998 window: 16 key: \"web\"]]",
    "[reply 7 #[name: \"Zoë\" city: \"Łódź\" born: 1-Feb-1990 seen: 2-Mar-2026/10:00 share: 5%]]",
    "[item 2 [#(true) #(false) #(none) #\"x\" #{00FF} %a/b <p> http://a.b a@b.c (1) 'a/b]]",
    "[fail 3 bad-args \"\" [a: :b 'c /d\n  a-name-of-more-than-sixteen-bytes exactly8 seven77]]",
    "5",
    "[[] #[] [[]] #{}]",
};

static const redbin_value *from_text(const char *text)
{
    const redbin_value *value = redbin_read(test_graph, text, strlen(text), NULL, NULL);
    ck_assert_ptr_nonnull(value);
    return value;
}

static bool agreed(short_way way)
{
    if (way.fault)
        ck_abort_msg("%s", way.fault);
    return way.taken;
}

/* From memory of just its size, so that a sanitizer sees any read past the end. */
static bool read_small(redbin_buffer payload, const redbin_read_options *options)
{
    uint8_t *exact = memcpy(malloc(payload.size + !payload.size), payload.data, payload.size);
    bool taken = agreed(try_small_reader(exact, payload.size, options));
    free(exact);
    return taken;
}

START_TEST(everyday_messages_take_the_short_ways)
{
    const redbin_value *message = from_text(messages[_i]);
    ck_assert(agreed(try_small_writer(message, NULL)));
    ck_assert(agreed(try_small_writer(message, &(redbin_write_options){.for_red = true})));
    redbin_buffer payload = payload_write(message, REDBIN_FORMAT_DEFAULT);
    ck_assert(read_small(payload, NULL));
    ck_assert(read_small(payload, &(redbin_read_options){.borrow_input = true}));
    while (payload.size-- > 0)
        ck_assert(!read_small(payload, NULL));
    redbin_buffer_free(&payload);
}
END_TEST

START_TEST(money_and_tuples_are_read_the_short_way)
{
    redbin_buffer payload = payload_write(
        from_text("[$1.50 -EUR$2 1.2.3 1.2.3.4.5.6.7.8.9.10.11.12]"), REDBIN_FORMAT_DEFAULT);
    ck_assert(read_small(payload, NULL));
    for (size_t bit = 0; bit < payload.size * 8; bit++) {
        payload.data[bit / 8] ^= (uint8_t)(1 << bit % 8);
        read_small(payload, NULL);
        payload.data[bit / 8] ^= (uint8_t)(1 << bit % 8);
    }
    redbin_buffer_free(&payload);
}
END_TEST

START_TEST(what_red_wrote_is_read_and_written_alike)
{
    size_t count, taken = 0;
    const corpus_case *cases = corpus_cases((corpus_writer)_i, &count);
    for (size_t i = 0; i < count; i++) {
        redbin_buffer payload = cases[i].payload;
        taken += read_small(payload, NULL);
        const redbin_value *value = redbin_read(test_graph, payload.data, payload.size, NULL, NULL);
        if (value)
            agreed(try_small_writer(value, &(redbin_write_options){.for_red = true}));
    }
    ck_assert(_i == RED_2026_COMPACT ? taken == 0 : taken > count / 5);
}
END_TEST

START_TEST(random_graphs_are_read_and_written_alike)
{
    const unsigned features[] = {0, RANDOM_LAYOUT, RANDOM_SHARING | RANDOM_CYCLES,
                                 RANDOM_EVERYTHING};
    uint64_t seed = 1;
    unsigned written = 0, read = 0;
    for (unsigned round = 0; round < 5000; round++) {
        redbin_graph_reset(test_graph);
        const redbin_value *value = random_graph(test_graph, &seed, 1 + round % 12, features[_i]);
        written += agreed(try_small_writer(value, NULL));
        redbin_buffer payload = payload_write(value, REDBIN_FORMAT_DEFAULT);
        read += read_small(payload, &(redbin_read_options){.borrow_input = round % 2});
        redbin_buffer_free(&payload);
    }
    ck_assert_uint_gt(written, 250);
    ck_assert_uint_gt(read, 250);
}
END_TEST

START_TEST(a_damaged_message_is_declined_or_read_alike)
{
    uint64_t seed = 2;
    unsigned taken = 0;
    redbin_buffer payload = payload_write(from_text(messages[_i]), REDBIN_FORMAT_DEFAULT);
    for (unsigned round = 0; round < 20000; round++) {
        redbin_buffer damaged = payload_mutate(payload, &seed);
        taken += read_small(damaged, NULL);
        redbin_buffer_free(&damaged);
    }
    ck_assert(taken > 500 && taken < 19500);
    redbin_buffer_free(&payload);
}
END_TEST

/* A message's parts come from several graphs, so no flag says that two of them overlap. */
START_TEST(parts_that_overlap_keep_their_sharing)
{
    const redbin_value *outer = from_text("[1 [\"inner\"]]"), *inner = redbin_at(outer, 1);
    const redbin_value *parts[][2] = {{outer, inner}, {inner, outer}, {inner, inner}};
    for (size_t i = 0; i < 3; i++) {
        redbin_buffer payload = {0};
        ck_assert(redbin_write_block(parts[i], 2, NULL, &payload, NULL));
        const redbin_value *back = payload_read(test_graph, payload), *found[2];
        for (size_t j = 0; j < 2; j++)
            found[j] = parts[i][j] == outer ? redbin_at(redbin_at(back, j), 1) : redbin_at(back, j);
        ck_assert(redbin_shares(found[0], found[1]));
        redbin_buffer_free(&payload);
    }
}
END_TEST

static void assert_alike_across(const redbin_value *value, unsigned *written, unsigned *read)
{
    *written += agreed(try_small_writer(value, NULL));
    redbin_buffer payload = payload_write(value, REDBIN_FORMAT_DEFAULT);
    *read += read_small(payload, NULL);
    redbin_buffer_free(&payload);
}

/* Each kind of growth passes the point at which the short ways stop. */
START_TEST(nothing_changes_at_the_edge_of_small)
{
    static const char bytes[2200];
    const redbin_value *value = redbin_new_block(test_graph);
    unsigned written = 0, read = 0, rounds = _i == 0 ? sizeof bytes : 200;
    for (unsigned round = 0; round < rounds; round++) {
        char name[16];
        snprintf(name, sizeof name, "w%u", round);
        if (_i == 0)
            value = redbin_pack(test_graph, "[y]", bytes, (size_t)round);
        else if (_i == 1)
            value = redbin_pack(test_graph, "[v]", value);
        else if (_i == 2)
            value = redbin_append(test_graph, value, redbin_new_word(test_graph, name));
        else if (_i == 3)
            value = redbin_append(test_graph, value, redbin_new_float(test_graph, round));
        else
            value = redbin_append(test_graph, value, redbin_new_binary(test_graph, bytes, 33));
        assert_alike_across(value, &written, &read);
    }
    ck_assert(written > 10 && written < rounds);
    ck_assert(read > 10 && read < rounds);
}
END_TEST

START_TEST(limits_hold_for_small_values_too)
{
    const redbin_value *message = from_text("[reply 1 [[\"deep\"]]]");
    redbin_buffer payload = payload_write(message, REDBIN_FORMAT_DEFAULT);
    for (size_t limit = 1; limit < 2 * payload.size + 64; limit++) {
        ck_assert(agreed(try_small_writer(message, &(redbin_write_options){.max_size = limit})) ==
                  (limit >= payload.size));
        agreed(try_small_writer(message, &(redbin_write_options){.max_depth = limit}));
        read_small(payload, &(redbin_read_options){.max_size = limit});
        read_small(payload, &(redbin_read_options){.max_depth = limit});
    }
    redbin_buffer_free(&payload);
}
END_TEST

Suite *test_suite(void)
{
    const int message_count = sizeof messages / sizeof *messages;
    Suite *suite = suite_create("small");
    TCase *tests = graph_case(suite, "short ways");
    tcase_add_loop_test(tests, everyday_messages_take_the_short_ways, 0, message_count);
    tcase_add_test(tests, money_and_tuples_are_read_the_short_way);
    tcase_add_loop_test(tests, what_red_wrote_is_read_and_written_alike, 0, CORPUS_WRITERS);
    tcase_add_loop_test(tests, random_graphs_are_read_and_written_alike, 0, 4);
    tcase_add_loop_test(tests, a_damaged_message_is_declined_or_read_alike, 0, message_count);
    tcase_add_test(tests, parts_that_overlap_keep_their_sharing);
    tcase_add_loop_test(tests, nothing_changes_at_the_edge_of_small, 0, 5);
    tcase_add_test(tests, limits_hold_for_small_values_too);
    return suite;
}
