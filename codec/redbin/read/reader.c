/* The reader's way in: the preamble, compression, the choice of form and dialect, and failures. */
#include "codec/redbin/read/reader.h"

#include "codec/base/fail.h"
#include "codec/graph/depth.h"
#include "codec/redbin/crush.h"
#include "codec/redbin/redbin.h"

enum {
    FRAMES_ON_STACK = 32,
    /* Long names and keys can be used many times over; this bounds the bytes of them compared. */
    WORK_A_BYTE = 64,
    FREE_WORK = 1 << 20
};

void *redbin_reader_fail(reader *r, const uint8_t *place, redbin_status status, const char *format,
                         ...)
{
    if (r->failed)
        return NULL;
    va_list arguments;
    va_start(arguments, format);
    redbin_vfail_at(r->error, status, (size_t)(place - r->start), format, arguments);
    va_end(arguments);
    r->failed = true;
    r->at = r->end;
    return NULL;
}

static void *fail_too_large(reader *r)
{
    return FAIL(r, r->record, REDBIN_OVER_LIMIT,
                "the values take more than the size limit of %zu bytes", r->options->max_size);
}

void *redbin_reader_no_room(reader *r, uint64_t size)
{
    if (redbin_arena_size(r->graph) + size + REDBIN_CELL_ALIGNMENT > r->graph->ceiling)
        return fail_too_large(r);
    return FAIL(r, r->record, REDBIN_NO_MEMORY, "out of memory");
}

void *redbin_reader_too_deep(reader *r)
{
    return FAIL(r, r->record, REDBIN_OVER_LIMIT, "nesting goes past the depth limit of %zu",
                r->options->max_depth);
}

void redbin_reader_tell(reader *r, const char *format, ...)
{
    explainer *e = r->explainer;
    if (r->failed || r->at == e->told)
        return;
    redbin_error text; /* for its masking of what a terminal would obey */
    va_list arguments;
    va_start(arguments, format);
    redbin_vfail(&text, REDBIN_OK, format, arguments);
    va_end(arguments);
    redbin_field field = {.offset = (size_t)(e->told - r->start),
                          .size = (size_t)(r->at - e->told),
                          .bytes = e->told,
                          .depth = r->frames.count ? r->frames.count - 1 : 0,
                          .meaning = text.message,
                          .starts_record = r->frames.count && e->told == r->record,
                          .expanded = r->expanded};
    e->told = r->at;
    e->callback(&field, e->context);
}

static bool has_magic(const uint8_t *data, size_t size)
{
    return size >= MAGIC_SIZE && memcmp(data, REDBIN_MAGIC, MAGIC_SIZE) == 0;
}

bool redbin_detect_v1(const uint8_t *data, size_t size)
{
    return has_magic(data, size) && size > VERSION_AT && data[VERSION_AT] == 1;
}

bool redbin_detect_compact(const uint8_t *data, size_t size)
{
    return has_magic(data, size) && size > FLAGS_AT && data[VERSION_AT] == 2 &&
           (data[FLAGS_AT] & PAYLOAD_COMPACT);
}

/* Also claims a broken preamble, to say what is wrong with it; but not text such as REDBINS. */
bool redbin_detect_default(const uint8_t *data, size_t size)
{
    if (!has_magic(data, size))
        return false;
    if (size > FLAGS_AT && data[VERSION_AT] == 2)
        return !(data[FLAGS_AT] & PAYLOAD_COMPACT);
    return size == MAGIC_SIZE ||
           (data[VERSION_AT] != 1 && (data[VERSION_AT] < ' ' || memchr(data, 0, size)));
}

REDBIN_INLINE bool check_preamble(const uint8_t *data, size_t size, redbin_error *error)
{
    if (!has_magic(data, size) && (size >= MAGIC_SIZE || memcmp(data, REDBIN_MAGIC, size) != 0))
        return redbin_fail_at(error, REDBIN_MALFORMED, 0, "not Redbin: the word REDBIN is missing");
    if (size < PREAMBLE_SIZE)
        return redbin_fail_at(error, REDBIN_MALFORMED, size, "the header is cut short");
    if (data[VERSION_AT] != 1 && data[VERSION_AT] != 2)
        return redbin_fail_at(error, REDBIN_MALFORMED, VERSION_AT, "unknown Redbin version %u",
                              data[VERSION_AT]);
    if (data[FLAGS_AT] & ~(PAYLOAD_COMPACT | PAYLOAD_COMPRESSED | PAYLOAD_SYMBOLS))
        return redbin_fail_at(error, REDBIN_MALFORMED, FLAGS_AT, "unknown header flags 0x%02X",
                              data[FLAGS_AT]);
    return true;
}

/* One reading of an uncompressed payload. */
typedef struct attempt {
    redbin_graph *graph;
    const uint8_t *data;
    size_t size;
    const redbin_read_options *options;
    explainer *explainer;
    bool is_reference; /* the general core reads it, which has no short way */
    bool classic, doubts_dialect, looks_classic;
} attempt;

REDBIN_INLINE void start_reader(reader *r, const attempt *a, redbin_error *error)
{
    /* Member by member: clearing the whole would cost a small message a tenth of its time. */
    r->start = a->data;
    r->at = r->record = a->data + PREAMBLE_SIZE;
    r->end = a->data + a->size;
    r->graph = a->graph;
    r->symbols = NULL;
    r->symbol_count = 0;
    r->failed = r->doubts_dialect = r->looks_classic = r->met_map = r->out_of_step = false;
    r->shares_containers = false;
    r->compact = a->data[FLAGS_AT] & PAYLOAD_COMPACT;
    r->expanded = a->data[FLAGS_AT] & PAYLOAD_COMPRESSED;
    r->v1 = a->data[VERSION_AT] == 1;
    r->classic = a->classic && !r->compact;
    r->borrow = a->options->borrow_input && !r->expanded;
    r->max_frames = a->options->max_depth;
    r->first_items = a->options->first_items;
    r->work_left = (uint64_t)a->size * WORK_A_BYTE + FREE_WORK;
    r->list_count = 0;
    r->checked_maps[0] = r->checked_maps[1] = NULL;
    r->options = a->options;
    r->error = error;
    r->explainer = a->explainer;
}

/* A map! that lacks a record shows only later, as some other fault. */
static REDBIN_COLD void add_likely_causes(const reader *r)
{
    redbin_error *error = r->error;
    if (!error)
        return;
    size_t offset = error->offset;
    bool suspect_map = r->met_map && r->out_of_step && !r->compact && !r->v1;
    redbin_fail(error, error->status, "%s%s%s", error->message,
                r->expanded ? " of the expanded payload" : "",
                suspect_map
                    ? "; the likely cause is a map! from which a key was removed in Red 0.6.6, "
                      "which `make map! to block! m` mends"
                    : "");
    error->offset = offset;
}

static void check_depth(reader *r, const redbin_value *value)
{
    depth_verdict verdict = redbin_check_depth(value, r->options->max_depth);
    if (verdict == DEPTH_NO_MEMORY)
        FAIL(r, r->end, REDBIN_NO_MEMORY, "out of memory");
    else if (verdict != DEPTH_FITS)
        FAIL(r, r->end, REDBIN_OVER_LIMIT, "%s the depth limit of %zu", redbin_depth_fault(verdict),
             r->options->max_depth);
}

REDBIN_INLINE const redbin_value *read_once(attempt *a, redbin_error *error)
{
    read_frame first_frames[FRAMES_ON_STACK];
    reader r;
    start_reader(&r, a, error);
    r.frames = REDBIN_STACK_ON(first_frames);

    redbin_graph *graph = a->graph;
    size_t used = redbin_arena_size(graph), max_size = a->options->max_size;
    graph->ceiling = max_size < SIZE_MAX - used ? used + max_size : SIZE_MAX;
    graph->expected = used + a->size * (r.compact ? 4 : 2);

    const redbin_value *value = r.v1 || r.explainer || a->is_reference
                                    ? redbin_read_general_form(&r)
                                : r.compact ? redbin_read_compact_form(&r)
                                            : redbin_read_default_form(&r);
    if (redbin_arena_size(graph) > graph->ceiling)
        fail_too_large(&r);
    /* Each container takes a byte at least. */
    if (!r.failed && (r.shares_containers || r.v1) && a->size > a->options->max_depth)
        check_depth(&r, value);
    graph->ceiling = SIZE_MAX;
    graph->expected = 0;
    redbin_stack_free(&r.frames);
    a->doubts_dialect = r.doubts_dialect;
    a->looks_classic = r.looks_classic;
    if (!r.failed)
        return value;
    add_likely_causes(&r);
    return NULL;
}

static REDBIN_COLD const redbin_value *read_again(attempt *a, redbin_mark mark, bool classic,
                                                  redbin_error *error)
{
    redbin_graph_rewind(a->graph, mark);
    a->classic = classic;
    return read_once(a, error);
}

/* Nothing names the dialect. If both fail, the one that got further is believed. */
REDBIN_INLINE const redbin_value *read_either_dialect(attempt *a, redbin_mark mark,
                                                      redbin_error *error)
{
    redbin_error current, classic;
    a->classic = a->options->dialect == REDBIN_DIALECT_CLASSIC;
    const redbin_value *value = read_once(a, &current);
    bool is_open = a->options->dialect == REDBIN_DIALECT_AUTO;
    if (value && is_open && a->looks_classic) {
        value = read_again(a, mark, true, &current);
        if (!value && current.status == REDBIN_MALFORMED)
            value = read_again(a, mark, false, &current);
    } else if (!value && is_open && a->doubts_dialect && current.status == REDBIN_MALFORMED) {
        value = read_again(a, mark, true, &classic);
        a->classic = value || classic.status != REDBIN_MALFORMED || classic.offset > current.offset;
        if (!value && a->classic)
            current = classic;
    }
    if (!value && error)
        *error = current;
    return value;
}

static void tell_preamble(const uint8_t *data, size_t size, explainer *e)
{
    reader r = {.start = data, .at = data + MAGIC_SIZE, .explainer = e};
    e->told = data;
    redbin_reader_tell(&r, "magic: " REDBIN_MAGIC);
    r.at++;
    redbin_reader_tell(&r, "version: %u", data[VERSION_AT]);
    r.at++;
    unsigned flags = data[FLAGS_AT];
    redbin_reader_tell(&r, "flags: %s form%s%s", flags & PAYLOAD_COMPACT ? "compact" : "default",
                       flags & PAYLOAD_COMPRESSED ? ", compressed" : "",
                       flags & PAYLOAD_SYMBOLS ? ", symbol table" : "");
    if (flags & PAYLOAD_COMPRESSED) {
        r.at = data + size;
        redbin_reader_tell(&r, "compressed data: %zu bytes", size - PREAMBLE_SIZE);
    }
}

REDBIN_INLINE const redbin_value *read_payload(attempt *a, explainer *e, redbin_error *error)
{
    if (!check_preamble(a->data, a->size, error))
        return NULL;
    if (e)
        tell_preamble(a->data, a->size, e);
    redbin_buffer expanded = {0};
    if (a->data[FLAGS_AT] & PAYLOAD_COMPRESSED) {
        if (!redbin_expand(a->data, a->size, a->options->max_size, &expanded, error)) {
            redbin_buffer_free(&expanded);
            return NULL;
        }
        a->data = expanded.data;
        a->size = expanded.size;
    }
    redbin_mark mark = redbin_graph_mark(a->graph);
    const redbin_value *value = read_either_dialect(a, mark, error);
    if (e) {
        a->explainer = e;
        e->told = a->data + PREAMBLE_SIZE;
        /* The fault is the one already found, unless memory runs out only now. */
        const redbin_value *again = read_again(a, mark, a->classic, value ? error : NULL);
        value = value ? again : NULL;
    }
    if (expanded.data)
        redbin_buffer_free(&expanded);
    return value;
}

const redbin_value *redbin_read_payload(redbin_graph *graph, const uint8_t *data, size_t size,
                                        const redbin_read_options *options, redbin_error *error)
{
    attempt a = {.graph = graph, .data = data, .size = size, .options = options};
    return read_payload(&a, NULL, error);
}

const redbin_value *redbin_read_for_reference(redbin_graph *graph, const uint8_t *data, size_t size,
                                              const redbin_read_options *options,
                                              redbin_error *error)
{
    attempt a = {
        .graph = graph, .data = data, .size = size, .options = options, .is_reference = true};
    return read_payload(&a, NULL, error);
}

bool redbin_explain(const void *data, size_t size, const redbin_read_options *options,
                    redbin_field_callback *callback, void *context, redbin_error *error)
{
    if (!callback || (!data && size))
        return redbin_fail(error, REDBIN_MISUSE, "there is no %s", callback ? "input" : "callback");
    redbin_read_options resolved = redbin_resolve_read_options(options);
    resolved.borrow_input = true;
    attempt a = {
        .graph = redbin_graph_new(), .data = data ? data : "", .size = size, .options = &resolved};
    if (!a.graph)
        return redbin_fail_no_memory(error);
    explainer e = {.callback = callback, .context = context};
    bool valid = read_payload(&a, &e, error);
    redbin_graph_free(a.graph);
    return valid;
}
