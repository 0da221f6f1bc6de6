/* Depth through references: what is refused, what is not, and that real Red survives the rest. */
#include "tests/codec/linked.h"
#include "tests/support/files.h"
#include "tests/support/payloads.h"
#include "tests/support/process.h"

#include <stdio.h>
#include <string.h>

enum {
    LIMIT = REDBIN_DEFAULT_MAX_DEPTH,
    NO_LIMIT = 1 << 30
};

static redbin_error error;

/* Whether the value is read, and written, within this depth. The two must agree. */
static bool fits(const redbin_value *value, redbin_format format, size_t depth)
{
    redbin_buffer bytes = {0};
    redbin_write_options options = {.format = format, .max_depth = NO_LIMIT};
    ck_assert_msg(redbin_write(value, &options, &bytes, &error), "%s", error.message);
    bool read = redbin_read(test_graph, bytes.data, bytes.size,
                            &(redbin_read_options){.max_depth = depth}, &error);
    ck_assert(read || error.status == REDBIN_OVER_LIMIT);
    options.max_depth = depth;
    ck_assert(redbin_write(value, &options, &bytes, NULL) == read);
    redbin_buffer_free(&bytes);
    return read;
}

START_TEST(counts_through_every_kind_of_link)
{
    const redbin_value *chain = linked_chain(test_graph, _i, 300);
    for (redbin_format format = REDBIN_FORMAT_DEFAULT; format <= REDBIN_FORMAT_COMPACT; format++) {
        ck_assert(fits(chain, format, 300));
        ck_assert(!fits(chain, format, 299));
        ck_assert(strstr(error.message, "through references, goes past the depth limit of 299"));
    }
}

START_TEST(refuses_a_long_chain_in_each_version)
{
    const redbin_value *chain =
        linked_chain(test_graph, _i == 2 ? LINK_OBJECT : LINK_BLOCK, 100000);
    ck_assert(!fits(chain, REDBIN_FORMAT_DEFAULT + _i, LIMIT));
}

START_TEST(keeps_reds_bound_whatever_the_option)
{
    redbin_buffer bytes = {0};
    const redbin_write_options options = {.max_depth = NO_LIMIT, .for_red = true};
    ck_assert(redbin_write(linked_chain(test_graph, LINK_BLOCK, LIMIT), &options, &bytes, &error));
    ck_assert(
        !redbin_write(linked_chain(test_graph, LINK_BLOCK, LIMIT + 1), &options, &bytes, &error));
    ck_assert_int_eq(error.status, REDBIN_UNSUPPORTED);
    redbin_buffer_free(&bytes);
}

/* From the root each block is two levels down; but Red may keep the last, and start from there. */
START_TEST(counts_a_path_that_starts_within_a_cycle)
{
    const redbin_value *all = redbin_new_block(test_graph), *last = all;
    for (int i = 0; i < 2000; i++) {
        const redbin_value *inner = redbin_new_block(test_graph);
        const redbin_value *outer = redbin_pack(test_graph, "[v v v]", inner, last, all);
        redbin_append(test_graph, inner, outer);
        redbin_append(test_graph, all, outer);
        last = inner;
    }
    ck_assert(!fits(all, REDBIN_FORMAT_DEFAULT, LIMIT));
    ck_assert(strstr(error.message, "cycles"));
}

START_TEST(takes_a_large_tree_whose_nodes_know_their_parents)
{
    enum {
        COUNT = 30000
    };
    static const redbin_value *nodes[COUNT];
    nodes[0] = redbin_pack(test_graph, "{parent: _ children: []}");
    for (size_t i = 1; i < COUNT; i++) {
        const redbin_value *parent = nodes[(i - 1) / 2];
        nodes[i] = redbin_pack(test_graph, "{parent: v root: v children: []}", parent, nodes[0]);
        redbin_append(test_graph, redbin_get(parent, "children"), nodes[i]);
    }
    ck_assert(fits(nodes[0], REDBIN_FORMAT_DEFAULT, LIMIT));
}

START_TEST(takes_many_rows_that_know_their_table)
{
    const redbin_value *table = redbin_pack(test_graph, "{rows: [] by-id: #[]}");
    for (int i = 0; i < 20000; i++) {
        const redbin_value *row = redbin_pack(test_graph, "{table: v tags: []}", table);
        redbin_append(test_graph, redbin_get(table, "rows"), row);
        redbin_put(test_graph, redbin_get(table, "by-id"), redbin_new_integer(test_graph, i), row);
    }
    ck_assert(fits(table, REDBIN_FORMAT_DEFAULT, 16));
}

enum {
    NODES = 11
};

static size_t longest_path(const unsigned *edges, size_t from, unsigned used)
{
    size_t longest = 0;
    used |= 1u << from;
    for (size_t to = 0; to < NODES; to++) {
        size_t length = (edges[from] & ~used) >> to & 1 ? longest_path(edges, to, used) : 0;
        longest = length > longest ? length : longest;
    }
    return longest + 1;
}

static size_t below(uint64_t *seed, size_t bound)
{
    *seed = *seed * 6364136223846793005u + 1442695040888963407u;
    return (size_t)(*seed >> 33) % bound;
}

START_TEST(never_counts_less_than_the_longest_path)
{
    uint64_t seed = 1;
    for (size_t round = 0; round < 4000; round++) {
        const redbin_value *nodes[NODES];
        unsigned edges[NODES] = {0};
        bool has_cycles = round % 4;
        for (size_t i = 0; i < NODES; i++)
            nodes[i] = redbin_new_block(test_graph);
        for (size_t i = 1; i < NODES + round % 12; i++) {
            size_t to = i < NODES ? i : below(&seed, NODES - 1) + !has_cycles;
            size_t from = below(&seed, i < NODES || !has_cycles ? to : NODES);
            redbin_append(test_graph, nodes[from], nodes[to]);
            edges[from] |= 1u << to;
        }
        size_t longest = 0;
        for (size_t i = 0; i < NODES; i++) {
            size_t length = longest_path(edges, i, 0);
            longest = length > longest ? length : longest;
        }
        ck_assert_msg(!fits(nodes[0], REDBIN_FORMAT_DEFAULT, longest - 1), "round %zu", round);
        ck_assert(fits(nodes[0], REDBIN_FORMAT_DEFAULT, has_cycles ? NODES : longest));
        redbin_graph_reset(test_graph);
    }
}

START_TEST(names_where_the_code_is)
{
    const redbin_value *object =
        redbin_load(test_graph, "make object! [n: 1 on-load: func [a] [a]]", NULL);
    const redbin_value *cycle = redbin_pack(test_graph, "[i]", 1);
    redbin_append(test_graph, cycle, cycle);
    const redbin_value *word = redbin_bind(test_graph, redbin_new_word(test_graph, "n"), object);
    const redbin_value *value =
        redbin_pack(test_graph, "[v #[view: v]]", cycle, _i ? word : object);
    ck_assert(redbin_check_no_code(cycle, "args", &error));
    ck_assert(!redbin_check_no_code(value, "args", &error));
    ck_assert_str_eq(error.message,
                     "a function! is code, which is not allowed at args/2/view/on-load");

    redbin_buffer bytes = {0};
    ck_assert(!redbin_write(value, &(redbin_write_options){.refuse_code = true}, &bytes, &error));
    ck_assert(strstr(error.message, "at root/2/view/on-load"));
    redbin_buffer_free(&bytes);
}

/* A reference to an error! reaches Red only from a container of another type. */
static const redbin_value *errors_in_blocks(void)
{
    const redbin_value *all = redbin_new_block(test_graph), *last = redbin_new_block(test_graph);
    for (int depth = 2; depth + 2 <= LIMIT; depth += 2) {
        const redbin_value *link =
            redbin_set(test_graph, redbin_new_error(test_graph, 800), "arg1", last);
        last = redbin_pack(test_graph, "[v]", link);
        redbin_append(test_graph, all, last);
    }
    return all;
}

START_TEST(real_red_survives_the_deepest_that_is_let_through)
{
    const char *console = _i / LINK_KINDS ? red_peer_console() : red_console();
    if (!console) {
        puts("SKIPPED in part: RED or RED_PEER names no Red console");
        return;
    }
    redbin_buffer bytes = {0};
    link_kind kind = _i % LINK_KINDS;
    const redbin_value *chain =
        kind == LINK_ERROR ? errors_in_blocks() : linked_chain(test_graph, kind, LIMIT);
    ck_assert(redbin_write(chain, &(redbin_write_options){.for_red = true}, &bytes, &error));
    const char *path = scratch_path("chain"), *script = SOURCE_DIR "/tests/codec/use-deep.red";
    file_write(path, bytes.data, bytes.size);
    redbin_buffer_free(&bytes);
    outcome result = process_run(COMMAND("timeout", "100", console, script, path), NULL);
    ck_assert_msg(strstr(result.out, "survived"), "%s, link %d: status %d: %.400s", console,
                  _i % LINK_KINDS, result.status, result.out);
    outcome_free(&result);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("depth");
    TCase *tests = graph_case(suite, "depth");
    tcase_add_loop_test(tests, counts_through_every_kind_of_link, 0, LINK_KINDS);
    tcase_add_loop_test(tests, refuses_a_long_chain_in_each_version, 0, 3);
    tcase_add_test(tests, keeps_reds_bound_whatever_the_option);
    tcase_add_test(tests, counts_a_path_that_starts_within_a_cycle);
    tcase_add_test(tests, takes_a_large_tree_whose_nodes_know_their_parents);
    tcase_add_test(tests, takes_many_rows_that_know_their_table);
    tcase_add_test(tests, never_counts_less_than_the_longest_path);
    tcase_add_loop_test(tests, names_where_the_code_is, 0, 2);
    tcase_add_loop_test(tests, real_red_survives_the_deepest_that_is_let_through, 0,
                        2 * LINK_KINDS);
    return suite;
}
