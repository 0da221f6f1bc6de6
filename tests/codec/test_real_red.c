/* Real Red consoles load what we write, and we read what they write. */
#include "tests/codec/odd_values.h"
#include "tests/codec/red_loader.h"
#include "tests/support/corpus.h"
#include "tests/support/files.h"
#include "tests/support/graphs.h"
#include "tests/support/payloads.h"
#include "tests/support/process.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ODD_CASES DATA_DIR "/odd-cases.tsv"
#define FINDINGS SOURCE_DIR "/tests/{data/files/*.redbin,fuzz/findings/{redbin,compact,convert}/*}"
#define FAILED_PAYLOAD BUILD_DIR "/not-loaded.redbin"

/* Each console with each form that it knows. */
static struct target {
    const char *console;
    redbin_format format;
} targets[4];
static int target_count;

static bool knows_compact(const char *console)
{
    redbin_buffer command = {0};
    bool knows =
        redbin_buffer_printf(
            &command, "timeout 100 '%s' '%s' '%s' compact </dev/null | grep -q case:", console,
            SOURCE_DIR "/tests/codec/save-each.red", ODD_CASES) &&
        system((char *)command.data) == 0;
    redbin_buffer_free(&command);
    return knows;
}

static bool is_compact(const struct target *target)
{
    return target->format == REDBIN_FORMAT_COMPACT;
}

/* False, with nothing added, if the value is one that we keep from Red. */
static bool add_for_red(redbin_buffer *trials, const char *name, const redbin_value *value,
                        redbin_format format)
{
    redbin_buffer payload = {0};
    redbin_error error;
    if (redbin_write(value, &(redbin_write_options){.format = format, .for_red = true}, &payload,
                     &error)) {
        red_trials_add(trials, name, payload);
        return true;
    }
    if (error.status != REDBIN_UNSUPPORTED)
        ck_abort_msg("%s: %s", name, error.message);
    redbin_buffer_free(&payload);
    return false;
}

static void assert_all_load(redbin_buffer *trials, const char *console, const char *mode)
{
    red_trials_run(trials, console, mode);
    size_t count;
    const red_trial *list = red_trials(trials, &count);
    for (size_t i = 0; i < count; i++) {
        if (list[i].fate == RED_LOADED)
            continue;
        file_write(FAILED_PAYLOAD, list[i].payload.data, list[i].payload.size);
        ck_abort_msg("Red %s %s, kept as " FAILED_PAYLOAD ": %s",
                     list[i].fate == RED_DIED ? "died of" : "refused", list[i].name,
                     list[i].report);
    }
}

/* The report is what Red saved of the value it loaded, a space, and its text of that value. */
static void assert_same_report(const red_trial *ours, const red_trial *reds)
{
    char *our_text = strchr(ours->report, ' '), *red_text = strchr(reds->report, ' ');
    ck_assert_msg(strcmp(our_text, red_text) == 0, "%s: Red molds another value", ours->name);
    *our_text = *red_text = '\0';
    redbin_buffer a = bytes_from_hex(ours->report), b = bytes_from_hex(reds->report);
    assert_same_graph(payload_read(test_graph, a), payload_read(test_graph, b));
    redbin_buffer_free(&a);
    redbin_buffer_free(&b);
}

START_TEST(red_sees_the_same_values_in_our_bytes_as_in_its_own)
{
    const struct target *target = &targets[_i];
    size_t count;
    const corpus_case *cases =
        corpus_cases(is_compact(target) ? RED_2026_COMPACT : RED_2026_DEFAULT, &count);
    redbin_buffer trials = {0};
    for (const corpus_case *c = cases; c < cases + count; c++) {
        bool sent =
            add_for_red(&trials, c->name, payload_read(test_graph, c->payload), target->format);
        ck_assert_msg(sent == c->red_loads, "%s: we are wrong on whether Red loads it", c->name);
        redbin_buffer own = {0};
        if (sent && redbin_buffer_append(&own, c->payload.data, c->payload.size))
            red_trials_add(&trials, c->name, own);
    }
    assert_all_load(&trials, target->console, "save");
    const red_trial *list = red_trials(&trials, &count);
    for (size_t i = 0; i < count; i += 2)
        assert_same_report(&list[i], &list[i + 1]);
    red_trials_free(&trials);
}
END_TEST

START_TEST(odd_values_are_written_again_as_red_wrote_them_and_red_loads_them)
{
    const struct target *target = &targets[_i];
    redbin_buffer saved = {0}, trials = {0};
    red_trials_add_saved(&saved, target->console, ODD_CASES, is_compact(target));
    size_t count, kept = 0;
    const red_trial *list = red_trials(&saved, &count);
    ck_assert_uint_gt(count, 60);
    for (size_t i = 0; i < count; i++) {
        const redbin_value *value = payload_read(test_graph, list[i].payload);
        redbin_buffer ours = payload_write(value, target->format);
        assert_same_payload(list[i].name, ours, list[i].payload);
        redbin_buffer_free(&ours);
        kept += !add_for_red(&trials, list[i].name, value, target->format);
    }
    /* op-and-body, through-op-native, and in the default form object-deep-change. */
    ck_assert_uint_eq(kept, is_compact(target) ? 2 : 3);
    assert_all_load(&trials, target->console, "collect");
    red_trials_free(&saved);
    red_trials_free(&trials);
}
END_TEST

/* REDBIN_ROUNDS makes the test that many times longer. */
START_TEST(red_survives_random_graphs_and_the_mutants_that_we_accept)
{
    const struct target *target = &targets[_i];
    const char *factor = getenv("REDBIN_ROUNDS");
    size_t wanted = 1500 * (factor ? (size_t)atoi(factor) : 1), sent = 0, count;
    const corpus_case *cases =
        corpus_cases(is_compact(target) ? RED_2026_COMPACT : RED_2026_DEFAULT, &count);
    uint64_t seed = 9 + (uint64_t)_i;
    redbin_buffer trials = {0};
    for (unsigned round = 0; sent < wanted; round++) {
        redbin_graph_reset(test_graph);
        const redbin_value *value =
            random_graph(test_graph, &seed, 2 + round % 30, RANDOM_EVERYTHING);
        sent += add_for_red(&trials, "a random graph", value, target->format);
        redbin_buffer random = payload_write(value, target->format);
        for (unsigned i = 0; i < 20; i++) {
            const corpus_case *c = &cases[random_below(&seed, (uint32_t)count)];
            redbin_buffer mutant = payload_mutate(i % 2 ? random : c->payload, &seed);
            value = redbin_read(test_graph, mutant.data, mutant.size, NULL, NULL);
            if (value && mutant.size < 2000)
                sent += add_for_red(&trials, i % 2 ? "a random mutant" : c->name, value,
                                    target->format);
            redbin_buffer_free(&mutant);
        }
        redbin_buffer_free(&random);
    }
    assert_all_load(&trials, target->console, "quick");
    red_trials_free(&trials);
}
END_TEST

/* REDBIN_PAYLOADS is a pattern for other files, such as a fuzzer's corpus. */
START_TEST(red_survives_stored_files_and_what_the_fuzzers_found)
{
    const struct target *target = &targets[_i];
    const char *pattern = getenv("REDBIN_PAYLOADS");
    glob_t found;
    ck_assert_int_eq(glob(pattern ? pattern : FINDINGS, GLOB_BRACE, NULL, &found), 0);
    redbin_buffer trials = {0};
    for (char **path = found.gl_pathv; *path; path++) {
        redbin_graph_reset(test_graph);
        redbin_buffer payload = file_read(*path);
        redbin_read_options options = {.format = REDBIN_FORMAT_DEFAULT, .max_size = 1 << 20};
        const redbin_value *value =
            redbin_read(test_graph, payload.data, payload.size, &options, NULL);
        if (value)
            add_for_red(&trials, strrchr(*path, '/') + 1, value, target->format);
        redbin_buffer_free(&payload);
    }
    ck_assert_uint_gt(trials.size, 0);
    assert_all_load(&trials, target->console, "quick");
    red_trials_free(&trials);
    globfree(&found);
}
END_TEST

static size_t take_size(const uint8_t **at, bool compact)
{
    size_t size = 0;
    for (unsigned i = 0; compact ? i == 0 || (*at)[-1] >= 0x80 : i < 4; i++)
        size |= (size_t)(*(*at)++ & (compact ? 0x7F : 0xFF)) << i * (compact ? 7 : 8);
    return size;
}

/* Nothing marks its end in a program, so that is worked out from the header. */
static size_t boot_payload_size(const uint8_t *payload)
{
    const uint8_t *at = payload + 8;
    if (payload[7] & 2)
        return 16 + take_size(&at, false);
    size_t sizes[4]; /* roots, records, symbols, their text */
    for (size_t i = 0; i < 4; i++)
        sizes[i] = take_size(&at, payload[7] & 1);
    return (size_t)(at - payload) + sizes[1] + sizes[2] * 4 + sizes[3];
}

START_TEST(the_boot_payload_of_the_console_is_valid)
{
    const char *path = targets[_i].console;
    redbin_buffer program = strchr(path, '/') ? file_read(path) : (redbin_buffer){0};
    uint8_t *start = program.data ? memmem(program.data, program.size, "REDBIN\1", 7) : NULL;
    if (!start) {
        printf("SKIPPED in part: %s is not the path of a compiled Red program\n", path);
        redbin_buffer_free(&program);
        return;
    }
    redbin_buffer payload = {.data = start, .size = boot_payload_size(start)};
    ck_assert_uint_le(payload.size, program.size - (size_t)(start - program.data));
    const redbin_value *roots = payload_read(test_graph, payload);
    ck_assert_uint_gt(redbin_length(roots), 4000);
    ck_assert_int_eq(redbin_get_datatype(redbin_get(roots, "integer!")), REDBIN_INTEGER);
    ck_assert_int_eq(redbin_type_of(redbin_get(roots, "either")), REDBIN_NATIVE);

    for (redbin_format format = REDBIN_FORMAT_DEFAULT; format <= REDBIN_FORMAT_V1; format++) {
        redbin_buffer again = payload_write(roots, format);
        ck_assert(redbin_equal(roots, payload_read(test_graph, again)));
        redbin_buffer_free(&again);
    }
    redbin_buffer_free(&program);
}
END_TEST

START_TEST(red_keeps_compares_copies_and_returns_odd_values)
{
    const struct target *target = &targets[_i];
    uint64_t seed = 3 + (uint64_t)_i;
    redbin_buffer trials = {0};
    const char *factor = getenv("REDBIN_ROUNDS");
    for (unsigned round = 0; round < 400 * (factor ? (unsigned)atoi(factor) : 1); round++) {
        redbin_graph_reset(test_graph);
        odd_source source = {
            .graph = test_graph, .seed = seed + round, .depth = 3, .made_forms = true};
        const redbin_value *value =
            round % 2 ? odd_value(&source)
                      : random_graph(test_graph, &seed, 2 + round % 30, RANDOM_EVERYTHING);
        char name[64];
        snprintf(name, sizeof name, "%s", redbin_mold_part(test_graph, value, 56));
        add_for_red(&trials, name, value, target->format);
    }
    assert_all_load(&trials, target->console, "use");
    red_trials_free(&trials);
}

static void add_targets(const char *console, const char *variable)
{
    if (!console) {
        printf("SKIPPED in part: %s names no Red console\n", variable);
        fflush(stdout);
        return;
    }
    targets[target_count++] = (struct target){console, REDBIN_FORMAT_DEFAULT};
    if (knows_compact(console))
        targets[target_count++] = (struct target){console, REDBIN_FORMAT_COMPACT};
}

Suite *test_suite(void)
{
    if (!red_console() && !red_peer_console())
        suite_skip("no Red console: set RED, and RED_PEER to one that has the compact form");
    add_targets(red_console(), "RED");
    add_targets(red_peer_console(), "RED_PEER");
    Suite *suite = suite_create("real Red");
    TCase *tests = graph_case(suite, "real Red");
    tcase_add_loop_test(tests, red_sees_the_same_values_in_our_bytes_as_in_its_own, 0,
                        target_count);
    tcase_add_loop_test(tests, odd_values_are_written_again_as_red_wrote_them_and_red_loads_them, 0,
                        target_count);
    tcase_add_loop_test(tests, red_survives_random_graphs_and_the_mutants_that_we_accept, 0,
                        target_count);
    tcase_add_loop_test(tests, the_boot_payload_of_the_console_is_valid, 0, target_count);
    tcase_add_loop_test(graph_case(suite, "fuzzed"),
                        red_survives_stored_files_and_what_the_fuzzers_found, 0, target_count);
    tcase_add_loop_test(graph_case(suite, "used"), red_keeps_compares_copies_and_returns_odd_values,
                        0, target_count);
    return suite;
}
