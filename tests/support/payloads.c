#include "tests/support/payloads.h"

#include "tests/support/sameness.h"

#include <string.h>

redbin_graph *test_graph;

static void make_test_graph(void)
{
    test_graph = redbin_graph_new();
}

static void free_test_graph(void)
{
    redbin_graph_free(test_graph);
}

TCase *graph_case(Suite *suite, const char *name)
{
    TCase *tests = suite_case(suite, name);
    tcase_add_checked_fixture(tests, make_test_graph, free_test_graph);
    return tests;
}

const redbin_value *payload_read(redbin_graph *graph, redbin_buffer payload)
{
    redbin_error error;
    const redbin_value *value = redbin_read(graph, payload.data, payload.size, NULL, &error);
    if (!value)
        ck_abort_msg("cannot read a payload: %s", error.message);
    return value;
}

redbin_buffer payload_write(const redbin_value *value, redbin_format format)
{
    redbin_buffer payload = {0};
    redbin_error error;
    if (!redbin_write(value, &(redbin_write_options){.format = format}, &payload, &error))
        ck_abort_msg("cannot write %s: %s", redbin_format_name(format), error.message);
    return payload;
}

typedef struct portable {
    redbin_buffer bytes;
    bool in_global_word;
} portable;

static void keep_portable(const redbin_field *field, void *context)
{
    portable *kept = context;
    if (field->starts_record)
        kept->in_global_word = field->size == 4 && (field->bytes[3] & 0x02);
    /* In the compact form a class id varies in size, and with it the size of the records. */
    if (strncmp(field->meaning, "class: ", 7) == 0 ||
        strncmp(field->meaning, "size of the records: ", 21) == 0 ||
        (kept->in_global_word && strncmp(field->meaning, "index: ", 7) == 0))
        return;
    if (!redbin_buffer_append(&kept->bytes, field->bytes, field->size))
        ck_abort_msg("out of memory");
}

static redbin_buffer portable_bytes(redbin_buffer payload)
{
    portable kept = {0};
    redbin_error error;
    if (!redbin_explain(payload.data, payload.size, NULL, keep_portable, &kept, &error))
        ck_abort_msg("cannot explain a payload: %s", error.message);
    return kept.bytes;
}

void assert_same_payload(const char *name, redbin_buffer ours, redbin_buffer reds)
{
    redbin_buffer a = portable_bytes(ours), b = portable_bytes(reds);
    size_t same = 0;
    while (same < a.size && same < b.size && a.data[same] == b.data[same])
        same++;
    if (same != a.size || same != b.size)
        ck_abort_msg("%s: of our %zu bytes and Red's %zu, the first %zu agree", name, a.size,
                     b.size, same);
    redbin_buffer_free(&a);
    redbin_buffer_free(&b);
}

void assert_same_graph(const redbin_value *a, const redbin_value *b)
{
    const char *difference = graph_difference(a, b);
    if (difference)
        ck_abort_msg("the graphs differ in %s", difference);
}

redbin_buffer payload_mutate(redbin_buffer payload, uint64_t *seed)
{
    static const uint8_t edges[] = {0, 1, 2, 0x7F, 0x80, 0xFF, 0xF0};
    redbin_buffer copy = {0};
    if (payload.size <= 8 || !redbin_buffer_append(&copy, payload.data, payload.size))
        ck_abort_msg("cannot mutate a payload");
    for (uint32_t count = 1 + random_below(seed, 3); count > 0; count--) {
        uint8_t *at = copy.data + 8 + random_below(seed, (uint32_t)copy.size - 8);
        const uint8_t *other = payload.data + random_below(seed, (uint32_t)copy.size - 3);
        uint8_t *word = at - (at - copy.data) % 4;
        switch (random_below(seed, 6)) {
        case 0:
            *at ^= (uint8_t)(1 << random_below(seed, 8));
            break;
        case 1:
            *at = edges[random_below(seed, sizeof edges)];
            break;
        case 2:
            *word = (uint8_t)random_below(seed, REDBIN_EVENT + 1);
            break;
        case 3:
            *word += random_below(seed, 2) ? 1 : -1;
            break;
        case 4:
            *at = (uint8_t)random_below(seed, 256);
            break;
        default:
            if (word + 4 <= copy.data + copy.size)
                memcpy(word, other - (other - payload.data) % 4, 4);
        }
    }
    return copy;
}
