/* What must hold for any graph, and for any bytes that the reader accepts. */
#include "tests/support/corpus.h"
#include "tests/support/graphs.h"
#include "tests/support/payloads.h"

#include <stdlib.h>
#include <string.h>

static const struct {
    redbin_write_options options;
    unsigned features;
} forms[] = {
    {{.format = REDBIN_FORMAT_DEFAULT}, RANDOM_EVERYTHING},
    {{.format = REDBIN_FORMAT_COMPACT}, RANDOM_EVERYTHING},
    {{.dialect = REDBIN_DIALECT_CLASSIC}, RANDOM_EVERYTHING & ~RANDOM_POINTS},
    {{.format = REDBIN_FORMAT_V1}, RANDOM_EVERYTHING & ~(RANDOM_CODE | RANDOM_VECTORS)},
};

/* REDBIN_ROUNDS makes each test that many times longer. */
static unsigned rounds(unsigned usual)
{
    const char *factor = getenv("REDBIN_ROUNDS");
    return usual * (factor ? (unsigned)atoi(factor) : 1);
}

static void assert_same_bytes(redbin_buffer a, redbin_buffer b)
{
    if (a.size != b.size || memcmp(a.data, b.data, a.size) != 0)
        ck_abort_msg("two payloads differ");
}

START_TEST(random_graphs_come_back_the_same)
{
    uint64_t seed = 1;
    redbin_buffer first = {0}, second = {0};
    for (unsigned round = 0; round < rounds(400); round++) {
        redbin_graph_reset(test_graph);
        first.size = second.size = 0;
        const redbin_value *value =
            random_graph(test_graph, &seed, 1 + round % 150, forms[_i].features);
        redbin_read_options options = {.dialect = forms[_i].options.dialect,
                                       .borrow_input = round % 2};
        redbin_error error;
        const redbin_value *back = NULL;
        if (redbin_write(value, &forms[_i].options, &first, &error))
            back = redbin_read(test_graph, first.data, first.size, &options, &error);
        if (!back || !redbin_write(back, &forms[_i].options, &second, &error))
            ck_abort_msg("round %u: %s", round, error.message);
        assert_same_graph(value, back);
        if (forms[_i].options.format != REDBIN_FORMAT_V1)
            assert_same_bytes(first, second);
    }
    redbin_buffer_free(&first);
    redbin_buffer_free(&second);
}
END_TEST

START_TEST(a_copy_is_the_same_and_outlives_its_original)
{
    uint64_t seed = 2;
    for (unsigned round = 0; round < rounds(300); round++) {
        redbin_graph *source = redbin_graph_new();
        const redbin_value *value = random_graph(source, &seed, 1 + round % 100, RANDOM_EVERYTHING);
        redbin_graph_reset(test_graph);
        const redbin_value *copy = redbin_copy(test_graph, value);
        assert_same_graph(value, copy);
        redbin_buffer before = payload_write(value, REDBIN_FORMAT_DEFAULT);
        redbin_graph_free(source);
        redbin_buffer after = payload_write(copy, REDBIN_FORMAT_DEFAULT);
        assert_same_bytes(before, after);
        redbin_buffer_free(&before);
        redbin_buffer_free(&after);
    }
}
END_TEST

/* The items may lie inside one another, and inside cycles that nothing else enters. */
START_TEST(loose_items_are_written_as_a_block_of_them_would_be)
{
    uint64_t seed = 3;
    for (unsigned round = 0; round < rounds(400); round++) {
        redbin_graph_reset(test_graph);
        redbin_buffer source = payload_write(random_graph(test_graph, &seed, 40, RANDOM_EVERYTHING),
                                             REDBIN_FORMAT_DEFAULT);
        const redbin_value *root = payload_read(test_graph, source), *items[4];
        for (size_t i = 0; i < 4; i++) {
            items[i] = root;
            for (uint32_t steps = random_below(&seed, 4); steps > 0 && redbin_at(items[i], 0);
                 steps--)
                items[i] = redbin_at(items[i], random_below(&seed, redbin_length(items[i])));
        }
        const redbin_write_options options = {.format = forms[round % 2].options.format};
        redbin_buffer loose = {0};
        if (!redbin_write_block(items, 4, &options, &loose, NULL))
            ck_abort_msg("round %u", round);
        const redbin_value *block = redbin_new_block(test_graph);
        for (size_t i = 0; i < 4; i++)
            redbin_append(test_graph, block, items[i]);
        assert_same_graph(block, payload_read(test_graph, loose));
        redbin_buffer whole = payload_write(block, options.format);
        assert_same_bytes(loose, whole);
        redbin_buffer_free(&whole);
        redbin_buffer_free(&loose);
        redbin_buffer_free(&source);
    }
}
END_TEST

static void count_bytes(const redbin_field *field, void *context)
{
    size_t *explained = context;
    if (field->offset != *explained)
        ck_abort_msg("the field \"%s\" is at %zu, not %zu", field->meaning, field->offset,
                     *explained);
    *explained += field->size;
}

/* Returns whether the reader took it. */
static bool check_mutant(redbin_buffer mutant, bool explain)
{
    redbin_graph_reset(test_graph);
    redbin_error error;
    redbin_read_options options = {.format = REDBIN_FORMAT_DEFAULT};
    const redbin_value *value = redbin_read(test_graph, mutant.data, mutant.size, &options, &error);
    size_t explained = 0;
    if (explain &&
        (redbin_explain(mutant.data, mutant.size, NULL, count_bytes, &explained, NULL) != !!value ||
         (value && explained != mutant.size)))
        ck_abort_msg("reading and explaining disagree");
    if (!value) {
        if (error.offset > mutant.size || !strstr(error.message, " at byte ") ||
            redbin_graph_size(test_graph) != 0)
            ck_abort_msg("a poor refusal: %s", error.message);
        return false;
    }
    redbin_buffer again = {0};
    if (redbin_write(value, NULL, &again, &error))
        assert_same_graph(value, payload_read(test_graph, again));
    else
        ck_abort_msg("read but not written: %s", error.message);
    redbin_buffer_free(&again);
    return true;
}

START_TEST(a_mutated_payload_is_refused_with_its_place_or_can_be_written_again)
{
    uint64_t seed = 4;
    unsigned accepted = 0, tried = 0;
    for (unsigned round = 0; round < rounds(120); round++) {
        redbin_graph_reset(test_graph);
        redbin_buffer payload = {0};
        ck_assert(redbin_write(random_graph(test_graph, &seed, 2 + round % 20, forms[_i].features),
                               &forms[_i].options, &payload, NULL));
        for (unsigned i = 0; i < 50; i++, tried++) {
            redbin_buffer mutant = payload_mutate(payload, &seed);
            accepted += check_mutant(mutant, i % 10 == 0);
            redbin_buffer_free(&mutant);
        }
        redbin_buffer_free(&payload);
    }
    ck_assert_uint_gt(accepted, tried / 20);
    ck_assert_uint_lt(accepted, tried - tried / 20);
}
END_TEST

START_TEST(no_payload_is_accepted_when_cut_short)
{
    size_t count;
    const corpus_case *cases = corpus_cases(_i, &count);
    for (const corpus_case *c = cases; c < cases + count; c++) {
        for (size_t size = 1; size < c->payload.size && size < 300; size++) {
            /* An allocation of the exact size, so that a sanitizer sees a read past it. */
            uint8_t *cut = memcpy(malloc(size), c->payload.data, size);
            redbin_read_options options = {.format = REDBIN_FORMAT_DEFAULT};
            if (redbin_read(test_graph, cut, size, &options, NULL))
                ck_abort_msg("%s is accepted at %zu bytes", c->name, size);
            options.first_items = 1000;
            redbin_read(test_graph, cut, size, &options, NULL);
            free(cut);
        }
    }
}
END_TEST

Suite *test_suite(void)
{
    enum {
        FORMS = sizeof forms / sizeof *forms
    };
    Suite *suite = suite_create("properties");
    TCase *tests = graph_case(suite, "properties");
    tcase_add_loop_test(tests, random_graphs_come_back_the_same, 0, FORMS);
    tcase_add_test(tests, a_copy_is_the_same_and_outlives_its_original);
    tcase_add_test(tests, loose_items_are_written_as_a_block_of_them_would_be);
    tcase_add_loop_test(tests, a_mutated_payload_is_refused_with_its_place_or_can_be_written_again,
                        0, FORMS);
    tcase_add_loop_test(tests, no_payload_is_accepted_when_cut_short, 0, CORPUS_WRITERS);
    return suite;
}
