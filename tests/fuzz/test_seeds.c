/* Writes the seeds that can be made from the tests' data, for the replays and the fuzzers. */
#include "codec/base/bytes.h"
#include "tests/codec/odd_values.h"
#include "tests/codec/patch/random_steps.h"
#include "tests/support/corpus.h"
#include "tests/support/files.h"
#include "tests/support/graphs.h"
#include "tests/support/payloads.h"

#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    LARGEST_SEED = 4096,
    RANDOM_SEEDS = 24
};

static void sow(const char *target, const char *name, unsigned number, redbin_buffer bytes)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, SEED_DIR "/%s", target);
    mkdir(path, 0777);
    snprintf(path, sizeof path, SEED_DIR "/%s/%s-%u", target, name, number);
    if (bytes.size <= LARGEST_SEED)
        file_write(path, bytes.data, bytes.size);
}

static const struct form {
    const char *target;
    redbin_write_options options;
} forms[] = {
    {"redbin", {.format = REDBIN_FORMAT_DEFAULT}},
    {"compact", {.format = REDBIN_FORMAT_COMPACT}},
    {"convert", {.format = REDBIN_FORMAT_COMPACT}},
    {"classic", {.dialect = REDBIN_DIALECT_CLASSIC}},
    {"v1", {.format = REDBIN_FORMAT_V1}},
    {"text", {.format = REDBIN_FORMAT_RED, .max_size = LARGEST_SEED}},
};

/* In each form that can hold it. */
static void sow_value(const char *name, unsigned number, const redbin_value *value)
{
    for (const struct form *form = forms; form < forms + sizeof forms / sizeof *forms; form++) {
        redbin_buffer bytes = {0};
        if (redbin_write(value, &form->options, &bytes, NULL))
            sow(form->target, name, number, bytes);
        redbin_buffer_free(&bytes);
    }
}

/* Which target a payload of Red's is for. */
static const char *target_of(redbin_buffer payload, bool is_classic)
{
    if (payload.data[7] & 2)
        return "crush";
    redbin_format format = redbin_format_detect(payload.data, payload.size);
    return is_classic ? "classic" : redbin_format_name(format);
}

START_TEST(what_red_wrote)
{
    size_t count;
    const corpus_case *cases = corpus_cases(_i, &count);
    ck_assert_uint_gt(count, 0);
    for (const corpus_case *c = cases; c < cases + count; c++) {
        sow(target_of(c->payload, _i == RED_2021), c->name, _i, c->payload);
        const redbin_value *value =
            redbin_read(test_graph, c->payload.data, c->payload.size, NULL, NULL);
        if (value && _i == RED_2026_DEFAULT)
            sow_value(c->name, _i, value);
    }
}
END_TEST

START_TEST(files_that_red_wrote)
{
    static const char *const names[] = {"many-symbols-compressed", "v1-red-0.6.4", "v1-red-0.6.6",
                                        "v1-red-2026-compact", "v1-rows-compressed"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, DATA_DIR "/files/%s.redbin", names[i]);
        redbin_buffer payload = file_read(path);
        sow(target_of(payload, false), names[i], 0, payload);
        redbin_buffer_free(&payload);
    }
}
END_TEST

static void put_bits(redbin_buffer *out, size_t *bit_count, uint32_t bits, unsigned count)
{
    for (; count > 0; count--, bits >>= 1, ++*bit_count) {
        if (*bit_count % 8 == 0)
            ck_assert(redbin_buffer_append(out, "", 1));
        out->data[out->size - 1] |= (bits & 1) << *bit_count % 8;
    }
}

/* Red's own compressed files are large. This finds only matches of 3 bytes, up to 8 bytes back. */
static void sow_compressed(unsigned number, redbin_buffer payload)
{
    const uint8_t *body = payload.data + 8;
    size_t size = payload.size - 8, bit_count = 0;
    redbin_buffer out = {0};
    ck_assert(redbin_buffer_append(&out, payload.data, 8 + 3 * 4));
    for (size_t at = 0; at < size; at++) {
        size_t back = size - at < 3 ? 0 : at < 8 ? at : 8;
        while (back && memcmp(body + at, body + at - back, 3) != 0)
            back--;
        put_bits(&out, &bit_count, back ? 3 | (back - 1) << 8 : body[at] * 2u, back ? 11 : 9);
        at += back ? 2 : 0;
    }
    out.data[7] |= 2;
    redbin_store32(out.data + 8, out.size - 16);
    redbin_store32(out.data + 12, size);
    redbin_store32(out.data + 16, size);
    payload_read(test_graph, out);
    sow("crush", "graph", number, out);
    redbin_buffer_free(&out);
    redbin_buffer_free(&payload);
}

START_TEST(random_values)
{
    odd_source odd = {.graph = test_graph, .seed = 1, .depth = 1, .made_forms = true};
    uint64_t seed = 1;
    for (unsigned i = 0; i < RANDOM_SEEDS; i++) {
        const redbin_value *value = random_graph(test_graph, &seed, 2 + i / 2, RANDOM_EVERYTHING);
        sow_value("graph", i, value);
        sow_compressed(i, payload_write(value, REDBIN_FORMAT_DEFAULT));
        sow_value("odd", i, odd_value(&odd));
    }
}
END_TEST

/* A script's messages as payloads, or as raw frames, so that their bytes are mutated too. */
static void sow_script(const char *target, const char *path, bool is_raw)
{
    redbin_buffer text = file_read(path), out = {0};
    char *rest = (char *)text.data;
    for (char *line; (line = strsep(&rest, "\n"));) {
        bool is_message = strlen(line) > 3 && line[0] == '>' && line[2] == ' ' &&
                          !strstr(line, "suite:"); /* which needs its nonce */
        const redbin_value *message = is_message ? redbin_load(test_graph, line + 3, NULL) : NULL;
        if (!message) {
            ck_assert(redbin_buffer_printf(&out, "%s\n", line));
            continue;
        }
        redbin_buffer payload = payload_write(message, REDBIN_FORMAT_COMPACT);
        uint8_t length[] = {0, 0, payload.size >> 8, payload.size & 0xFF};
        ck_assert(redbin_buffer_printf(&out, ">%c%c", line[1], is_raw ? 'r' : 'p') &&
                  redbin_buffer_append(&out, length, is_raw ? sizeof length : 0) &&
                  redbin_buffer_append(&out, payload.data, payload.size) &&
                  redbin_buffer_append(&out, "\n", 1));
        redbin_buffer_free(&payload);
    }
    sow(target, strrchr(path, '/') + 1, is_raw, out);
    redbin_buffer_free(&out);
    redbin_buffer_free(&text);
}

START_TEST(scripts_in_bytes)
{
    static const char *const targets[] = {"session", "keyed", "http", "cluster", "client"};
    for (size_t i = 0; i < sizeof targets / sizeof *targets; i++) {
        char pattern[PATH_MAX];
        snprintf(pattern, sizeof pattern, SOURCE_DIR "/tests/fuzz/seeds/%s/*", targets[i]);
        glob_t found;
        ck_assert_int_eq(glob(pattern, 0, NULL, &found), 0);
        for (char **path = found.gl_pathv; *path; path++)
            sow_script(targets[i], *path, i == 0);
        globfree(&found);
    }
}
END_TEST

START_TEST(values_with_patches)
{
    for (unsigned number = 0; number < 100; number++) {
        uint64_t seed = number + 1;
        const redbin_value *before = random_graph(test_graph, &seed, 12, RANDOM_EVERYTHING);
        const redbin_value *after = redbin_copy(test_graph, before);
        const redbin_value *patch = random_steps(test_graph, &after, &seed, 4, RANDOM_EVERYTHING);
        redbin_buffer bytes = {0};
        ck_assert(redbin_write(redbin_pack(test_graph, "[v v]", before, patch),
                               &(redbin_write_options){.format = REDBIN_FORMAT_COMPACT}, &bytes,
                               NULL));
        sow("patch", "random", number, bytes);
        redbin_buffer_free(&bytes);
    }
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("seeds");
    TCase *tests = graph_case(suite, "seeds");
    tcase_add_loop_test(tests, what_red_wrote, 0, CORPUS_WRITERS);
    tcase_add_test(tests, files_that_red_wrote);
    tcase_add_test(tests, random_values);
    tcase_add_test(tests, scripts_in_bytes);
    tcase_add_test(tests, values_with_patches);
    return suite;
}
