/* Writing nested values: layout, cycles, and the budget for shared values. */
#include "codec/text/codec.h"

#include "codec/base/fail.h"
#include "codec/base/memo.h"
#include "codec/base/stack.h"
#include "codec/graph/cell.h"
#include "codec/text/print.h"

enum {
    /* Text spells a shared value out each time, so a few bytes can stand for terabytes. */
    REPEAT_ALLOWANCE = 8 << 20,
    REPEATS_A_FRESH_BYTE = 64,
    LONG_NAME = 64,

    /* In the memo, 0 is a value not met yet, and FIRST_OPEN + n one that frame n is writing. */
    WRITTEN = 1,
    FIRST_OPEN = 2
};

typedef enum layout {
    AS_LIST,
    AS_PATH,
    AS_MAP,
    AS_FIELDS,
    AS_CODE
} layout;

typedef struct frame {
    const redbin_value *container;
    layout layout;
    const char *closer;
    size_t next, count;
    bool indented;
    bool starts_repeat;
    uintptr_t former_state; /* what the memo gets back at the end; 0 if it is not kept there */
} frame;

typedef struct walk {
    printer p;
    const redbin_write_options *options;
    redbin_error *error;
    redbin_stack frames;
    redbin_memo met;
    uint64_t start_filter;
    size_t repeated;    /* bytes written for values that had been written before */
    size_t repeat_room; /* the printer's room when those were last counted */
    bool in_repeat;
} walk;

static bool count_repeats(walk *w)
{
    w->repeated += w->repeat_room - w->p.room;
    w->repeat_room = w->p.room;
    uint64_t fresh = w->options->max_size - w->p.room - w->repeated;
    if (w->repeated <= REPEAT_ALLOWANCE + REPEATS_A_FRESH_BYTE * fresh ||
        w->options->max_size > REDBIN_DEFAULT_MAX_SIZE)
        return true;
    return redbin_fail(w->error, REDBIN_OVER_LIMIT,
                       "shared values repeat for more than %zu MiB of text (a size limit above "
                       "1 GiB allows it)",
                       w->repeated >> 20);
}

/* Whether a value in this state is the outermost of those being written once more. */
static bool start_repeat(walk *w, uintptr_t state)
{
    if (state == 0 || w->in_repeat)
        return false;
    w->repeat_room = w->p.room;
    return w->in_repeat = true;
}

static bool end_repeat(walk *w)
{
    w->in_repeat = false;
    return count_repeats(w);
}

/* The address under which a value is remembered, or NULL if it cannot come twice at any cost. */
static const void *memo_key(const walk *w, const redbin_value *value)
{
    if (redbin_is(value, WORD_TYPES))
        return value->length >= LONG_NAME ? redbin_name_of(value) : NULL;
    if (redbin_is(value, CODE_TYPES) ||
        (redbin_is(value, NODE_TYPES) && redbin_may_recur(redbin_node_of(value), w->start_filter)))
        return redbin_identity(value);
    return NULL;
}

static void put_error_names(printer *p, int32_t code)
{
    const char *type;
    const char *id;
    size_t id_size;
    if (!p->flat)
        redbin_put_break(p);
    put_text(p, "code: ");
    redbin_put_integer(p, code);
    if (!redbin_error_names_of(code, &type, &id, &id_size))
        return;
    redbin_put_break(p);
    put_text(p, "type: '");
    put_text(p, type);
    redbin_put_break(p);
    put_text(p, "id: '");
    redbin_put_bytes(p, id, id_size);
}

static void open_path(printer *p, frame *f, bool recurs)
{
    redbin_type type = redbin_type_of(f->container);
    if (!recurs && redbin_is_plain_path(f->container)) {
        f->layout = AS_PATH;
        f->closer = type == REDBIN_SET_PATH ? ":" : "";
        put_text(p, type == REDBIN_LIT_PATH ? "'" : type == REDBIN_GET_PATH ? ":" : "");
    } else {
        f->closer = "])";
        redbin_put_unusual(p, type);
        put_char(p, '[');
    }
}

/* Among the items of a block, `func [...] [...]` would be a word and two blocks. */
static void open_code(printer *p, frame *f, bool is_item_or_recurs)
{
    redbin_type type = redbin_type_of(f->container);
    f->layout = AS_CODE;
    f->count = redbin_get_body(f->container) ? 2 : 1;
    if (f->count == 2 && (type == REDBIN_OP || !is_item_or_recurs)) {
        put_text(p, type == REDBIN_OP ? "make op! func " : "func ");
        f->closer = "";
    } else {
        put_text(p, "make ");
        put_text(p, redbin_type_name(type));
        put_text(p, " [");
    }
}

/* Writes what comes before the first item, and fills in the frame. */
static void open_container(printer *p, frame *f, bool is_item, bool recurs)
{
    redbin_type type = redbin_type_of(f->container);
    f->count = redbin_length(f->container);
    f->closer = type == REDBIN_PAREN ? ")" : "]";
    if (redbin_type_is_path(type)) {
        open_path(p, f, recurs);
    } else if (redbin_type_is_code(type)) {
        open_code(p, f, is_item || recurs);
    } else if (redbin_type_is_block(type)) {
        put_text(p, type == REDBIN_PAREN ? "(" : type == REDBIN_HASH ? "make hash! [" : "[");
    } else {
        f->layout = type == REDBIN_MAP ? AS_MAP : AS_FIELDS;
        put_text(p, type == REDBIN_MAP     ? "#["
                    : type == REDBIN_ERROR ? "make error! ["
                                           : "make object! [");
    }
    if (recurs) {
        put_text(p, *f->closer ? "..." : "[...]");
        put_text(p, f->closer);
        return;
    }

    f->indented = !p->flat && f->count > 0 &&
                  (f->layout == AS_MAP || f->layout == AS_FIELDS ||
                   (f->layout == AS_LIST && redbin_starts_line(redbin_at(f->container, 0))));
    p->indent += f->indented;
    if (type == REDBIN_ERROR)
        put_error_names(p, redbin_get_error_code(f->container));
}

/* A series that is being written may come again, without a cycle, from a later head. */
static bool recurs(const walk *w, const redbin_value *value, uintptr_t state)
{
    if (state < FIRST_OPEN)
        return false;
    const frame *open = redbin_stack_at(&w->frames, state - FIRST_OPEN);
    return redbin_head(value) < redbin_head(open->container) + open->next;
}

/* Writes a value, or just opens it if it holds others. */
static bool start_value(walk *w, const redbin_value *value, bool is_item)
{
    if (w->options->refuse_code && redbin_is(value, CODE_TYPES))
        return redbin_fail(w->error, REDBIN_HOLDS_CODE, "the value holds code, of type %s",
                           redbin_type_name(redbin_type_of(value)));
    uintptr_t unkept = 0;
    const void *key = memo_key(w, value);
    uintptr_t *state = key ? redbin_memo_slot(&w->met, key, 0) : &unkept;
    if (!state)
        return redbin_fail_no_memory(w->error);

    if (recurs(w, value, *state)) {
        open_container(&w->p, &(frame){.container = value}, is_item, true);
        return true;
    }
    bool starts_repeat = start_repeat(w, *state);
    if (!redbin_is(value, CONTAINER_TYPES)) {
        *state = WRITTEN;
        redbin_print_leaf(&w->p, value);
        return !starts_repeat || end_repeat(w);
    }

    if (w->frames.count == w->options->max_depth)
        return redbin_fail(w->error, REDBIN_OVER_LIMIT, "nested deeper than the depth limit of %zu",
                           w->options->max_depth);
    frame *f = redbin_stack_push(&w->frames);
    if (!f)
        return redbin_fail_no_memory(w->error);
    *f = (frame){.container = value, .starts_repeat = starts_repeat};
    if (key)
        f->former_state = *state ? *state : WRITTEN;
    *state = FIRST_OPEN + w->frames.count - 1;
    open_container(&w->p, f, is_item, false);
    return true;
}

static bool close_container(walk *w)
{
    const frame *f = redbin_stack_pop(&w->frames);
    if (f->indented) {
        w->p.indent--;
        redbin_put_break(&w->p);
    }
    put_text(&w->p, f->closer);
    if (f->former_state) {
        uintptr_t *state = redbin_memo_slot(&w->met, redbin_identity(f->container), 0);
        if (!state)
            return redbin_fail_no_memory(w->error);
        *state = f->former_state;
    }
    return !f->starts_repeat || end_repeat(w);
}

static bool is_word_named(const redbin_value *value, const char *name)
{
    return redbin_type_of(value) == REDBIN_WORD && redbin_is_named(value, name);
}

/* Plain words are kept from reading as a cycle's mark, or as `make object! [...]` and its kin. */
static bool write_item(walk *w, const frame *f, size_t index)
{
    printer *p = &w->p;
    const redbin_value *item = redbin_at(f->container, index);
    if (index > 0 && index + 1 < f->count && redbin_type_of(item) == REDBIN_WORD &&
        is_word_named(redbin_at(f->container, index - 1), "make") &&
        redbin_made_type(redbin_get_name(item, NULL)))
        put_text(p, NO_BREAK_SPACE);

    if (!p->flat && redbin_starts_line(item))
        redbin_put_break(p);
    else if (index > 0 || (f->count == 1 && is_word_named(item, "...")))
        put_char(p, ' ');
    return start_value(w, item, true);
}

static bool write_entry(walk *w, const redbin_value *map, size_t index)
{
    const redbin_value *key = redbin_key_at(map, index);
    if (index > 0 || !w->p.flat)
        redbin_put_break(&w->p);
    if (redbin_is(key, ANY_WORD_TYPES) && key->type != REDBIN_SET_WORD)
        redbin_print_word(&w->p, REDBIN_SET_WORD, redbin_name_of(key), key->length);
    else if (!start_value(w, key, false))
        return false;
    put_char(&w->p, ' ');
    return start_value(w, redbin_at(map, index), false);
}

/* Red evaluates an object's block, so what would not evaluate to itself is quoted. */
static bool write_field(walk *w, const redbin_value *object, size_t index)
{
    printer *p = &w->p;
    const char *name = redbin_field_at(object, index);
    const redbin_value *value = redbin_at(object, index);
    if (index > 0 || !p->flat || object->type == REDBIN_ERROR)
        redbin_put_break(p);
    redbin_print_word(p, REDBIN_SET_WORD, name, strlen(name));
    put_char(p, ' ');
    if (value->type == REDBIN_WORD) {
        redbin_print_word(p, REDBIN_LIT_WORD, redbin_name_of(value), value->length);
        return true;
    }
    if (redbin_is(value, ANY_WORD_TYPES | PATH_TYPES | TYPE_BIT(PAREN)))
        put_text(p, "quote ");
    return start_value(w, value, false);
}

static bool write_next(walk *w, frame *f)
{
    const redbin_value *container = f->container;
    size_t index = f->next++;
    w->p.in_path = f->layout == AS_PATH;
    switch (f->layout) {
    case AS_LIST:
        return write_item(w, f, index);
    case AS_MAP:
        return write_entry(w, container, index);
    case AS_FIELDS:
        return write_field(w, container, index);
    case AS_PATH:
        put_text(&w->p, index > 0 ? "/" : "");
        return start_value(w, redbin_at(container, index), true);
    default:
        return start_value(w, index ? redbin_get_body(container) : redbin_get_spec(container),
                           true);
    }
}

bool redbin_text_write(const redbin_value *value, const redbin_write_options *options,
                       redbin_buffer *out, redbin_error *error)
{
    frame first_frames[16];
    walk w = {
        .p = {.out = out, .room = options->max_size, .flat = options->flat},
        .options = options,
        .error = error,
        .frames = REDBIN_STACK_ON(first_frames),
        .start_filter = redbin_start_filter(value),
    };
    bool ok = start_value(&w, value, false);
    for (frame *f; ok && !w.p.status && (f = redbin_stack_top(&w.frames));) {
        ok = f->next < f->count ? write_next(&w, f) : close_container(&w);
        ok = ok && (!w.in_repeat || count_repeats(&w));
    }
    redbin_stack_free(&w.frames);
    redbin_memo_free(&w.met);

    if (ok && w.p.status == REDBIN_OVER_LIMIT)
        return redbin_fail(error, REDBIN_OVER_LIMIT,
                           "the text is longer than the size limit of %zu bytes",
                           options->max_size);
    return ok && (!w.p.status || redbin_fail_no_memory(error));
}
