/* Each allocation of the codec fails in turn. The outcome is right or "out of memory"; no leak. */
#include "tests/faults/fixture.h"
#include "tests/support/allocations.h"
#include "tests/support/corpus.h"
#include "tests/support/graphs.h"

#include <redbin/diff.h>
#include <redbin/explain.h>
#include <redbin/preserves.h>
#include <stdio.h>
#include <string.h>

enum {
    GRAPH_ROOM = 4096, /* so much fits in a new graph without an allocation, at most */
    ROOM_STEP = MEMORY_IS_MEASURABLE ? 8 : 56 /* a sanitizer makes each run slow */
};

/* What the action under test works on, and what it must come to. */
static const redbin_value *subject, *other;
static redbin_format format;
static redbin_buffer encoded;

/* False if it failed, with the cause. It may build in the graph, and leave a result in either. */
typedef bool action(redbin_graph *graph, const redbin_value **value, redbin_buffer *bytes,
                    redbin_error *error);

typedef struct yield {
    redbin_graph *graph;
    const redbin_value *value;
    redbin_buffer bytes;
} yield;

static void yield_free(yield *result)
{
    redbin_graph_free(result->graph);
    redbin_buffer_free(&result->bytes);
}

static bool same_yield(const yield *a, const yield *b)
{
    return a->bytes.size == b->bytes.size &&
           (a->bytes.size == 0 || memcmp(a->bytes.data, b->bytes.data, a->bytes.size) == 0) &&
           (b->value ? redbin_equal(a->value, b->value) : !a->value);
}

/* Returns whether the doomed allocation was reached. `taken` bytes of the graph are used first. */
static bool try_once(action *act, const yield *expected, size_t taken, size_t doomed, shortage kind)
{
    yield got = {.graph = redbin_graph_new()};
    redbin_graph_alloc(got.graph, taken);
    redbin_error error = {0};
    allocations_watch(doomed, kind);
    bool done = act(got.graph, &got.value, &got.bytes, &error);
    bool failed = allocations_unwatch();

    bool right = done ? same_yield(&got, expected)
                      : failed && error.status == REDBIN_NO_MEMORY && got.bytes.size == 0 &&
                            strstr(error.message, "memory");
    yield_free(&got);
    if (!right || allocations_live() > 0)
        ck_abort_msg("%s, allocation %zu after %zu bytes: %s, %zu leaked; of %s",
                     redbin_format_name(format), doomed, taken,
                     done ? "a wrong result" : error.message, allocations_live(),
                     redbin_mold_part(test_graph, subject, 300));
    return failed;
}

/*
 * A graph allocates only when its chunk is full. With `at_every_step` that is made to happen at
 * each of its first uses in turn. Returns how many runs had a failure; 0 if the action fails
 * anyway.
 */
static size_t fail_in_turn(action *act, bool at_every_step)
{
    yield expected = {.graph = redbin_graph_new()};
    size_t failures = 0;
    if (act(expected.graph, &expected.value, &expected.bytes, &(redbin_error){0})) {
        for (shortage kind = FAIL_ONCE; kind <= FAIL_FOREVER; kind++)
            for (size_t doomed = 1; try_once(act, &expected, 0, doomed, kind); doomed++)
                failures++;
        size_t used = redbin_graph_size(expected.graph) + 512; /* and the graph's own fields */
        for (size_t left = 0; at_every_step && left < GRAPH_ROOM && left < used; left += ROOM_STEP)
            for (size_t doomed = 1;
                 try_once(act, &expected, GRAPH_ROOM - left - 1, doomed, FAIL_ONCE); doomed++)
                failures++;
    }
    yield_free(&expected);
    return failures;
}

static bool built(const redbin_graph *graph, const void *result, redbin_error *error)
{
    if (!result && redbin_graph_error(graph))
        *error = *redbin_graph_error(graph);
    return result != NULL;
}

static bool write_subject(redbin_graph *graph, const redbin_value **value, redbin_buffer *bytes,
                          redbin_error *error)
{
    (void)graph, (void)value;
    redbin_write_options options = {.format = format, .max_growth = 64};
    return redbin_write(subject, &options, bytes, error);
}

static bool read_encoded(redbin_graph *graph, const redbin_value **value, redbin_buffer *bytes,
                         redbin_error *error)
{
    (void)bytes;
    redbin_read_options options = {.format = format};
    return (*value = redbin_read(graph, encoded.data, encoded.size, &options, error));
}

static size_t write_and_read(bool at_every_step)
{
    encoded = (redbin_buffer){0};
    size_t failures = fail_in_turn(write_subject, false);
    if (write_subject(NULL, NULL, &encoded, NULL))
        failures += fail_in_turn(read_encoded, at_every_step);
    redbin_buffer_free(&encoded);
    return failures;
}

static const redbin_value *load(const char *text)
{
    redbin_error error;
    const redbin_value *value = redbin_load(test_graph, text, &error);
    ck_assert_msg(value, "%s: %s", text, error.message);
    return value;
}

/* Large and deep enough that every stack, table and buffer has to grow. */
static const redbin_value *large_graph(uint64_t seed, unsigned features)
{
    const redbin_value *value = random_graph(test_graph, &seed, 600, features);
    for (int depth = 0; depth < 70; depth++)
        value = redbin_pack(test_graph, depth % 2 ? "[v]" : "#[k: v]", value);
    return value;
}

static const char *const samples[] = {
    "[#preserves-record point 1 [#preserves-set 3 1 \"a\"] [#preserves-embedded 5]]",
    "[[#preserves-dictionary [1] 2 [0] 3] [#preserves-symbol \"a b\"] [#ieee-float32 1.5]]",
    "[#preserves-annotated 1 \"note\"]",
    "[[#big-integer \"123456789012345678901234567890\"] math/add #[\"é\" 1 b: 2] #[1 2]]",
    "[1 -2.5 \"téxt\" [#ron-uuid \"1TUAQ+gritzko\"] [1 2] #{00FF}]",
    "[1 2.5 \"three\"]",
    "[#[term: query type: [#ron-uuid \"now\"] atoms: [1 2.5 \"a\"]] #[ref: [#ron-uuid \"rga\"]]]",
    "[make object! [a: 1 b: \"x\"] make bitset! #{F0} make vector! [1 2] make hash! [a 1]]",
    "[1.2.3 $5.10 1-Jan-2020/10:00+01:00 %a/b <t> a@b.c 64#{AAAA} #\"x\" 1x2 (1, 2) 5%]",
};

START_TEST(every_format_is_written_and_read)
{
    format = (redbin_format)_i;
    size_t failures = 0, count;
    const corpus_case *cases = corpus_cases(RED_0_6_6, &count);
    for (size_t i = 0; i < count; i++) {
        redbin_buffer payload = cases[i].payload;
        subject = redbin_read(test_graph, payload.data, payload.size, NULL, NULL);
        if (subject && payload.size < KIB)
            failures += write_and_read(payload.size < 200);
    }
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        subject = load(samples[i]);
        failures += write_and_read(true);
    }
    static const unsigned features[] = {0, RANDOM_SHARING | RANDOM_ERRORS, RANDOM_EVERYTHING};
    for (size_t i = 0; i < COUNT_OF(features); i++) {
        subject = large_graph(i + 1, features[i]);
        failures += write_and_read(false);
    }
    ck_assert_uint_gt(failures, 10);
}
END_TEST

static void count_field(const redbin_field *field, void *total)
{
    *(size_t *)total += field->size;
}

static bool explain_encoded(redbin_graph *graph, const redbin_value **value, redbin_buffer *bytes,
                            redbin_error *error)
{
    (void)bytes;
    size_t total = 0;
    return redbin_explain(encoded.data, encoded.size, NULL, count_field, &total, error) &&
           (*value = redbin_new_integer(graph, (int32_t)total));
}

START_TEST(what_each_red_wrote_is_read_and_explained)
{
    format = REDBIN_FORMAT_DEFAULT;
    subject = redbin_new_none(test_graph);
    size_t failures = 0, count;
    const corpus_case *cases = corpus_cases((corpus_writer)_i, &count);
    for (size_t i = 0; i < count; i++) {
        encoded = cases[i].payload;
        if (encoded.size < 4 * KIB)
            failures += fail_in_turn(read_encoded, encoded.size < 400) +
                        fail_in_turn(explain_encoded, false);
    }
    ck_assert_uint_gt(failures, 100);
}
END_TEST

static bool copy_subject(redbin_graph *graph, const redbin_value **value, redbin_buffer *bytes,
                         redbin_error *error)
{
    (void)bytes;
    return built(graph, *value = redbin_copy(graph, subject), error);
}

static bool mold_subject(redbin_graph *graph, const redbin_value **value, redbin_buffer *bytes,
                         redbin_error *error)
{
    (void)bytes;
    const char *text = redbin_mold_part(graph, subject, 3000);
    return built(graph, *value = text ? redbin_new_string(graph, text) : NULL, error);
}

/* Its result is one bit, and the header says that it is false when out of memory. */
static bool compare(redbin_graph *graph, const redbin_value **value, redbin_buffer *bytes,
                    redbin_error *error)
{
    (void)graph, (void)value, (void)bytes;
    *error = (redbin_error){.status = REDBIN_NO_MEMORY, .message = "out of memory"};
    return redbin_equal(subject, other);
}

static bool sum_change(const redbin_change *change, void *sum)
{
    *(uint32_t *)sum += (uint32_t)strlen(change->path) + 1;
    return true;
}

static bool diff(redbin_graph *graph, const redbin_value **value, redbin_buffer *bytes,
                 redbin_error *error)
{
    (void)bytes;
    uint32_t sum = 0;
    return redbin_diff(subject, other, sum_change, &sum, error) &&
           (*value = redbin_new_integer(graph, (int32_t)sum));
}

START_TEST(graphs_are_copied_compared_and_printed)
{
    format = REDBIN_FORMAT_RED;
    uint64_t seed = (uint64_t)_i + 1;
    subject = random_graph(test_graph, &seed, 60, RANDOM_EVERYTHING);
    ck_assert_uint_gt(fail_in_turn(copy_subject, true), 0);
    ck_assert_uint_gt(fail_in_turn(mold_subject, true), 0);

    subject = large_graph(seed, RANDOM_EVERYTHING);
    other = redbin_copy(test_graph, subject);
    ck_assert_uint_gt(fail_in_turn(copy_subject, false), 0);
    ck_assert_uint_gt(fail_in_turn(compare, false), 0);
    ck_assert_uint_gt(fail_in_turn(diff, false), 0);
    other = large_graph(seed + 100, RANDOM_EVERYTHING);
    ck_assert_uint_gt(fail_in_turn(diff, false), 0);
}
END_TEST

static bool pack_and_unpack(redbin_graph *graph, const redbin_value **value, redbin_buffer *bytes,
                            redbin_error *error)
{
    (void)bytes;
    const redbin_value *packed =
        redbin_pack(graph, "[_ b i f t c s w y v #[name: s list: [i i]]]", true, 1, 2.0, 3.0, 'c',
                    "téxt", "word", "bytes", (size_t)5, subject, "name", 4, 5);
    const char *text, *name;
    return built(graph, packed, error) &&
           redbin_unpack(graph, packed, error, "[_ b i f t c s w y v #[name: s]]", NULL, NULL, NULL,
                         NULL, NULL, &text, NULL, NULL, NULL, NULL, &name) &&
           built(graph, *value = redbin_pack_items(graph, "v s s", packed, text, name), error);
}

static bool build(redbin_graph *graph, const redbin_value **value, redbin_buffer *bytes,
                  redbin_error *error)
{
    (void)bytes;
    const redbin_value *map = redbin_new_map(graph), *object = redbin_new_object(graph);
    for (int32_t i = 0; i < 12; i++) {
        map = redbin_put(graph, map, redbin_new_integer(graph, i), redbin_new_pair(graph, i, i));
        object = redbin_set(graph, object, (char[]){(char)('a' + i), 0}, redbin_new_none(graph));
    }
    const redbin_value *block = redbin_pack(graph, "[w w]", "a", "b");
    const redbin_value *function =
        redbin_new_function(graph, block, redbin_pack(graph, "[w]", "a"));
    *value = redbin_pack(graph, "[v v v v v v v v]", map, redbin_new_op(graph, function),
                         redbin_bind(graph, redbin_new_word(graph, "a"), object),
                         redbin_skip(graph, block, 1), redbin_as(graph, REDBIN_HASH, block),
                         redbin_with_line(graph, block, true),
                         redbin_set(graph, redbin_new_error(graph, 300), "arg1", block),
                         redbin_new_image(graph, 1, 1, "BGRA"));
    return built(graph, *value, error);
}

START_TEST(values_are_built_packed_and_unpacked)
{
    format = REDBIN_FORMAT_RED;
    subject = load("[of another #[graph: \"so it is copied\"]]");
    ck_assert_uint_gt(fail_in_turn(pack_and_unpack, true), 8);
    ck_assert_uint_gt(fail_in_turn(build, true), 20);
}
END_TEST

static bool stream_subject(redbin_graph *graph, const redbin_value **value, redbin_buffer *bytes,
                           redbin_error *error)
{
    (void)bytes;
    redbin_buffer sent = {0};
    redbin_draft_stream out = {0}, in = {0};
    size_t used;
    bool done =
        redbin_draft_stream_write(&out, subject, NULL, &sent, error) &&
        redbin_draft_stream_read(&in, graph, sent.data, sent.size, NULL, value, &used, error);
    redbin_buffer_free(&sent);
    return done;
}

START_TEST(a_preserves_stream_is_written_and_read)
{
    format = REDBIN_FORMAT_PRESERVES_DRAFT;
    subject = load(samples[0]);
    ck_assert_uint_gt(fail_in_turn(stream_subject, true), 4);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("codec memory");
    TCase *tests = graph_case(suite, "codec memory");
    tcase_add_loop_test(tests, every_format_is_written_and_read, REDBIN_FORMAT_DEFAULT,
                        REDBIN_FORMAT_RON + 1);
    tcase_add_loop_test(tests, what_each_red_wrote_is_read_and_explained, 0, CORPUS_WRITERS);
    tcase_add_loop_test(tests, graphs_are_copied_compared_and_printed, 0, 3);
    tcase_add_test(tests, values_are_built_packed_and_unpacked);
    tcase_add_test(tests, a_preserves_stream_is_written_and_read);
    return suite;
}
