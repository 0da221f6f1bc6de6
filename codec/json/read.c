/* Reading the nesting of JSON. Open brackets and their items wait on stacks, not in recursion. */
#include "codec/json/json.h"

#include "codec/base/utf8.h"
#include "codec/graph/build.h"
#include "codec/json/mapping.h"
#include "codec/json/scan.h"
#include "codec/mapping/marker.h"
#include "codec/mapping/walk.h"
#include "codec/text/codec.h"

enum {
    MAX_ITEMS = 1 << 27,
    LONGEST_REUSED_KEY = 31 /* a longer one would count as a shared value when it is written */
};

/*
 * Rows repeat their keys. So each container has a *model*, the one that stood in its place in the
 * row before, and a key that is the model's takes its cell and needs no check for repeats.
 */
typedef struct frame {
    size_t first_item, first_key;
    const redbin_node *model; /* or NULL */
    redbin_mark mark;
    bool is_object, has_new_key;
} frame;

typedef struct reader {
    json_scanner s;
    const redbin_read_options *options;
    size_t ceiling; /* of the graph's size */
    frame *top;     /* the bottom frame holds the roots */
    redbin_stack frames, items;
    redbin_stack key_places;    /* where the open objects' keys start */
    const uint8_t *last_string; /* where the latest value starts, if it is a string */
    bool has_foreign_keys;      /* Red text gave containers, which cannot be models */
} reader;

REDBIN_INLINE uint8_t next_token(json_scanner *s)
{
    while (s->at < s->end && json_is_space(*s->at))
        s->at++;
    return json_peek(s);
}

static const redbin_value **items_from(const reader *r, size_t first)
{
    return (const redbin_value **)r->items.items + first;
}

static REDBIN_COLD bool fail_too_large(reader *r, const redbin_value *latest)
{
    return redbin_json_fail(&r->s, r->s.at, REDBIN_OVER_LIMIT, OVER_MAX_SIZE "%s",
                            r->options->max_size, redbin_width_note(latest));
}

/* Takes NULL, after a failure. */
REDBIN_INLINE bool push(reader *r, const redbin_value *value)
{
    if (!value)
        return false;
    if (redbin_arena_size(r->s.graph) + r->items.count * sizeof(redbin_value *) > r->ceiling)
        return fail_too_large(r, value);
    if (r->items.count == r->items.capacity && !redbin_stack_grow(&r->items))
        return redbin_json_no_memory(&r->s);
    *items_from(r, r->items.count++) = value;
    return true;
}

static const redbin_node *find_model(const reader *r, redbin_type type)
{
    const frame *parent = r->top;
    size_t index = r->items.count - parent->first_item, step = parent->is_object ? 2 : 1;
    const redbin_value *model = NULL;
    if (parent->model && index < parent->model->base.length &&
        (parent->is_object ? !parent->has_new_key : index == 0))
        model = parent->model->items[index];
    else if (index >= step)
        model = *items_from(r, r->items.count - step);
    return model && model->type == type && !r->has_foreign_keys ? redbin_node_of(model) : NULL;
}

static bool open_frame(reader *r, bool is_object)
{
    if (r->frames.count > r->options->max_depth)
        return redbin_json_fail(&r->s, r->s.at, REDBIN_OVER_LIMIT, OVER_MAX_DEPTH,
                                r->options->max_depth);
    const redbin_node *model = find_model(r, is_object ? REDBIN_MAP : REDBIN_BLOCK);
    frame *top = redbin_stack_push(&r->frames);
    if (!top)
        return redbin_json_no_memory(&r->s);
    *top = (frame){r->items.count, r->key_places.count,
                   model,          redbin_graph_mark(r->s.graph),
                   is_object,      false};
    r->top = top;
    r->s.at++;
    return true;
}

/* A word's name has no quote and no backslash, so the same bytes are the same key. */
REDBIN_INLINE const redbin_value *take_models_key(reader *r)
{
    const redbin_node *model = r->top->model;
    size_t index = r->items.count - r->top->first_item;
    if (!model || index >= model->base.length)
        return NULL;
    const redbin_value *key = model->items[index];
    const uint8_t *name = r->s.at + 1;
    if (key->type != REDBIN_SET_WORD || key->length > LONGEST_REUSED_KEY ||
        key->length >= (size_t)(r->s.end - name) || name[key->length] != '"' ||
        memcmp(name, redbin_name_of(key), key->length) != 0)
        return NULL;
    r->s.at = name + key->length + 1;
    return key;
}

/* The string in UTF-8, in the scratch buffer. The graph then goes back to the mark. */
static bool move_to_scratch(json_scanner *s, const redbin_value *string, redbin_mark mark)
{
    size_t size;
    const char *text = redbin_get_text(s->graph, string, &size);
    s->scratch.size = 0;
    if (!text || !redbin_buffer_append(&s->scratch, text, size + 1))
        return redbin_json_no_memory(s);
    s->scratch.size--;
    redbin_graph_rewind(s->graph, mark);
    return true;
}

/* A key is a word where Red has one of that spelling. */
static const redbin_value *scan_key(json_scanner *s)
{
    const uint8_t *text = s->at + 1;
    size_t size = json_plain_size(text, (size_t)(s->end - text));
    if (text + size < s->end && text[size] == '"') {
        s->at = text + size + 1;
    } else {
        redbin_mark mark = redbin_graph_mark(s->graph);
        const redbin_value *string = redbin_json_scan_string(s);
        if (!string || !move_to_scratch(s, string, mark))
            return NULL;
        text = s->scratch.data;
        size = s->scratch.size;
    }
    bool is_word = redbin_is_plain_segment((const char *)text, size);
    const redbin_value *key = redbin_new_text(s->graph, is_word ? REDBIN_SET_WORD : REDBIN_STRING,
                                              (const char *)text, size);
    return key ? key : redbin_json_no_memory(s);
}

REDBIN_INLINE bool read_key(reader *r)
{
    json_scanner *s = &r->s;
    if (next_token(s) != '"')
        return redbin_json_unexpected(s, "a key in double quotes");
    const uint8_t **place = redbin_stack_push(&r->key_places);
    if (!place)
        return redbin_json_no_memory(s);
    *place = s->at;
    const redbin_value *key = take_models_key(r);
    r->top->has_new_key |= !key;
    if (!push(r, key ? key : scan_key(s)))
        return false;
    if (next_token(s) != ':')
        return redbin_json_unexpected(s, "a colon");
    s->at++;
    return true;
}

static redbin_node *gather(reader *r, const frame *closed)
{
    size_t count = r->items.count - closed->first_item;
    if (count > MAX_ITEMS)
        return redbin_json_fail(&r->s, r->s.at, REDBIN_OVER_LIMIT,
                                "a container cannot hold more than %d values", MAX_ITEMS);
    uint64_t size = closed->is_object && count / 2 > REDBIN_MAX_UNINDEXED
                        ? redbin_entries_size(count / 2, 2)
                        : count * sizeof(redbin_value *);
    redbin_node *node = json_take_cell(&r->s, sizeof *node + size);
    if (!node)
        return NULL;
    *node = (redbin_node){
        {.type = closed->is_object ? REDBIN_MAP : REDBIN_BLOCK, .length = (uint32_t)count},
        .items = (const redbin_value **)(node + 1)};
    const redbin_value **items = items_from(r, closed->first_item);
    for (size_t i = 0; i < count; i++)
        redbin_place(node->items[i] = items[i]);
    r->items.count = closed->first_item;
    return node;
}

static const redbin_value *with_keys_checked(reader *r, const frame *closed, redbin_node *map)
{
    size_t count = map->base.length / 2;
    if (count <= REDBIN_MAX_UNINDEXED && (!closed->has_new_key || redbin_keys_plainly_differ(map)))
        return &map->base;
    redbin_entries entries = redbin_entries_of(map);
    size_t twin = redbin_entries_index(&entries, MATCH_EXACT);
    if (twin == count)
        return &map->base;
    const char *key = redbin_get_text(r->s.graph, map->items[twin * 2], NULL);
    const uint8_t **place = redbin_stack_at(&r->key_places, closed->first_key + twin);
    return redbin_json_fail(&r->s, *place, REDBIN_MALFORMED,
                            "the key \"%.60s\" is repeated, and a map! holds no duplicate key,",
                            key ? key : "");
}

static const redbin_value *load_red(reader *r, const frame *closed, const redbin_value *text)
{
    json_scanner *s = &r->s;
    if (!move_to_scratch(s, text, closed->mark))
        return NULL;
    redbin_read_options options = *r->options;
    options.max_depth -= r->frames.count - 1;
    options.max_size = r->ceiling - redbin_arena_size(s->graph);
    options.one_root = true;
    redbin_error cause;
    const redbin_value *value =
        redbin_text_read_embedded(s->graph, s->scratch.data, s->scratch.size, &options, &cause);
    if (!value)
        return redbin_json_fail(s, r->last_string, cause.status, "%s of the Red text in \"$red\"",
                                cause.message);
    r->has_foreign_keys |= redbin_is(value, TYPE_BIT(BLOCK) | TYPE_BIT(MAP));
    return value;
}

static const redbin_value *finish_object(reader *r, const frame *closed, redbin_node *map)
{
    bool may_be_escape = map->base.length == 2 && r->last_string;
    size_t signs = may_be_escape ? json_escape_signs(map->items[0]) : 0;
    if (signs == 1)
        return load_red(r, closed, map->items[1]);
    if (signs > 1) {
        redbin_node *key = redbin_node_of(map->items[0]);
        key->bytes++;
        key->base.length--;
    }
    return with_keys_checked(r, closed, map);
}

static bool close_frame(reader *r)
{
    frame closed = *r->top--;
    r->frames.count--;
    r->s.at++;
    redbin_node *node = gather(r, &closed);
    const redbin_value *value =
        node && closed.is_object ? finish_object(r, &closed, node) : (redbin_value *)node;
    r->key_places.count = closed.first_key;
    r->last_string = NULL;
    return push(r, value);
}

static const redbin_value *scan_literal(json_scanner *s, const char *name, size_t constant)
{
    size_t size = strlen(name);
    if (size > (size_t)(s->end - s->at) || memcmp(s->at, name, size) != 0)
        return redbin_json_unexpected(s, "a value");
    s->at += size;
    return redbin_constants[constant];
}

REDBIN_INLINE const redbin_value *scan_scalar(json_scanner *s, uint8_t first)
{
    switch (first) {
    case '"':
        return redbin_json_scan_string(s);
    case 't':
        return scan_literal(s, "true", CONSTANT_TRUE);
    case 'f':
        return scan_literal(s, "false", CONSTANT_FALSE);
    case 'n':
        return scan_literal(s, "null", CONSTANT_NONE);
    case 0:
        return redbin_json_unexpected(s, "a value");
    default:
        return redbin_json_scan_number(s);
    }
}

static uint8_t closer_of(const frame *open)
{
    return open->is_object ? '}' : ']';
}

/* Reads as far as the end of a scalar, or the closer of an empty container. */
REDBIN_INLINE bool descend(reader *r)
{
    json_scanner *s = &r->s;
    uint8_t first;
    while ((first = next_token(s)) == '[' || first == '{') {
        if (!open_frame(r, first == '{'))
            return false;
        if (next_token(s) == closer_of(r->top))
            return true;
        if (first == '{' && !read_key(r))
            return false;
    }
    r->last_string = first == '"' ? s->at : NULL;
    return push(r, scan_scalar(s, first));
}

/* Reads as far as the start of the next value, or the end of the root. */
REDBIN_INLINE bool ascend(reader *r)
{
    json_scanner *s = &r->s;
    while (r->frames.count > 1 && next_token(s) != ',') {
        if (json_peek(s) != closer_of(r->top))
            return redbin_json_unexpected(s, r->top->is_object ? "a comma or }" : "a comma or ]");
        if (!close_frame(r))
            return false;
    }
    if (r->frames.count == 1)
        return true;
    const uint8_t *comma = s->at++;
    if (next_token(s) == closer_of(r->top))
        return redbin_json_fail(s, comma, REDBIN_MALFORMED,
                                "not valid JSON: JSON has no trailing comma,");
    return !r->top->is_object || read_key(r);
}

static bool read_root(reader *r)
{
    do {
        if (!descend(r) || !ascend(r))
            return false;
    } while (r->frames.count > 1);
    return true;
}

/* JSON lines: values that each start on a new line make a block, which counts as a level. */
static const redbin_value *read_roots(reader *r)
{
    json_scanner *s = &r->s;
    while (read_root(r)) {
        const uint8_t *root_end = s->at;
        next_token(s);
        if (s->at == s->end)
            return r->items.count == 1 ? *items_from(r, 0) : (redbin_value *)gather(r, r->top);
        if (r->options->one_root || !json_has_line_break(root_end, s->at))
            return redbin_json_unexpected(s, r->options->one_root ? "the end of the text"
                                                                  : "a new line or the end");
    }
    return NULL;
}

const redbin_value *redbin_json_parse(redbin_graph *graph, const uint8_t *data, size_t size,
                                      const redbin_read_options *options, redbin_error *error)
{
    frame first_frames[16];
    const void *first_items[64], *first_places[32];
    size_t used = redbin_arena_size(graph);
    reader r = {.s = {.at = data + redbin_utf8_mark_size(data, size),
                      .end = data + size,
                      .start = data,
                      .graph = graph,
                      .error = error},
                .options = options,
                .ceiling =
                    options->max_size < SIZE_MAX - used ? used + options->max_size : SIZE_MAX,
                .frames = REDBIN_STACK_ON(first_frames),
                .items = REDBIN_STACK_ON(first_items),
                .key_places = REDBIN_STACK_ON(first_places)};
    r.top = redbin_stack_push(&r.frames);
    *r.top = (frame){0};

    const redbin_value *root = read_roots(&r);
    if (options->first_items && redbin_length(root) > options->first_items &&
        root->type == REDBIN_BLOCK)
        redbin_node_of(root)->base.length = (uint32_t)options->first_items;
    redbin_buffer_free(&r.s.scratch);
    redbin_stack_free(&r.frames);
    redbin_stack_free(&r.items);
    redbin_stack_free(&r.key_places);
    return root;
}
