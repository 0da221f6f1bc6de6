/* Reading the nesting of Red text. Open brackets and their items wait on stacks in the heap. */
#include "codec/text/codec.h"

#include "codec/base/fail.h"
#include "codec/base/utf8.h"
#include "codec/graph/build.h"
#include "codec/text/header.h"

enum {
    END_OF_FILE_MARK = 0x1A
};

typedef struct frame {
    redbin_type type; /* map! stands for both #[ and #( */
    char closer;      /* 0 for a path */
    bool starts_line;
    const char *where;
    size_t first_item;
} frame;

typedef struct parser {
    scanner s;
    redbin_buffer frames, items;
    size_t max_depth, max_size;
    size_t former_size; /* of the graph */
    bool starts_line;   /* of the next value */
    bool has_header;
} parser;

static size_t depth(const parser *p)
{
    return p->frames.size / sizeof(frame);
}

static frame *innermost(const parser *p)
{
    return depth(p) ? (frame *)p->frames.data + depth(p) - 1 : NULL;
}

/* The items so far of the innermost bracket, or of the whole text. */
static items open_items(const parser *p)
{
    static const item no_item;
    size_t first = depth(p) ? innermost(p)->first_item : 0;
    size_t count = p->items.size / sizeof(item) - first;
    return (items){count ? (const item *)p->items.data + first : &no_item, count};
}

static void drop_items(parser *p, size_t count)
{
    p->items.size -= count * sizeof(item);
}

static void push(parser *p, const redbin_value *value, const char *where, bool starts_line)
{
    scanner *s = &p->s;
    const redbin_error *refusal = redbin_graph_error(s->graph);
    item entry = {value, where, starts_line};
    if (refusal)
        redbin_scan_fail(s, where,
                         refusal->status == REDBIN_MISUSE ? REDBIN_MALFORMED : refusal->status,
                         "%s", refusal->message);
    else if (redbin_graph_size(s->graph) - p->former_size > p->max_size)
        redbin_scan_fail(s, where, REDBIN_OVER_LIMIT,
                         "the values take more than the size limit of %zu bytes%s", p->max_size,
                         redbin_width_note(value));
    else if (!redbin_buffer_append(&p->items, &entry, sizeof entry))
        redbin_scan_fail(s, where, REDBIN_NO_MEMORY, "out of memory");
}

/* Puts `value` in the place of the last `count` items. */
static void replace(parser *p, size_t count, const redbin_value *value)
{
    items open = open_items(p);
    item first = open.at[open.count - count];
    drop_items(p, count);
    push(p, value, first.where, first.starts_line);
}

/* The type that `make type!` names, if those are the two items before the last `later` ones. */
static redbin_type made_before(const parser *p, items open, size_t later)
{
    if (open.count < later + 2)
        return REDBIN_ABSENT;
    const item *make = open.at + open.count - later - 2;
    if (redbin_type_of(make[1].value) != REDBIN_WORD || !redbin_item_is(make, "make"))
        return REDBIN_ABSENT;
    static const char mark[] = NO_BREAK_SPACE;
    const char *after = make->where + strlen("make");
    if (p->s.end - after > 2 && memcmp(after, mark, 2) == 0 && is_delimiter((uint8_t)after[2]))
        return REDBIN_ABSENT;
    return redbin_made_type(redbin_get_name(make[1].value, NULL));
}

static void open_frame(parser *p, redbin_type type, char closer, const char *where)
{
    frame opened = {type, closer, p->starts_line, where, p->items.size / sizeof(item)};
    p->starts_line = false;
    if (depth(p) == p->max_depth)
        redbin_scan_fail(&p->s, where, REDBIN_OVER_LIMIT,
                         "nested deeper than the depth limit of %zu", p->max_depth);
    else if (!redbin_buffer_append(&p->frames, &opened, sizeof opened))
        redbin_scan_fail(&p->s, where, REDBIN_NO_MEMORY, "out of memory");
}

/* Takes the innermost frame off. Its items stay readable until the next push. */
static frame pop_frame(parser *p, items *content)
{
    frame closed = *innermost(p);
    *content = open_items(p);
    drop_items(p, content->count);
    p->frames.size -= sizeof closed;
    return closed;
}

static void close_block(parser *p, const frame *closed, items content)
{
    scanner *s = &p->s;
    redbin_type type = made_before(p, open_items(p), 0);
    const redbin_value *made = type ? redbin_construct_made(s, type, content) : NULL;
    if (made) {
        replace(p, 2, made);
        return;
    }
    push(p, redbin_construct_list(s, REDBIN_BLOCK, content), closed->where, closed->starts_line);

    items open = open_items(p);
    if (!s->failed && depth(p) == 0 && !p->has_header && redbin_ends_with_header(s, open)) {
        p->has_header = true;
        redbin_take_header(s, open.at[open.count - 1].value);
        drop_items(p, open.count);
    } else if (!s->failed && made_before(p, open, 3) == REDBIN_OP) {
        const redbin_value *function = redbin_construct_func(s, items_from(open, open.count - 3));
        if (function)
            replace(p, 5, redbin_new_op(s->graph, function));
    }
}

static void close_bracket(parser *p)
{
    scanner *s = &p->s;
    const frame *open = innermost(p);
    if (!open || open->closer != *s->at) {
        if (open)
            redbin_scan_fail(s, s->at, REDBIN_MALFORMED, "expected %c, got %c", open->closer,
                             *s->at);
        else
            redbin_scan_fail(s, s->at, REDBIN_MALFORMED, "this %c closes nothing", *s->at);
        return;
    }
    items content;
    frame closed = pop_frame(p, &content);
    s->at++;
    p->starts_line = false;
    if (closed.type == REDBIN_BLOCK) {
        close_block(p, &closed, content);
        return;
    }
    const redbin_value *value =
        closed.type == REDBIN_PAREN ? redbin_construct_list(s, REDBIN_PAREN, content)
        : closed.closer == ']'      ? redbin_construct_map(s, closed.where, content)
                                    : redbin_construct_marked(s, closed.where, content);
    push(p, value, closed.where, closed.starts_line);
}

static void open_bracket(parser *p)
{
    scanner *s = &p->s;
    const char *where = s->at;
    bool is_map = take(s, '#');
    char closer = *s->at++ == '[' ? ']' : ')';
    if (s->end - s->at >= 4 && memcmp(s->at, "...", 3) == 0 && s->at[3] == closer)
        redbin_scan_fail(s, where, REDBIN_UNSUPPORTED,
                         "... marks a cycle, which text cannot hold (for the word, add a space)");
    open_frame(p, is_map ? REDBIN_MAP : closer == ']' ? REDBIN_BLOCK : REDBIN_PAREN, closer, where);
}

static redbin_type path_headed_by(redbin_type word)
{
    if (word == REDBIN_LIT_WORD || word == REDBIN_GET_WORD)
        return word == REDBIN_LIT_WORD ? REDBIN_LIT_PATH : REDBIN_GET_PATH;
    return word == REDBIN_WORD ? REDBIN_PATH : REDBIN_ABSENT;
}

static void parse_literal(parser *p)
{
    scanner *s = &p->s;
    const char *where = s->at;
    const redbin_value *value = *where == '(' ? redbin_scan_point(s) : redbin_scan_literal(s);
    redbin_type type = redbin_type_of(value);
    if (!s->in_path && peek(s, 0) == '/' && path_headed_by(type)) {
        open_frame(p, path_headed_by(type), 0, where);
        value = redbin_as(s->graph, REDBIN_WORD, value);
    } else if (type == REDBIN_BINARY && made_before(p, open_items(p), 0) == REDBIN_BITSET) {
        p->starts_line = false;
        replace(p, 2, redbin_construct_bitset(s, value, false));
        return;
    }
    push(p, value, where, p->starts_line);
    p->starts_line = false;
}

static void parse_value(parser *p)
{
    scanner *s = &p->s;
    uint8_t c = peek(s, 0);
    if (c == '[' || (c == '(' && !redbin_scan_is_point(s)) ||
        (c == '#' && is_one_of(peek(s, 1), "[(")))
        open_bracket(p);
    else
        parse_literal(p);
}

/* After an element of a path: the next one, or the path's end. */
static void continue_path(parser *p)
{
    scanner *s = &p->s;
    const char *where = innermost(p)->where;
    if (take(s, '/')) {
        if (is_one_of(peek(s, 0), "/%") ||
            (redbin_scan_ends_at(s, s->at) && !is_one_of(peek(s, 0), "(\"")))
            redbin_scan_invalid(s, where, innermost(p)->type);
        else
            parse_value(p);
        return;
    }
    /* To Red, a/<=: is no set-path!, but a path! that ends with a set-word!. */
    const redbin_value *last = open_items(p).at[open_items(p).count - 1].value;
    if (redbin_type_of(last) == REDBIN_WORD && *redbin_get_name(last, NULL) == '<' && take(s, ':'))
        replace(p, 1, redbin_as(s->graph, REDBIN_SET_WORD, last));
    items content;
    frame closed = pop_frame(p, &content);
    if (closed.type == REDBIN_PATH && take(s, ':'))
        closed.type = REDBIN_SET_PATH;
    if (!redbin_scan_ends_at(s, s->at))
        redbin_scan_invalid(s, where, closed.type);
    push(p, redbin_construct_list(s, closed.type, content), where, closed.starts_line);
}

/* False at the end of the text. */
static bool skip_blanks(parser *p)
{
    for (scanner *s = &p->s; s->at < s->end;) {
        char c = *s->at;
        if (c == ' ' || (c >= '\t' && c <= '\r') || (c == END_OF_FILE_MARK && !peek(s, 1))) {
            p->starts_line |= c == '\n' || c == '\r';
            s->at++;
        } else if (c == ';') {
            redbin_scan_comment(s);
        } else {
            size_t size = redbin_scan_wide_space(s, s->at);
            if (size == 0)
                return true;
            s->at += size;
        }
    }
    return false;
}

static void parse_all(parser *p)
{
    scanner *s = &p->s;
    while (!s->failed) {
        s->in_path = depth(p) > 0 && innermost(p)->closer == 0;
        if (s->in_path)
            continue_path(p);
        else if (!skip_blanks(p))
            break;
        else if (*s->at == ']' || *s->at == ')')
            close_bracket(p);
        else
            parse_value(p);
    }
    if (!s->failed && depth(p) > 0)
        redbin_scan_fail(s, innermost(p)->where, REDBIN_MALFORMED, "this bracket has no closing %c",
                         innermost(p)->closer);
}

/* The scanner trusts the encoding, so it is checked first. */
static void check_encoding(scanner *s)
{
    size_t valid = redbin_utf8_valid_size((const uint8_t *)s->at, (size_t)(s->end - s->at));
    const char *fault = s->at + strnlen(s->at, valid);
    if (fault < s->end)
        redbin_scan_fail(s, fault, REDBIN_MALFORMED, "byte %02Xh is not UTF-8 text",
                         (uint8_t)*fault);
}

static void skip_preamble(scanner *s)
{
    if (s->end - s->at >= 3 && memcmp(s->at, BYTE_ORDER_MARK, 3) == 0)
        s->at += 3;
    if (peek(s, 0) == '#' && peek(s, 1) == '!' && is_one_of(peek(s, 2), "/ "))
        redbin_scan_comment(s);
}

static const redbin_value *gather_roots(parser *p, bool one_root)
{
    scanner *s = &p->s;
    items roots = open_items(p);
    if (roots.count == 1)
        return roots.at->value;

    const redbin_value *root = roots.count == 3 ? redbin_construct_func(s, roots) : NULL;
    if (!root && one_root)
        return redbin_scan_fail(s, roots.count ? roots.at[1].where : s->at, REDBIN_MALFORMED,
                                "expected one value, got %zu", roots.count);
    root = root ? root : redbin_construct_list(s, REDBIN_BLOCK, roots);
    push(p, root, s->at, false);
    return s->failed ? NULL : root;
}

/* Notes above a header need not be Red. If neither reading works, the one that got further tells.
 */
static void parse_past_notes(parser *p)
{
    scanner *s = &p->s;
    const char *start = s->at;
    redbin_mark mark = redbin_graph_mark(s->graph);
    redbin_error *error = s->error, whole, rest;
    s->error = &whole;
    parse_all(p);
    bool may_have_notes = s->failed && whole.status == REDBIN_MALFORMED && !p->has_header;
    const char *header = may_have_notes ? redbin_find_header(start, s->end) : NULL;
    if (header) {
        redbin_graph_rewind(s->graph, mark);
        s->graph->error.status = REDBIN_OK;
        p->frames.size = p->items.size = s->scratch.size = 0;
        s->at = header;
        s->failed = false;
        s->error = &rest;
        parse_all(p);
        if (s->failed && (p->has_header || rest.status == REDBIN_NO_MEMORY) &&
            rest.offset >= whole.offset)
            whole = rest;
        s->failed |= !p->has_header;
    }
    s->error = error;
    if (s->failed && error)
        *error = whole;
}

static const redbin_value *read_text(redbin_graph *graph, const uint8_t *data, size_t size,
                                     const redbin_read_options *options, bool is_embedded,
                                     redbin_error *error)
{
    const char *text = (const char *)data;
    parser p = {
        .s = {.graph = graph,
              .error = error,
              .start = text,
              .at = text,
              .end = text + size,
              .currencies = options->currencies},
        .max_depth = options->max_depth,
        .max_size = options->max_size,
        .former_size = redbin_graph_size(graph),
        .has_header = is_embedded, /* so that none is looked for */
    };
    p.s.has_line_feeds = memchr(text, '\n', size);
    check_encoding(&p.s);
    skip_preamble(&p.s);
    if (!p.s.failed)
        parse_past_notes(&p);
    const redbin_value *root = p.s.failed ? NULL : gather_roots(&p, options->one_root);
    redbin_buffer_free(&p.s.scratch);
    redbin_buffer_free(&p.frames);
    redbin_buffer_free(&p.items);

    /* To the parser, a value that could not be made looks like text that means something else. */
    const redbin_error *unmade = redbin_graph_error(graph);
    if (!unmade || unmade->status != REDBIN_NO_MEMORY)
        return root;
    redbin_fail_no_memory(error);
    return NULL;
}

const redbin_value *redbin_text_read(redbin_graph *graph, const uint8_t *data, size_t size,
                                     const redbin_read_options *options, redbin_error *error)
{
    return read_text(graph, data, size, options, false, error);
}

const redbin_value *redbin_text_read_embedded(redbin_graph *graph, const uint8_t *data, size_t size,
                                              const redbin_read_options *options,
                                              redbin_error *error)
{
    return read_text(graph, data, size, options, true, error);
}
