/* The table of formats, and reading and writing through it. */
#include "codec/base/format.h"

#include "codec/base/encoding.h"
#include "codec/base/fail.h"
#include "codec/graph/arena.h"
#include "codec/graph/key.h"
#include "codec/json/json.h"
#include "codec/mapping/search.h"
#include "codec/preserves/released.h"
#include "codec/preserves_draft/draft.h"
#include "codec/preserves_zc/zero_copy.h"
#include "codec/redbin/redbin.h"
#include "codec/ron/ron.h"
#include "codec/text/codec.h"

#include <redbin/text.h>

#include <string.h>

static const struct format {
    const char *name;
    redbin_detector *detect;
    redbin_reader *read;
    redbin_writer *write;
} formats[] = {
    [REDBIN_FORMAT_DEFAULT] = {"redbin", redbin_detect_default, redbin_read_payload,
                               redbin_write_in_full},
    [REDBIN_FORMAT_COMPACT] = {"compact", redbin_detect_compact, redbin_read_payload,
                               redbin_write_compact},
    [REDBIN_FORMAT_V1] = {"v1", redbin_detect_v1, redbin_read_payload, redbin_write_v1},

    [REDBIN_FORMAT_RED] = {"red", NULL, redbin_text_read, redbin_text_write},
    [REDBIN_FORMAT_JSON] = {"json", redbin_json_detect, redbin_json_parse, redbin_json_print},

    [REDBIN_FORMAT_PRESERVES] = {"preserves", redbin_preserves_detect, redbin_preserves_read,
                                 redbin_preserves_write},
    [REDBIN_FORMAT_PRESERVES_DRAFT] = {"preserves-draft", redbin_draft_detect, redbin_draft_read,
                                       redbin_draft_write},
    [REDBIN_FORMAT_PRESERVES_ZC] = {"preserves-zc", redbin_zc_detect, redbin_zc_read,
                                    redbin_zc_write},
    [REDBIN_FORMAT_RON] = {"ron", redbin_ron_detect, redbin_ron_read, redbin_ron_write},
};

enum {
    FORMAT_END = sizeof formats / sizeof *formats
};

const char *redbin_format_name(redbin_format format)
{
    return (unsigned)format < FORMAT_END ? formats[format].name : NULL;
}

redbin_format redbin_format_named(const char *name)
{
    for (unsigned format = REDBIN_FORMAT_DEFAULT; name && format < FORMAT_END; format++) {
        if (redbin_ascii_names_match(name, formats[format].name))
            return (redbin_format)format;
    }
    return REDBIN_FORMAT_AUTO;
}

redbin_format redbin_format_detect(const void *data, size_t size)
{
    if (data && redbin_detect_default(data, size)) /* as nearly every frame is */
        return REDBIN_FORMAT_DEFAULT;
    for (unsigned format = REDBIN_FORMAT_COMPACT; data && format < FORMAT_END; format++) {
        if (formats[format].detect && formats[format].detect(data, size))
            return (redbin_format)format;
    }
    return REDBIN_FORMAT_RED;
}

static bool fail_unknown(redbin_format format, redbin_error *error)
{
    return redbin_fail(error, REDBIN_MISUSE, "%u is not a format", (unsigned)format);
}

/* Such options are used where they are: to copy them is a tenth of the work on a small message. */
#define IS_RESOLVED(options) \
    ((options) && (options)->format && (options)->max_depth && (options)->max_size)

/* Apart, as are the functions below, so that a small message does not pay for their frames. */
#define NOT_INLINE static __attribute__((noinline))

NOT_INLINE const redbin_value *read_by_row(redbin_graph *graph, const void *data, size_t size,
                                           const redbin_read_options *options, redbin_error *error)
{
    if ((unsigned)options->format >= FORMAT_END) {
        fail_unknown(options->format, error);
        return NULL;
    }
    /* A reader that uses the constructors must see its own failures, and leave none behind. */
    redbin_error earlier;
    earlier.status = graph->error.status;
    if (earlier.status != REDBIN_OK) {
        earlier = graph->error;
        graph->error.status = REDBIN_OK;
    }
    redbin_mark mark = redbin_graph_mark(graph);
    const redbin_value *value =
        formats[options->format].read(graph, data ? data : "", size, options, error);
    if (!value)
        redbin_graph_rewind(graph, mark);
    graph->error.status = earlier.status;
    if (earlier.status != REDBIN_OK)
        graph->error = earlier;
    return value;
}

REDBIN_INLINE const redbin_value *read_resolved(redbin_graph *graph, const void *data, size_t size,
                                                const redbin_read_options *options,
                                                redbin_error *error)
{
    const redbin_value *value = data && options->format == REDBIN_FORMAT_DEFAULT
                                    ? redbin_read_small(graph, data, size, options)
                                    : NULL;
    return value ? value : read_by_row(graph, data, size, options, error);
}

NOT_INLINE const redbin_value *resolve_and_read(redbin_graph *graph, const void *data, size_t size,
                                                const redbin_read_options *options,
                                                redbin_error *error)
{
    redbin_read_options resolved = redbin_resolve_read_options(options);
    if (resolved.format == REDBIN_FORMAT_AUTO)
        resolved.format = redbin_format_detect(data, size);
    return read_resolved(graph, data, size, &resolved, error);
}

static bool may_be_text(const redbin_read_options *options)
{
    return !options || options->format == REDBIN_FORMAT_AUTO ||
           options->format == REDBIN_FORMAT_RED || options->format == REDBIN_FORMAT_JSON;
}

static REDBIN_COLD const redbin_value *read_utf16(redbin_graph *graph, const uint8_t *data,
                                                  size_t size, const redbin_read_options *options,
                                                  redbin_error *error)
{
    redbin_read_options own = redbin_resolve_read_options(options);
    own.borrow_input = false;
    redbin_buffer text = {0};
    const redbin_value *value = NULL;
    if (redbin_from_utf16(data, size, &text, error) &&
        !(value = resolve_and_read(graph, text.data, text.size, &own, error)) && error)
        error->offset = redbin_utf16_offset(&text, error->offset);
    redbin_buffer_free(&text);
    return value;
}

const redbin_value *redbin_read(redbin_graph *graph, const void *data, size_t size,
                                const redbin_read_options *options, redbin_error *error)
{
    if (!graph || (!data && size)) {
        redbin_fail(error, REDBIN_MISUSE, "there is no %s", graph ? "input" : "graph to read into");
        return NULL;
    }
    if (REDBIN_UNLIKELY(redbin_has_utf16_mark(data, size)) && may_be_text(options))
        return read_utf16(graph, data, size, options, error);
    return IS_RESOLVED(options) ? read_resolved(graph, data, size, options, error)
                                : resolve_and_read(graph, data, size, options, error);
}

const redbin_value *redbin_load(redbin_graph *graph, const char *text, redbin_error *error)
{
    const redbin_read_options options = {.format = REDBIN_FORMAT_RED};
    /* A size without bytes gets the error for missing input. */
    return redbin_read(graph, text, text ? strlen(text) : 1, &options, error);
}

/* The writers of Redbin and Red text keep no path, so it is found only after a failure. */
static REDBIN_COLD void name_the_cause(const redbin_value *value,
                                       const redbin_write_options *options, redbin_error *error)
{
    if (error->status == REDBIN_HOLDS_CODE)
        redbin_check_no_code(value, NULL, error);
    else if (options->format != REDBIN_FORMAT_RED && strstr(error->message, "size limit"))
        redbin_blame_wide_string(value, options->max_size, error);
}

NOT_INLINE bool write_by_row(const redbin_value *value, const redbin_write_options *options,
                             redbin_buffer *out, redbin_error *error)
{
    if ((unsigned)options->format >= FORMAT_END)
        return fail_unknown(options->format, error);
    size_t former_size = out->size;
    if (formats[options->format].write(value, options, out, error))
        return true;
    out->size = former_size;
    if (error && options->format <= REDBIN_FORMAT_RED)
        name_the_cause(value, options, error);
    return false;
}

REDBIN_INLINE bool write_resolved(const redbin_value *value, const redbin_write_options *options,
                                  redbin_buffer *out, redbin_error *error)
{
    return (options->format == REDBIN_FORMAT_DEFAULT && redbin_write_small(value, options, out)) ||
           write_by_row(value, options, out, error);
}

bool redbin_write(const redbin_value *value, const redbin_write_options *options,
                  redbin_buffer *out, redbin_error *error)
{
    if (!value || !out)
        return redbin_fail(error, REDBIN_MISUSE, "there is no %s",
                           out ? "value to write" : "buffer to write to");
    redbin_write_options resolved = redbin_resolve_write_options(options);
    if (resolved.format == REDBIN_FORMAT_AUTO)
        resolved.format = REDBIN_FORMAT_DEFAULT;
    return write_resolved(value, &resolved, out, error);
}

bool redbin_write_block(const redbin_value *const *items, size_t count,
                        const redbin_write_options *options, redbin_buffer *out,
                        redbin_error *error)
{
    if (count > REDBIN_MAX_LENGTH)
        return redbin_fail(error, REDBIN_OVER_LIMIT, "a block! cannot hold %zu values", count);
    for (size_t i = 0; i < count; i++) {
        if (!items || !items[i])
            return redbin_fail(error, REDBIN_MISUSE, "item %zu of the block to write is NULL", i);
    }
    redbin_node block = {{.type = REDBIN_BLOCK, .flags = CELL_LOOSE, .length = (uint32_t)count},
                         .items = (const redbin_value **)items};
    return out && IS_RESOLVED(options) ? write_resolved(&block.base, options, out, error)
                                       : redbin_write(&block.base, options, out, error);
}
