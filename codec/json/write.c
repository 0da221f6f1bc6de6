/* Writing JSON. What it has no type for goes out as Red text, in {"$red": "..."}. */
#include "codec/json/json.h"

#include "codec/base/decimal.h"
#include "codec/base/fail.h"
#include "codec/base/utf8.h"
#include "codec/json/mapping.h"
#include "codec/json/quote.h"
#include "codec/mapping/growth.h"
#include "codec/mapping/marker.h"
#include "codec/mapping/walk.h"
#include "codec/text/codec.h"

#include <math.h>

enum {
    TOKEN_ROOM = 64 /* for a number, and the punctuation around it */
};

/* The buffer's own size stays at the text's start until the end. */
typedef struct writer {
    uint8_t *at, *limit;
    redbin_buffer *out;
    const redbin_write_options *options;
    redbin_error *error;
    redbin_buffer red_text;
    value_walk walk;
} writer;

typedef enum quoted {
    QUOTE_FAILED,
    QUOTED,
    NOT_UNICODE /* and nothing was written */
} quoted;

static size_t size_written(const writer *w)
{
    return (size_t)(w->at - w->out->data) - w->out->size;
}

static bool is_within_limit(const writer *w, size_t written)
{
    return written <= w->options->max_size ||
           redbin_fail(w->error, REDBIN_OVER_LIMIT, OVER_MAX_SIZE, w->options->max_size);
}

static bool grow(writer *w, size_t written, size_t extra)
{
    redbin_buffer *out = w->out;
    if (!is_within_limit(w, written))
        return false;
    if (!redbin_buffer_reserve(out, written + extra + TOKEN_ROOM))
        return redbin_fail_no_memory(w->error);
    w->at = out->data + out->size + written;
    w->limit = out->data + out->capacity - TOKEN_ROOM;
    return true;
}

/* For so many bytes and one token more. The functions that cannot fail rely on that. */
REDBIN_INLINE bool make_room(writer *w, size_t size)
{
    return (ptrdiff_t)size <= w->limit - w->at || grow(w, size_written(w), size);
}

REDBIN_INLINE bool put_text(writer *w, const char *text)
{
    size_t size = strlen(text);
    memcpy(w->at, text, size); /* NOLINT(bugprone-not-null-terminated-result) */
    w->at += size;
    return true;
}

REDBIN_INLINE bool put_colon(writer *w)
{
    return w->options->flat ? put_text(w, ":") : put_text(w, ": ");
}

REDBIN_INLINE bool put_line_break(writer *w)
{
    size_t indent = 2 * w->walk.steps.count;
    if (w->options->flat)
        return true;
    if (!make_room(w, indent + 1))
        return false;
    *w->at++ = '\n';
    memset(w->at, ' ', indent);
    w->at += indent;
    return true;
}

REDBIN_INLINE quoted put_quoted(writer *w, const char *opening, redbin_key text)
{
    size_t start = size_written(w);
    put_text(w, opening);
    do {
        if (!make_room(w, text.size < QUOTE_STRETCH ? 6 * text.size : QUOTE_ROOM))
            return QUOTE_FAILED;
        uint8_t *end = redbin_json_quote(w->at, &text);
        w->at = end ? end : w->out->data + w->out->size + start;
        if (!end)
            return NOT_UNICODE;
    } while (text.size > 0);
    put_text(w, "\"");
    return QUOTED;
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
    redbin_write_options options = *w->options;
    if (w->walk.steps.count == options.max_depth)
        return redbin_fail(w->error, REDBIN_OVER_LIMIT, OVER_MAX_DEPTH, options.max_depth);
    options.flat = true;
    options.max_depth -= w->walk.steps.count;
    w->red_text.size = 0;
    if (!check_inside(w, value) || !redbin_text_write(value, &options, &w->red_text, w->error))
        return false;
    redbin_key text = {w->red_text.data, w->red_text.size, KEY_UTF8, KEY_ANY_TEXT};
    return put_text(w, "{\"$red\"") && put_colon(w) && put_quoted(w, "\"", text) &&
           put_text(w, "}");
}

REDBIN_INLINE bool put_whole(writer *w, int64_t number)
{
    *w->at = '-';
    w->at += number < 0;
    w->at += redbin_spell_whole((uint64_t)(number < 0 ? -number : number), (char *)w->at);
    return true;
}

/* Red's text of a finite float has the fewest digits, and is a number to JSON too. */
static bool put_float(writer *w, const redbin_value *value)
{
    double number = redbin_scalar_of(value)->number, magnitude = fabs(number);
    if (!isfinite(number))
        return put_red_text(w, value);
    if ((number < INT32_MIN || number > INT32_MAX) && magnitude <= (double)JSON_MAX_WHOLE_FLOAT &&
        number == (double)(int64_t)number)
        return put_whole(w, (int64_t)number);
    *w->at = '-';
    w->at += signbit(number) != 0;
    decimal digits = redbin_decimal_of_double(magnitude);
    w->at += redbin_decimal_spell(&digits, false, (char *)w->at);
    return true;
}

static bool is_unicode(redbin_key text)
{
    for (size_t at = 0; text.width > 1 && at < text.size; at += text.width) {
        if (redbin_is_surrogate(redbin_load_unit(text.data + at, text.width)))
            return false;
    }
    return true;
}

/* Whether the keys are words and strings whose texts differ. */
static bool has_names_for_keys(const redbin_node *map)
{
    size_t words = 0;
    for (size_t i = 0; i < map->base.length; i += 2)
        words += redbin_is(map->items[i], ANY_WORD_TYPES);
    redbin_entries entries = redbin_entries_of(map);
    for (size_t i = 0; words < entries.count && i < map->base.length; i += 2) {
        if (redbin_is(map->items[i], ANY_WORD_TYPES))
            continue;
        redbin_key as_word = redbin_key_of(map->items[i]);
        as_word.kind = REDBIN_WORD;
        if (map->items[i]->type != REDBIN_STRING || !is_unicode(as_word) ||
            (words > 0 && redbin_entries_find(&entries, &as_word).match == MATCH_EXACT))
            return false;
    }
    return true;
}

static bool open_container(writer *w, const redbin_value *container)
{
    *w->at++ = container->type == REDBIN_BLOCK ? '[' : '{';
    return redbin_walk_enter(&w->walk, (walk_step){container, 0, redbin_length(container), 1});
}

static bool put_block(writer *w, const redbin_value *block)
{
    decimal_text digits;
    if (redbin_length(block) == 2 && redbin_marker_of(block) == MARKER_INTEGER &&
        redbin_get_decimal(redbin_at(block, 1), &digits))
        return make_room(w, sizeof digits.text) && put_text(w, digits.text);
    return open_container(w, block);
}

REDBIN_INLINE bool put_value(writer *w, const redbin_value *value)
{
    switch (value->type) {
    case REDBIN_NONE:
        return put_text(w, "null");
    case REDBIN_LOGIC:
        return value->bits ? put_text(w, "true") : put_text(w, "false");
    case REDBIN_INTEGER:
        return put_whole(w, (int32_t)value->bits);
    case REDBIN_FLOAT:
        return put_float(w, value);
    case REDBIN_STRING: {
        quoted result = put_quoted(w, "\"", redbin_key_of(value));
        return result == NOT_UNICODE ? put_red_text(w, value) : result;
    }
    case REDBIN_BLOCK:
        return put_block(w, value);
    case REDBIN_MAP:
        return has_names_for_keys(redbin_node_of(value)) ? open_container(w, value)
                                                         : put_red_text(w, value);
    case REDBIN_OBJECT:
        return open_container(w, value);
    default:
        return put_red_text(w, value);
    }
}

REDBIN_INLINE bool put_entry(writer *w, const redbin_node *node, size_t entry)
{
    bool is_map = node->base.type == REDBIN_MAP;
    const redbin_value *key =
        is_map ? node->items[entry * 2] : ((const redbin_context *)node)->names[entry];
    const redbin_value *value = node->items[is_map ? entry * 2 + 1 : entry];
    if ((key->flags & CELL_BOUND) && !redbin_walk_admit(&w->walk, key))
        return false;
    bool looks_like_escape = node->base.length == 1u + is_map && value->type == REDBIN_STRING &&
                             json_escape_signs(key) > 0 && is_unicode(redbin_key_of(value));
    quoted result = looks_like_escape ? put_quoted(w, "\"$", redbin_key_of(key))
                                      : put_quoted(w, "\"", redbin_key_of(key));
    return result && put_colon(w) && make_room(w, 0) && put_value(w, value);
}

static bool take_step(writer *w, walk_step *step)
{
    const redbin_value *container = step->container;
    bool is_array = container->type == REDBIN_BLOCK;
    size_t entry = step->next;
    if (!make_room(w, 0))
        return false;
    if (entry == step->end) {
        redbin_walk_leave(&w->walk);
        return (entry == 0 || put_line_break(w)) &&
               (is_array ? put_text(w, "]") : put_text(w, "}"));
    }
    step->next++;
    *w->at = ',';
    w->at += entry > 0;
    if (!put_line_break(w))
        return false;
    const redbin_node *node = redbin_node_of(container);
    return is_array ? put_value(w, node->items[redbin_head_of(container) + entry])
                    : put_entry(w, node, entry);
}

bool redbin_json_print(const redbin_value *value, const redbin_write_options *options,
                       redbin_buffer *out, redbin_error *error)
{
    if (!redbin_check_growth(value, options, error))
        return false;
    writer w = {.out = out, .options = options, .error = error};
    redbin_walk_init(&w.walk, options, error);
    bool ok = grow(&w, 0, 0) && put_value(&w, value);
    while (ok && walk_top(&w.walk))
        ok = take_step(&w, walk_top(&w.walk));
    ok = ok && is_within_limit(&w, size_written(&w));
    if (ok)
        out->size += size_written(&w);
    redbin_buffer_free(&w.red_text);
    return redbin_walk_finish(&w.walk, ok);
}
