/*
 * Writing JSON. Jansson quotes the strings. Its tree is not used, since it holds no integer above
 * 64 bits, prints 0.1 with 17 digits, and would be built before any limit on the output applied.
 */
#include "codec/json/mapping.h"

#include "codec/base/fail.h"
#include "codec/base/utf8.h"
#include "codec/mapping/growth.h"
#include "codec/mapping/marker.h"
#include "codec/mapping/walk.h"

#include <jansson.h>

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

typedef struct writer {
    redbin_write_options options;
    redbin_error *error;
    redbin_buffer *out;
    size_t start;
    bool refused; /* whether Jansson stopped because `put` failed */
    redbin_graph *scratch;
    redbin_buffer red_text;
    value_walk walk;
} writer;

static size_t room_left(const writer *w)
{
    return w->options.max_size - (w->out->size - w->start);
}

static bool put(writer *w, const void *text, size_t size)
{
    if (size > room_left(w))
        return redbin_fail(w->error, REDBIN_OVER_LIMIT, OVER_MAX_SIZE, w->options.max_size);
    return redbin_buffer_append(w->out, text, size) || redbin_fail_no_memory(w->error);
}

static bool put_text(writer *w, const char *text)
{
    return put(w, text, strlen(text));
}

/* Jansson escapes only what JSON must. DEL, C1 and changes of direction would reach a terminal. */
static bool put_disarmed(writer *w, const char *text, size_t size)
{
    size_t start = 0;
    for (size_t at = 0, length; at < size; at += length ? length : 1) {
        uint32_t c = (uint8_t)text[at];
        length = c < 0x80 ? 1 : redbin_utf8_decode((const uint8_t *)text + at, size - at, &c);
        if (length == 0 || !redbin_is_unsafe(c))
            continue;
        char escape[16];
        snprintf(escape, sizeof escape, "\\u%04X", (unsigned)c);
        if (!put(w, text + start, at - start) || !put_text(w, escape))
            return false;
        start = at + length;
    }
    return put(w, text + start, size - start);
}

static int put_for_jansson(const char *text, size_t size, void *context)
{
    writer *w = context;
    w->refused = !put_disarmed(w, text, size);
    return w->refused ? -1 : 0;
}

static bool put_string(writer *w, const char *text, size_t size)
{
    json_t *string = json_stringn_nocheck(text, size);
    bool ok = string && json_dump_callback(string, put_for_jansson, w, JSON_ENCODE_ANY) == 0;
    json_decref(string);
    return ok || (!w->refused && redbin_fail_no_memory(w->error));
}

static bool put_line_break(writer *w)
{
    bool ok = w->options.flat || put_text(w, "\n");
    for (size_t i = 0; ok && !w->options.flat && i < w->walk.steps.count; i++)
        ok = put_text(w, "  ");
    return ok;
}

static bool put_colon(writer *w)
{
    return put_text(w, w->options.flat ? ":" : ": ");
}

static bool mold(writer *w, const redbin_value *value)
{
    redbin_write_options options = w->options;
    options.format = REDBIN_FORMAT_RED;
    options.flat = true;
    options.max_depth = json_limit(options.max_depth - w->walk.steps.count, 1);
    w->red_text.size = 0;
    return redbin_write(value, &options, &w->red_text, w->error);
}

static bool enter_if_container(writer *w, const redbin_value *value)
{
    size_t count = redbin_entry_count(value);
    return redbin_walk_admit(&w->walk, value) &&
           (count == 0 || redbin_walk_enter(&w->walk, (walk_step){value, 0, count, 1}));
}

/* Red text marks a cycle and goes on, so what is to be printed is walked first. */
static bool check_inside(writer *w, const redbin_value *value)
{
    size_t depth = w->walk.steps.count;
    bool ok = enter_if_container(w, value);
    while (ok && w->walk.steps.count > depth) {
        walk_step *step = walk_top(&w->walk);
        if (step->next == step->end)
            redbin_walk_leave(&w->walk);
        else
            ok = enter_if_container(w, redbin_entry_value(step->container, step->next++));
    }
    return ok;
}

static bool put_red_text(writer *w, const redbin_value *value)
{
    if (w->walk.steps.count == w->options.max_depth)
        return redbin_fail(w->error, REDBIN_OVER_LIMIT, OVER_MAX_DEPTH, w->options.max_depth);
    return check_inside(w, value) && mold(w, value) && put_text(w, "{\"$red\"") && put_colon(w) &&
           put_string(w, (const char *)w->red_text.data, w->red_text.size) && put_text(w, "}");
}

static bool put_whole(writer *w, int64_t number)
{
    char digits[24];
    snprintf(digits, sizeof digits, "%" PRId64, number);
    return put_text(w, digits);
}

/* Red's text of a finite float has the fewest digits, and is a number to JSON too. */
static bool put_float(writer *w, const redbin_value *value)
{
    double number = redbin_get_float(value);
    if (!isfinite(number))
        return put_red_text(w, value);
    if ((number < INT32_MIN || number > INT32_MAX) &&
        fabs(number) <= (double)JSON_MAX_WHOLE_FLOAT && number == (double)(int64_t)number)
        return put_whole(w, (int64_t)number);
    return mold(w, value) && put(w, w->red_text.data, w->red_text.size);
}

/* Lasts until the next call. NULL for a string that is not Unicode, or with `ok` false. */
static const char *text_of(writer *w, const redbin_value *value, size_t *size, bool *ok)
{
    redbin_graph_reset(w->scratch);
    const char *text = redbin_get_text(w->scratch, value, size);
    *ok = text || redbin_graph_error(w->scratch)->status != REDBIN_NO_MEMORY ||
          redbin_fail_no_memory(w->error);
    return text;
}

/* Whether the keys are words and strings whose texts differ; `ok` is false when out of memory. */
static bool has_names_for_keys(writer *w, const redbin_value *map, bool *ok)
{
    size_t count = redbin_length(map), words = 0;
    for (size_t i = 0; i < count; i++)
        words += redbin_is_word_key(redbin_type_of(redbin_key_at(map, i)));
    if (words == count)
        return true;

    redbin_graph *graph = w->scratch;
    redbin_graph_reset(graph);
    const redbin_value *names = redbin_new_map(graph), *none = redbin_new_none(graph);
    for (size_t i = 0; names && i < count; i++) {
        const redbin_value *key = redbin_key_at(map, i);
        if (redbin_type_of(key) != REDBIN_STRING && !redbin_is_word_key(redbin_type_of(key)))
            return false;
        size_t size = 0;
        const char *text = redbin_get_text(graph, key, &size);
        if (text && strlen(text) < size) /* Jansson would not read it back */
            return false;
        names = text ? redbin_put(graph, names, redbin_new_string(graph, text), none) : NULL;
    }
    *ok = names || redbin_graph_error(graph)->status != REDBIN_NO_MEMORY ||
          redbin_fail_no_memory(w->error);
    return redbin_length(names) == count;
}

static bool open_container(writer *w, const redbin_value *container)
{
    return redbin_walk_enter(&w->walk, (walk_step){container, 0, redbin_length(container), 1}) &&
           put_text(w, redbin_type_of(container) == REDBIN_BLOCK ? "[" : "{");
}

static bool put_value(writer *w, const redbin_value *value)
{
    bool ok = true;
    size_t size;
    decimal_text digits;
    switch (redbin_type_of(value)) {
    case REDBIN_NONE:
        return put_text(w, "null");
    case REDBIN_LOGIC:
        return put_text(w, redbin_get_logic(value) ? "true" : "false");
    case REDBIN_INTEGER:
        return put_whole(w, redbin_get_integer(value));
    case REDBIN_FLOAT:
        return put_float(w, value);
    case REDBIN_STRING: {
        const char *text = text_of(w, value, &size, &ok);
        return text ? put_string(w, text, size) : ok && put_red_text(w, value);
    }
    case REDBIN_BLOCK:
        if (redbin_marker_of(value) == MARKER_INTEGER &&
            redbin_get_decimal(redbin_at(value, 1), &digits))
            return put_text(w, digits.text);
        return open_container(w, value);
    case REDBIN_MAP:
        return has_names_for_keys(w, value, &ok) ? open_container(w, value)
                                                 : ok && put_red_text(w, value);
    case REDBIN_OBJECT:
        return open_container(w, value);
    default:
        return put_red_text(w, value);
    }
}

static bool put_key(writer *w, const redbin_value *container, size_t entry)
{
    const redbin_value *key = redbin_key_at(container, entry);
    const redbin_value *value = redbin_at(container, entry);
    bool ok = redbin_walk_admit(&w->walk, key);
    size_t size;
    bool may_clash = ok && redbin_length(container) == 1 &&
                     redbin_type_of(value) == REDBIN_STRING && text_of(w, value, &size, &ok);
    if (!ok)
        return false;
    const char *name = key ? text_of(w, key, &size, &ok) : redbin_field_at(container, entry);
    if (!name)
        return false;
    if (may_clash && json_escape_signs(name) > 0)
        return put_text(w, "\"$") && put_text(w, name) && put_text(w, "\"") && put_colon(w);
    return put_string(w, name, strlen(name)) && put_colon(w);
}

static bool take_step(writer *w, walk_step *step)
{
    const redbin_value *container = step->container;
    bool is_array = redbin_type_of(container) == REDBIN_BLOCK;
    size_t entry = step->next;
    if (entry == step->end) {
        redbin_walk_leave(&w->walk);
        return (entry == 0 || put_line_break(w)) && put_text(w, is_array ? "]" : "}");
    }
    step->next++;
    return (entry == 0 || put_text(w, ",")) && put_line_break(w) &&
           (is_array || put_key(w, container, entry)) && put_value(w, redbin_at(container, entry));
}

bool redbin_json_write(const redbin_value *value, const redbin_write_options *options,
                       redbin_buffer *out, redbin_error *error)
{
    if (!value || !out)
        return redbin_fail(error, REDBIN_MISUSE, "there is no %s",
                           out ? "value to write" : "buffer to write to");
    writer w = {.options = options ? *options : (redbin_write_options){0},
                .error = error,
                .out = out,
                .start = out->size,
                .scratch = redbin_graph_new()};
    w.options.max_depth = json_limit(w.options.max_depth, REDBIN_DEFAULT_MAX_DEPTH);
    w.options.max_size = json_limit(w.options.max_size, REDBIN_DEFAULT_MAX_SIZE);
    redbin_walk_init(&w.walk, &w.options, error);

    bool ok = w.scratch ? redbin_check_growth(value, &w.options, error) && put_value(&w, value)
                        : redbin_fail_no_memory(error);
    while (ok && walk_top(&w.walk))
        ok = take_step(&w, walk_top(&w.walk));
    if (!ok)
        out->size = w.start;
    redbin_graph_free(w.scratch);
    redbin_buffer_free(&w.red_text);
    return redbin_walk_finish(&w.walk, ok);
}
