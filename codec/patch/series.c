#include "codec/patch/series.h"

#include "codec/patch/aliases.h"
#include "codec/patch/element.h"

enum {
    REPEATING_WORK = 32 /* for each byte: a small patch could else fill memory with one series */
};

static bool is_block(const redbin_node *series)
{
    return redbin_is(&series->base, BLOCK_TYPES);
}

static unsigned width_of(const redbin_node *series)
{
    return is_block(series) ? sizeof(redbin_value *) : series->base.unit;
}

static uint8_t *element(const redbin_node *series, size_t index)
{
    return (uint8_t *)series->bytes + index * width_of(series);
}

static unsigned width_for(uint64_t code_point)
{
    return code_point > UINT16_MAX ? 4 : code_point > UINT8_MAX ? 2 : 1;
}

static void copy_elements(uint8_t *to, unsigned to_width, const uint8_t *from, unsigned from_width,
                          size_t count)
{
    if (to_width == from_width && count)
        memcpy(to, from, count * to_width);
    for (size_t i = 0; to_width != from_width && i < count; i++)
        redbin_store_element(to + i * to_width, to_width,
                             redbin_load_element(from + i * from_width, from_width));
}

static bool move_gap(editor *e, size_t to)
{
    const redbin_node *series = e->gap.node;
    size_t at = e->gap.at, size = e->gap.size;
    size_t bytes = (to < at ? at - to : to - at) * width_of(series);
    e->gap.at = to;
    if (size == 0 || bytes == 0)
        return true;
    if (to < at)
        memmove(element(series, to + size), element(series, to), bytes);
    else
        memmove(element(series, at), element(series, at + size), bytes);
    return editor_spend(e, bytes);
}

bool redbin_close_gap(editor *e)
{
    bool ok = !e->gap.node || move_gap(e, e->gap.node->base.length);
    e->gap.node = NULL;
    return ok;
}

static bool set_note(editor *e, const redbin_node *series, uintptr_t which, uintptr_t value)
{
    uintptr_t *note = editor_note(e, series, which);
    if (note)
        *note = value;
    return note;
}

/* Moves the elements to a new buffer with room for at least `length` of this width. */
static bool relocate(editor *e, redbin_node *series, size_t length, unsigned width)
{
    if (length > (is_block(series) ? REDBIN_MAX_ITEMS : REDBIN_MAX_LENGTH / width))
        return redbin_fail(&e->failure, REDBIN_OVER_LIMIT, "the series would pass 2 GiB in Red");
    uint8_t log2 = 2;
    while ((size_t)1 << log2 < length)
        log2++;
    size_t capacity = is_block(series) ? (size_t)1 << log2 : length + length / 8 + 1;
    uint8_t *buffer = redbin_arena_take(e->graph, (uint64_t)capacity * width);
    if (!buffer)
        return editor_no_memory(e);
    if (!redbin_close_gap(e) || !editor_save_header(e, series))
        return false;
    copy_elements(buffer, width, series->bytes, width_of(series), series->base.length);
    series->bytes = buffer;
    series->base.unit = is_block(series) ? log2 : (uint8_t)width;
    return set_note(e, series, NOTE_CAPACITY, capacity) && set_note(e, series, NOTE_SAVED_FROM, 1);
}

/* How many elements can lie in the buffer; 0 on failure, or if it is borrowed from the input. */
static size_t capacity_of(editor *e, const redbin_node *series)
{
    uintptr_t *capacity = editor_note(e, series, NOTE_CAPACITY);
    if (capacity && !*capacity && redbin_graph_owns(e->graph, series->bytes))
        *capacity = is_block(series) && series->base.unit ? (size_t)1 << series->base.unit
                                                          : series->base.length;
    return capacity ? *capacity : 0;
}

/* Makes the buffer one that may be written, and that can hold `length` elements of `width`. */
static bool prepare(editor *e, redbin_node *series, size_t length, unsigned width)
{
    bool has_aliases =
        (series->base.flags & CELL_SHARED) && (!is_block(series) || length < series->base.length);
    if (has_aliases && !e->knows_aliases && !(redbin_close_gap(e) && redbin_find_aliases(e)))
        return false;
    if (has_aliases && !is_block(series) && !redbin_detach_keys(e, series))
        return false;
    length = length > series->base.length ? length : series->base.length;
    width = width > width_of(series) ? width : width_of(series);
    return (length <= capacity_of(e, series) && width == width_of(series)) ||
           relocate(e, series, length, width);
}

static bool save_from(editor *e, const redbin_node *series, size_t at)
{
    uintptr_t *saved_from = editor_note(e, series, NOTE_SAVED_FROM);
    if (!saved_from)
        return false;
    size_t end = *saved_from ? *saved_from - 1 : series->base.length;
    *saved_from = (at < end ? at : end) + 1;
    return at >= end || editor_save(e, element(series, at), (end - at) * width_of(series));
}

static bool open_gap(editor *e, redbin_node *series, size_t at)
{
    if (e->gap.node != series) {
        size_t capacity = capacity_of(e, series);
        if (!capacity || !redbin_close_gap(e) || !editor_save_header(e, series))
            return false;
        e->gap.node = series;
        e->gap.at = series->base.length;
        e->gap.size = capacity - series->base.length;
    }
    return save_from(e, series, at) && move_gap(e, at);
}

static bool may_narrow(editor *e, redbin_node *series)
{
    return !redbin_is(&series->base, STRING_TYPES) || series->base.unit == 1 ||
           editor_list(e, &e->wide_strings, series, NOTE_MAY_NARROW);
}

/* The narrowest unit for these code points. */
static unsigned least_width(const uint8_t *units, unsigned width, size_t count)
{
    uint32_t all = 0;
    for (size_t i = 0; i < count && width_for(all) < width; i++)
        all |= redbin_load_unit(units + i * width, width);
    return width_for(all);
}

bool redbin_series_insert(editor *e, redbin_node *series, size_t at, const redbin_value *source)
{
    const redbin_node *origin = redbin_node_of(source);
    bool stays = origin->base.flags & CELL_SHARED; /* or else its items move out of it */
    if (stays && !redbin_close_gap(e))
        return false;
    size_t count = redbin_length(source);
    unsigned from_width = width_of(origin);
    const uint8_t *from = element(origin, redbin_head_of(source));
    unsigned width =
        redbin_is(source, STRING_TYPES) ? least_width(from, from_width, count) : from_width;
    size_t length = series->base.length + count;

    if (stays && !editor_spend(e, (uint64_t)count * from_width * REPEATING_WORK))
        return false;

    /* A series that goes into itself is read from the buffer that it leaves. */
    if (!prepare(e, series, length, width) ||
        (origin == series && !relocate(e, series, length, width_of(series))) ||
        !open_gap(e, series, at))
        return false;
    copy_elements(element(series, at), width_of(series), from, from_width, count);
    for (size_t i = 0; stays && is_block(series) && i < count; i++)
        redbin_place(series->items[at + i]);
    e->gap.at += count;
    e->gap.size -= count;
    series->base.length = (uint32_t)length;
    return true;
}

bool redbin_series_remove(editor *e, redbin_node *series, size_t at, size_t count)
{
    size_t length = series->base.length - count;
    if (!prepare(e, series, length, 1) || !open_gap(e, series, at) || !may_narrow(e, series))
        return false;
    e->gap.size += count;
    series->base.length = (uint32_t)length;
    return !(series->base.flags & CELL_SHARED) || redbin_clamp_heads(e, series);
}

bool redbin_series_set(editor *e, redbin_node *series, size_t at, uint64_t bits)
{
    unsigned width = redbin_is(&series->base, STRING_TYPES) ? width_for(bits) : 1;
    if (!prepare(e, series, 0, width) || !editor_save(e, element(series, at), series->base.unit))
        return false;
    redbin_store_element(element(series, at), series->base.unit, bits);
    return width == series->base.unit || may_narrow(e, series);
}

bool redbin_narrow_strings(editor *e)
{
    for (redbin_node **next; (next = redbin_stack_pop(&e->wide_strings));) {
        redbin_node *string = *next;
        unsigned width = least_width(string->bytes, string->base.unit, string->base.length);
        if (width < string->base.unit && !relocate(e, string, string->base.length, width))
            return false;
    }
    return true;
}
