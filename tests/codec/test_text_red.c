/* Real Red consoles load our text, and hand back what they made of it. */
#include "tests/codec/odd_values.h"
#include "tests/support/corpus.h"
#include "tests/support/files.h"
#include "tests/support/process.h"
#include "tests/support/suite.h"

#include <math.h>
#include <string.h>

static const char *consoles[2];
static redbin_graph *graph;
static const redbin_value *values, *texts;
static redbin_error error;

static void set_up(void)
{
    graph = redbin_graph_new();
    values = redbin_new_block(graph);
    texts = redbin_new_block(graph);
}

static void tear_down(void)
{
    redbin_graph_free(graph);
}

static void offer(const redbin_value *value, bool flat)
{
    redbin_buffer text = {0};
    if (!redbin_write(value, &(redbin_write_options){.format = REDBIN_FORMAT_RED, .flat = flat},
                      &text, &error))
        ck_abort_msg("%s", error.message);
    redbin_append(graph, values, value);
    redbin_append(graph, texts,
                  redbin_new_text(graph, REDBIN_STRING, (char *)text.data, text.size));
    redbin_buffer_free(&text);
}

static const redbin_value *reload_in(const char *console)
{
    redbin_buffer bytes = {0};
    ck_assert(redbin_write(texts, NULL, &bytes, &error));
    file_write(scratch_path("texts"), bytes.data, bytes.size);
    redbin_buffer_free(&bytes);

    outcome result =
        process_run(COMMAND(console, SOURCE_DIR "/tests/codec/reload.red", scratch_path("")), NULL);
    ck_assert_msg(result.status == 0 && !*result.out, "%s%s", result.out, result.err);
    outcome_free(&result);

    bytes = file_read(scratch_path("values"));
    const redbin_value *answers = redbin_read(graph, bytes.data, bytes.size, NULL, &error);
    redbin_buffer_free(&bytes);
    ck_assert_uint_eq(redbin_length(answers), redbin_length(texts));
    return answers;
}

/* Red rounds a percent! and the time of a date! twice, and each Red in its own way. */
static bool is_rounding(const redbin_value *ours, const redbin_value *reds)
{
    if (redbin_type_of(ours) != redbin_type_of(reds))
        return false;
    if (redbin_type_of(ours) == REDBIN_PERCENT) {
        double number = redbin_get_float(ours);
        return nextafter(number, redbin_get_float(reds)) == redbin_get_float(reds);
    }
    redbin_date date = redbin_get_date(reds);
    double gap = fabs(date.time - redbin_get_date(ours).time);
    date.time = redbin_get_date(ours).time;
    return date.has_time && gap < 1e-10 && redbin_equal(redbin_new_date(graph, date), ours);
}

static bool refuse_change(const redbin_change *change, void *text)
{
    if (!is_rounding(change->before, change->after))
        ck_abort_msg("%.500s\nat %s Red has %s", (const char *)text, change->path,
                     redbin_mold_part(graph, change->after, 200));
    return true;
}

static void check_reloaded(const char *console)
{
    const redbin_value *answers = reload_in(console);
    for (size_t i = 0; i < redbin_length(texts); i++) {
        const char *text = redbin_get_text(graph, redbin_at(texts, i), NULL);
        size_t size;
        const uint8_t *bytes = redbin_get_bytes(redbin_at(answers, i), &size);
        const redbin_value *block = bytes ? redbin_read(graph, bytes, size, NULL, &error) : NULL;
        if (redbin_length(block) != 1)
            ck_abort_msg("Red loads %.500s\nas %s", text, redbin_mold_part(graph, block, 500));
        if (!redbin_diff(redbin_at(values, i), redbin_at(block, 0), refuse_change, (void *)text,
                         &error))
            ck_abort_msg("%s", error.message);
    }
}

START_TEST(red_loads_our_text_of_the_corpus)
{
    size_t count;
    const corpus_case *cases = corpus_cases(RED_2026_DEFAULT, &count);
    for (const corpus_case *each = cases; each < cases + count; each++) {
        /* `make` sets an error's near field anew, and cannot give an unset field or an image's
         * head. */
        if (strstr(each->name, "cycl") || strstr(each->name, "error") ||
            strstr(each->name, "doubling") || strcmp(each->name, "share-image") == 0 ||
            strcmp(each->name, "object-unset-fields") == 0)
            continue;
        offer(redbin_read(graph, each->payload.data, each->payload.size, NULL, &error), false);
    }
    check_reloaded(consoles[_i]);
}

START_TEST(red_loads_our_literals_of_random_values)
{
    const uint64_t count = 10000;
    for (uint64_t seed = 1; seed <= count; seed++) {
        odd_source source = {.graph = graph, .seed = seed, .depth = seed % 2};
        const redbin_value *value = odd_value(&source);
        if (!strstr(redbin_mold(graph, value), "#("))
            offer(value, seed / 2 % 2);
    }
    ck_assert_uint_gt(redbin_length(texts), count / 3);
    check_reloaded(consoles[_i]);
}

START_TEST(red_refuses_a_value_without_a_literal)
{
    offer(redbin_new_word(graph, "two words"), true);
    offer(redbin_new_text(graph, REDBIN_TAG, "a>b", 3), true);
    offer(redbin_new_list(graph, REDBIN_PATH, 0), true);
    ck_assert_str_eq(redbin_mold(graph, reload_in(consoles[_i])), "[#(none) #(none) #(none)]");
}

Suite *test_suite(void)
{
    int count = 0;
    if (red_console())
        consoles[count++] = red_console();
    if (red_peer_console())
        consoles[count++] = red_peer_console();
    if (count == 0)
        suite_skip("no Red console: set RED, or put red on PATH");

    Suite *suite = suite_create("text_red");
    TCase *tests = suite_case(suite, "text_red");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, red_loads_our_text_of_the_corpus, 0, count);
    tcase_add_loop_test(tests, red_loads_our_literals_of_random_values, 0, count);
    tcase_add_loop_test(tests, red_refuses_a_value_without_a_literal, 0, count);
    return suite;
}
