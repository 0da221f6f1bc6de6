/* Reading JSON: Jansson parses it, and its tree is walked in step with the tokens. */
#include "codec/json/mapping.h"

#include "codec/base/fail.h"
#include "codec/json/token.h"
#include "codec/mapping/marker.h"
#include "codec/mapping/walk.h"

#include <jansson.h>

enum {
    JANSSON_DIGITS = 18, /* it takes every integer of so many */
    JANSSON_VALUE_COST = 64,
    JANSSON_CONTAINER_COST = 256
};

/* An array or object whose children are being read. */
typedef struct frame {
    json_t *json;
    const redbin_value *container;
    size_t index;
    void *entry;
} frame;

typedef struct reader {
    redbin_graph *graph;
    redbin_error *error;
    redbin_read_options options;
    size_t size_before;
    const uint8_t *data;
    size_t size;
    json_token token;
    redbin_buffer tamed; /* if not empty, the input without what Jansson would refuse */
    redbin_stack frames;
} reader;

REDBIN_PRINTF(4, 5)
static bool fail(const reader *r, redbin_status status, size_t offset, const char *format, ...)
{
    redbin_error *error = r->error;
    if (!error)
        return false;
    va_list arguments;
    va_start(arguments, format);
    redbin_vfail(error, status, format, arguments);
    va_end(arguments);

    uint32_t line = 1, column = 1;
    for (size_t i = redbin_json_mark_size(r->data, r->size); i < offset; i++) {
        line += r->data[i] == '\n';
        column = r->data[i] == '\n' ? 1 : column + ((r->data[i] & 0xC0) != 0x80);
    }
    redbin_fail(error, status, "%.200s at line %u, column %u", error->message, line, column);
    error->offset = offset;
    error->line = line;
    error->column = column;
    return false;
}

static bool blank_out(reader *r, size_t start, size_t end)
{
    if (start < end && r->tamed.size == 0 && !redbin_buffer_append(&r->tamed, r->data, r->size))
        return redbin_fail_no_memory(r->error);
    if (start < end)
        memset(r->tamed.data + start, ' ', end - start);
    return true;
}

/* Jansson sees only the first two digits of a long integer, which show a zero in front. */
static bool tame_integer(reader *r, json_token token)
{
    size_t first = token.start + (r->data[token.start] == '-');
    if (token.end - first > DECIMAL_MAX_DIGITS)
        return fail(r, REDBIN_OVER_LIMIT, token.start, "an integer has more than %d digits",
                    DECIMAL_MAX_DIGITS);
    return token.end - first <= JANSSON_DIGITS || blank_out(r, first + 2, token.end);
}

/* Applies the limits before Jansson allocates, as far as the input looks like JSON. */
static bool prepare(reader *r)
{
    size_t depth = 0, cost = 0;
    json_token token = redbin_json_token(r->data, r->size, 0);
    for (; token.kind != TOKEN_END; token = redbin_json_token(r->data, r->size, token.end)) {
        if (token.kind == TOKEN_FOREIGN && r->data[token.start] == '\0')
            return fail(r, REDBIN_MALFORMED, token.start, "JSON has no NUL byte");
        if (token.kind == TOKEN_FOREIGN || (token.kind == TOKEN_CLOSE && depth-- == 0))
            break;
        if (token.kind == TOKEN_OPEN && ++depth > r->options.max_depth)
            return fail(r, REDBIN_OVER_LIMIT, token.start, OVER_MAX_DEPTH, r->options.max_depth);
        if (token.kind == TOKEN_OPEN)
            cost += JANSSON_CONTAINER_COST;
        else if (token.kind >= TOKEN_STRING)
            cost += JANSSON_VALUE_COST + token.end - token.start;
        if (cost > r->options.max_size)
            return fail(r, REDBIN_OVER_LIMIT, token.start, OVER_MAX_SIZE, r->options.max_size);
        if (token.kind == TOKEN_INTEGER && !tame_integer(r, token))
            return false;
    }
    return blank_out(r, 0, redbin_json_mark_size(r->data, r->size));
}

/* Jansson tells where it stopped, which is mostly the end of the token at fault. */
static void fail_as_jansson(const reader *r, const json_error_t *cause)
{
    enum json_error_code code = json_error_code(cause);
    if (code == json_error_out_of_memory || cause->text[0] == '\0') {
        redbin_fail_no_memory(r->error);
        return;
    }
    size_t offset = cause->position > 0 ? (size_t)cause->position : 0;
    json_token token = redbin_json_token(r->data, r->size, 0);
    while (token.end < offset && token.kind != TOKEN_END)
        token = redbin_json_token(r->data, r->size, token.end);
    if (token.end == offset && code != json_error_premature_end_of_input)
        offset = token.start;
    fail(r, code == json_error_stack_overflow ? REDBIN_OVER_LIMIT : REDBIN_MALFORMED, offset,
         "not valid JSON: %s", cause->text);
}

static json_t *parse(reader *r)
{
    if (r->size > INT32_MAX) {
        fail(r, REDBIN_OVER_LIMIT, 0, "JSON is read up to 2 GiB");
        return NULL;
    }
    if (!prepare(r))
        return NULL;
    json_error_t cause = {0};
    json_t *root = json_loadb((const char *)(r->tamed.size ? r->tamed.data : r->data), r->size,
                              JSON_DECODE_ANY | JSON_ALLOW_NUL | JSON_REJECT_DUPLICATES, &cause);
    if (!root)
        fail_as_jansson(r, &cause);
    return root;
}

/* Moves to the next key, or to the start of the next value. */
static void advance(reader *r)
{
    do
        r->token = redbin_json_token(r->data, r->size, r->token.end);
    while (r->token.kind == TOKEN_SEPARATOR || r->token.kind == TOKEN_CLOSE);
}

static const redbin_value *built(const reader *r, const redbin_value *value)
{
    if (!value)
        redbin_fail_as_graph(r->error, r->graph);
    else if (redbin_graph_size(r->graph) - r->size_before <= r->options.max_size)
        return value;
    else
        fail(r, REDBIN_OVER_LIMIT, r->token.start, OVER_MAX_SIZE, r->options.max_size);
    return NULL;
}

static const redbin_value *integer_of(const reader *r, json_int_t integer)
{
    const char *text = (const char *)r->data + r->token.start;
    size_t size = r->token.end - r->token.start;
    if (size > JANSSON_DIGITS || integer > JSON_MAX_WHOLE_FLOAT || integer < -JSON_MAX_WHOLE_FLOAT)
        return redbin_new_marked(r->graph, MARKER_INTEGER,
                                 redbin_new_text(r->graph, REDBIN_STRING, text, size));
    if (integer == 0 && text[0] == '-')
        return redbin_new_float(r->graph, -0.0);
    return integer < INT32_MIN || integer > INT32_MAX
               ? redbin_new_float(r->graph, (double)integer)
               : redbin_new_integer(r->graph, (int32_t)integer);
}

/* Jansson refuses a number that is too large, but takes one that is too small for zero. */
static const redbin_value *real_of(const reader *r, double real)
{
    const uint8_t *at = r->data + r->token.start, *end = r->data + r->token.end;
    for (; real == 0 && at < end && (*at | 0x20) != 'e'; at++) {
        if (*at >= '1' && *at <= '9') {
            fail(r, REDBIN_UNSUPPORTED, r->token.start, "a number is too near zero for a float!");
            return NULL;
        }
    }
    return built(r, redbin_new_float(r->graph, real));
}

static const redbin_value *string_of(const reader *r, const json_t *json)
{
    return redbin_new_text(r->graph, REDBIN_STRING, json_string_value(json),
                           json_string_length(json));
}

static const redbin_value *load_red(reader *r, const json_t *text)
{
    size_t used = redbin_graph_size(r->graph) - r->size_before;
    redbin_read_options options = {.format = REDBIN_FORMAT_RED,
                                   .max_depth = r->options.max_depth - r->frames.count,
                                   .max_size =
                                       used < r->options.max_size ? r->options.max_size - used : 1,
                                   .one_root = true};
    redbin_error cause;
    const redbin_value *value =
        redbin_read(r->graph, json_string_value(text), json_string_length(text), &options, &cause);
    if (!value)
        fail(r, cause.status, r->token.start, "%s of the Red text in \"$red\"", cause.message);
    return value;
}

static const redbin_value *enter(reader *r, json_t *json, const redbin_value *container)
{
    if (!built(r, container))
        return NULL;
    frame *top = redbin_stack_push(&r->frames);
    if (top)
        *top = (frame){json, container, 0, json_object_iter(json)};
    else
        redbin_fail_no_memory(r->error);
    return top ? container : NULL;
}

static const redbin_value *object_of(reader *r, json_t *json)
{
    void *sole = json_object_size(json) == 1 ? json_object_iter(json) : NULL;
    const json_t *text = sole ? json_object_iter_value(sole) : NULL;
    size_t signs = json_is_string(text) ? json_escape_signs(json_object_iter_key(sole)) : 0;
    if (signs == 0)
        return enter(r, json, redbin_new_map(r->graph));
    advance(r);
    advance(r);
    if (signs == 1)
        return load_red(r, text);
    const redbin_value *key = redbin_new_string(r->graph, json_object_iter_key(sole) + 1);
    return built(r, redbin_put(r->graph, redbin_new_map(r->graph), key, string_of(r, text)));
}

/* An array or object comes empty, and is filled in later turns of the walk. */
static const redbin_value *value_of(reader *r, json_t *json)
{
    advance(r);
    switch (json_typeof(json)) {
    case JSON_OBJECT:
        return object_of(r, json);
    case JSON_ARRAY:
        return enter(r, json, redbin_new_list(r->graph, REDBIN_BLOCK, json_array_size(json)));
    case JSON_STRING:
        return built(r, string_of(r, json));
    case JSON_INTEGER:
        return built(r, integer_of(r, json_integer_value(json)));
    case JSON_REAL:
        return real_of(r, json_real_value(json));
    case JSON_NULL:
        return built(r, redbin_new_none(r->graph));
    default:
        return built(r, redbin_new_logic(r->graph, json_is_true(json)));
    }
}

static bool read_entry(reader *r, const redbin_value *map, void *entry)
{
    const char *name = json_object_iter_key(entry);
    size_t size = strlen(name);
    const redbin_value *key = redbin_new_text(
        r->graph, redbin_is_plain_segment(name, size) ? REDBIN_WORD : REDBIN_STRING, name, size);
    advance(r);
    const redbin_value *value = value_of(r, json_object_iter_value(entry));
    return value && built(r, redbin_put(r->graph, map, key, value));
}

static bool take_step(reader *r)
{
    frame *top = redbin_stack_top(&r->frames);
    const redbin_value *container = top->container;
    void *entry = top->entry;
    if (entry) {
        top->entry = json_object_iter_next(top->json, entry);
        return read_entry(r, container, entry);
    }
    bool has_enough =
        r->frames.count == 1 && top->index > 0 && top->index == r->options.first_items;
    if (has_enough || top->index == json_array_size(top->json))
        return redbin_stack_pop(&r->frames);
    const redbin_value *item = value_of(r, json_array_get(top->json, top->index++));
    return item && built(r, redbin_append(r->graph, container, item));
}

const redbin_value *redbin_json_read(redbin_graph *graph, const void *data, size_t size,
                                     const redbin_read_options *options, redbin_error *error)
{
    if (!graph || (!data && size)) {
        redbin_fail(error, REDBIN_MISUSE, "there is no %s", graph ? "input" : "graph to read into");
        return NULL;
    }
    reader r = {.graph = graph,
                .error = error,
                .options = options ? *options : (redbin_read_options){0},
                .size_before = redbin_graph_size(graph),
                .data = data ? data : "",
                .size = size,
                .frames = REDBIN_STACK_OF(frame)};
    r.options.max_depth = json_limit(r.options.max_depth, REDBIN_DEFAULT_MAX_DEPTH);
    r.options.max_size = json_limit(r.options.max_size, REDBIN_DEFAULT_MAX_SIZE);

    json_t *root = parse(&r);
    redbin_buffer_free(&r.tamed);
    const redbin_value *value = root ? value_of(&r, root) : NULL;
    while (value && r.frames.count > 0)
        value = take_step(&r) ? value : NULL;
    redbin_stack_free(&r.frames);
    json_decref(root);
    return value;
}
