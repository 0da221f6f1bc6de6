#include "tests/fuzz/payload.h"

#include "codec/base/bytes.h"
#include "tests/support/sameness.h"
#include "tests/support/short_ways.h"

/* The fields so far. A compressed payload's start again, after its preamble. */
typedef struct explanation {
    size_t end;
    bool expanded;
} explanation;

static void check_field(const redbin_field *field, void *context)
{
    explanation *told = context;
    require(field->offset == told->end || field->expanded != told->expanded,
            "an explanation leaves no byte out");
    require_plain_message(field->meaning);
    *told = (explanation){field->offset + field->size, field->expanded};
}

static void check_explanation(const uint8_t *data, size_t size, const redbin_read_options *options,
                              bool is_valid)
{
    explanation told = {0};
    require(redbin_explain(data, size, options, check_field, &told, NULL) == is_valid,
            "explaining agrees with reading");
    require(!is_valid || told.expanded || told.end == size, "an explanation reaches the end");
}

/* Such a point2D! may be a classic image! too, which only the dialect option can settle. */
static bool has_point_like_an_image(redbin_buffer payload)
{
    for (size_t at = 0; at + 12 < payload.size; at++) {
        const uint8_t *record = payload.data + at;
        uint32_t size = redbin_load32(record + 8), pixels = (size >> 16) * (size & UINT16_MAX);
        if (redbin_load32(record) << 1 == REDBIN_POINT2D << 1 && pixels > 0 &&
            pixels < payload.size / 4 && redbin_load32(record + 4) <= pixels)
            return true;
    }
    return false;
}

/* A form may lack a type, but says so. What it writes comes back whole, and is then stable. */
static void check_form(redbin_graph *graph, const redbin_value *value, redbin_write_options form)
{
    redbin_buffer first = {0}, second = {0};
    redbin_error error;
    if (redbin_write(value, &form, &first, &error)) {
        redbin_read_options options = {.dialect = form.dialect, .borrow_input = true};
        if (!form.dialect && has_point_like_an_image(first))
            options.dialect = REDBIN_DIALECT_CURRENT;
        const redbin_value *back = redbin_read(graph, first.data, first.size, &options, &error);
        require(back != NULL, error.message);
        const char *difference = form.for_red ? NULL : graph_difference(value, back);
        require(!difference, difference);
        require(redbin_write(back, &form, &second, &error), error.message);
        require(form.format == REDBIN_FORMAT_V1 || same_bytes(first, second),
                "a second trip gives the same bytes");
    } else {
        bool is_whole_form = form.format == REDBIN_FORMAT_DEFAULT && !form.for_red && !form.dialect;
        require(error.status == REDBIN_UNSUPPORTED && !is_whole_form, error.message);
    }
    redbin_buffer_free(&first);
    redbin_buffer_free(&second);
}

/* As a session does, to find the id of a message that it refuses. */
static void check_first_items(redbin_graph *graph, const uint8_t *data, size_t size,
                              redbin_read_options options)
{
    options.first_items = 2;
    const redbin_value *start = redbin_read(graph, data, size, &options, NULL);
    redbin_mold_part(graph, start, 200);
}

void check_payload(const uint8_t *data, size_t size, redbin_dialect dialect)
{
    static const redbin_write_options other_forms[] = {
        {.format = REDBIN_FORMAT_COMPACT},
        {.format = REDBIN_FORMAT_V1},
        {.format = REDBIN_FORMAT_DEFAULT, .dialect = REDBIN_DIALECT_CLASSIC},
        {.format = REDBIN_FORMAT_DEFAULT, .for_red = true},
        {.format = REDBIN_FORMAT_COMPACT, .for_red = true},
    };
    /* The input picks among the dearer checks, which keeps each run short. */
    size_t pick = 0;
    for (size_t i = size > 16 ? size - 16 : 0; i < size; i++)
        pick = pick * 31 + data[i];

    redbin_graph *graph = redbin_graph_new();
    redbin_read_options options = {.format = REDBIN_FORMAT_DEFAULT,
                                   .dialect = dialect,
                                   .max_depth = FUZZ_MAX_DEPTH,
                                   .max_size = FUZZ_MAX_SIZE,
                                   .borrow_input = pick % 3 == 0};
    redbin_error error;
    const redbin_value *value = redbin_read(graph, data, size, &options, &error);
    if (pick % 13 == 0 && (value || error.status != REDBIN_OVER_LIMIT))
        check_explanation(data, size, &options, value != NULL);
    const char *fault = try_small_reader(data, size, &options).fault;
    require(!fault, fault);
    if (value) {
        deep_runs++;
        fault = try_small_writer(value, NULL).fault;
        require(!fault, fault);
        check_form(graph, value, (redbin_write_options){.format = REDBIN_FORMAT_DEFAULT});
        check_form(graph, value, other_forms[pick % (sizeof other_forms / sizeof *other_forms)]);
    } else {
        require_plain_message(error.message);
        require(error.status != REDBIN_NO_MEMORY && strstr(error.message, " at byte ") &&
                    (error.offset <= size || strstr(error.message, "expanded")),
                "a refusal names its place");
        require(redbin_graph_size(graph) == 0, "a refusal leaves nothing in the graph");
        if (pick % 2)
            check_first_items(graph, data, size, options);
    }
    redbin_graph_free(graph);
}
