/* The writer's buffer and limits, and the header that completes a payload. */
#include "codec/redbin/write/writer.h"

#include "codec/base/fail.h"
#include "codec/graph/depth.h"

enum {
    RED_MAX_DEPTH = 1024, /* Red 0.6.6 overflows its stack at twice as many objects */
    MOST_PARTS = 8,
    /* What the header takes with one short symbol, as in most replies. */
    DEFAULT_GAP = 36,
    COMPACT_GAP = 22
};

bool redbin_writer_fail(writer *w, redbin_status status, const char *format, ...)
{
    if (w->failed)
        return false;
    va_list arguments;
    va_start(arguments, format);
    redbin_vfail(w->error, status, format, arguments);
    va_end(arguments);
    w->failed = true;
    return false;
}

bool redbin_writer_no_memory(writer *w)
{
    return redbin_writer_fail(w, REDBIN_NO_MEMORY, "out of memory");
}

static bool fail_too_deep(writer *w, const char *fault)
{
    if (w->max_frames < w->options->max_depth)
        return redbin_writer_fail(w, REDBIN_UNSUPPORTED, "Red cannot load this: %s a depth of %d",
                                  fault, RED_MAX_DEPTH);
    return redbin_writer_fail(w, REDBIN_OVER_LIMIT, "%s the depth limit of %zu", fault,
                              w->max_frames);
}

bool redbin_writer_too_deep(writer *w)
{
    return fail_too_deep(w, "nesting goes past");
}

static void check_depth(writer *w)
{
    depth_verdict verdict = redbin_check_depth(w->root, w->max_frames);
    if (verdict == DEPTH_NO_MEMORY)
        redbin_writer_no_memory(w);
    else if (verdict != DEPTH_FITS)
        fail_too_deep(w, redbin_depth_fault(verdict));
}

static size_t max_size(const writer *w)
{
    return w->options->max_size < MAX_PAYLOAD_SIZE ? w->options->max_size : MAX_PAYLOAD_SIZE;
}

static bool fail_too_large(writer *w)
{
    return redbin_writer_fail(w, REDBIN_OVER_LIMIT,
                              "the payload takes more than the size limit of %zu bytes",
                              max_size(w));
}

/* The buffer's own size stays at the payload's start until the end. */
static bool reserve(writer *w, size_t gap, size_t written, size_t wanted)
{
    redbin_buffer *out = w->out;
    size_t needed = wanted + RECORD_ROOM;
    if (needed > out->capacity - out->size && !redbin_buffer_reserve(out, needed))
        return redbin_writer_no_memory(w);
    w->records = out->data + out->size + gap;
    w->at = w->records + written;
    w->limit = out->data + out->capacity - RECORD_ROOM;
    return true;
}

static size_t current_gap(const writer *w)
{
    return (size_t)(w->records - w->out->data) - w->out->size;
}

bool redbin_writer_grow(writer *w, size_t size)
{
    size_t gap = current_gap(w), written = (size_t)(w->at - w->records);
    if (written + size > max_size(w))
        return fail_too_large(w);
    return reserve(w, gap, written, gap + written + size);
}

static size_t number_size(const writer *w, size_t number)
{
    return w->compact ? 1 + (size_t)(63 - __builtin_clzll(number | 1)) / 7 : 4;
}

static size_t text_size(const writer *w)
{
    if (w->v1)
        return (w->symbols.text_size + 7) & ~(size_t)7;
    return w->compact ? w->symbols.text_size : w->symbols.padded_size;
}

REDBIN_INLINE size_t header_size(const writer *w, uint32_t root_count, size_t records_size)
{
    size_t size = PREAMBLE_SIZE + number_size(w, root_count) + number_size(w, records_size);
    size_t count = w->symbols.list.count;
    if (count)
        size += number_size(w, count) + number_size(w, text_size(w)) + count * 4 + text_size(w);
    return size;
}

/* Moves the records to behind a gap of this size, with room for `extra` bytes after them. */
REDBIN_INLINE bool set_gap(writer *w, size_t gap, size_t extra)
{
    size_t old_gap = current_gap(w), written = (size_t)(w->at - w->records);
    if (gap + written + extra > max_size(w))
        return fail_too_large(w);
    if (gap == old_gap && extra == 0)
        return true;
    if (!reserve(w, gap, written, gap + written + extra))
        return false;
    if (gap != old_gap)
        memmove(w->records, w->records - gap + old_gap, written);
    return true;
}

bool redbin_writer_settle(writer *w, size_t size)
{
    size_t written = (size_t)(w->at - w->records);
    if (written > size / 4)
        return make_room(w, size);
    return set_gap(w, header_size(w, 1, written + size), size);
}

bool redbin_writer_start(writer *w, const redbin_value *root, const redbin_write_options *options,
                         redbin_buffer *out, redbin_error *error)
{
    w->out = out;
    w->options = options;
    w->error = error;
    w->root = root;
    w->failed = w->shares_containers = false;
    w->noted = 0;
    w->left_out.size = 0;
    w->compact = options->format == REDBIN_FORMAT_COMPACT;
    w->v1 = options->format == REDBIN_FORMAT_V1;
    w->classic = options->dialect == REDBIN_DIALECT_CLASSIC;
    w->max_frames =
        options->for_red && options->max_depth > RED_MAX_DEPTH ? RED_MAX_DEPTH : options->max_depth;
    w->has_parts = (root->flags & CELL_LOOSE) && root->length <= MOST_PARTS && !w->v1;
    w->start_filter = redbin_start_filter(root);
    w->frames = REDBIN_STACK_ON(w->first_frames);
    w->steps = REDBIN_STACK_ON(w->first_steps);
    w->frames.count = 1;
    w->top = w->first_frames;
    redbin_memo_init(&w->visits);
    symbols_init(&w->symbols);
    if (w->compact && w->classic)
        return redbin_writer_fail(w, REDBIN_UNSUPPORTED, "the classic dialect has no compact form");
    size_t gap = w->compact ? COMPACT_GAP : DEFAULT_GAP;
    return reserve(w, gap, 0, gap);
}

REDBIN_INLINE uint8_t *put_size(const writer *w, uint8_t *at, size_t size)
{
    if (w->compact)
        return put_varint(at, (uint32_t)size);
    redbin_store32(at, (uint32_t)size);
    return at + 4;
}

static void put_symbols(const writer *w, uint8_t *at)
{
    size_t count = w->symbols.list.count, size = text_size(w);
    bool padded = !w->compact && !w->v1;
    at = put_size(w, put_size(w, at, count), size);
    uint8_t *text = at + count * 4, *end = text;
    if (w->v1)
        memset(text, 0, size);
    for (size_t i = 0; i < count; i++) {
        const symbol *entry = (const symbol *)w->symbols.list.items + i;
        redbin_store32(at + i * 4, (uint32_t)(end - text));
        end = padded
                  ? put_padded_symbol(end, entry->name, entry->size)
                  : (uint8_t *)memcpy(end, entry->name, (size_t)entry->size + 1) + entry->size + 1;
    }
}

static void put_header(writer *w, uint32_t root_count)
{
    size_t size = (size_t)(w->at - w->records);
    if (!set_gap(w, header_size(w, root_count, size), 0))
        return;
    uint8_t flags =
        (w->compact ? PAYLOAD_COMPACT : 0) | (w->symbols.list.count ? PAYLOAD_SYMBOLS : 0);
    uint8_t *at = put_preamble(w->out->data + w->out->size, w->v1 ? 1 : 2, flags);
    at = put_size(w, put_size(w, at, root_count), size);
    if (w->symbols.list.count)
        put_symbols(w, at);
    w->out->size = (size_t)(w->at - w->out->data);
    if (w->left_out.size) {
        w->left_out.offset += (size_t)(w->records - w->out->data);
        *w->options->gap = w->left_out;
    }
}

bool redbin_writer_finish(writer *w, uint32_t root_count)
{
    /* Each container takes a byte at least. */
    if (!w->failed && (w->shares_containers || w->v1) &&
        (size_t)(w->at - w->records) > w->max_frames)
        check_depth(w);
    if (!w->failed && (!w->options->for_red || redbin_red_takes_symbols(w)))
        put_header(w, root_count);
    redbin_stack_free(&w->frames);
    redbin_stack_free(&w->steps);
    redbin_memo_free(&w->visits);
    symbols_free(&w->symbols);
    return !w->failed;
}
