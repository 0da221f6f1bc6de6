#include "codec/diff/path.h"

#include "codec/base/utf8.h"
#include "codec/graph/key.h"
#include "codec/text/print.h"

enum {
    STEP_SIZE = 80,
    LAST_SELECTED = 128 /* a block longer than this is a list, not a record */
};

/* The word before the item, in a block like [total: $5] or [total $5], unless it came earlier. */
static const redbin_value *label_of(const redbin_value *block, size_t index)
{
    if (index == 0 || index > LAST_SELECTED || !redbin_is(block, LIST_TYPES))
        return NULL;
    const redbin_value *label = redbin_at(block, index - 1);
    bool in_pairs = label->type == REDBIN_WORD && index % 2 == 1 && redbin_length(block) % 2 == 0 &&
                    !redbin_is(redbin_at(block, index), ANY_WORD_TYPES);
    if (label->type != REDBIN_SET_WORD && !in_pairs)
        return NULL;
    for (size_t i = 0; i < index - 1; i++) {
        const redbin_value *earlier = redbin_at(block, i);
        if (redbin_is(earlier, ANY_WORD_TYPES) && redbin_names_match(earlier, label))
            return NULL;
    }
    return label;
}

static void print_step(printer *p, const redbin_value *container, size_t index, bool may_select)
{
    const redbin_value *key = may_select && container->type != REDBIN_MAP
                                  ? label_of(container, index)
                                  : redbin_key_at(container, index);
    const char *name = redbin_is(key, ANY_WORD_TYPES) ? redbin_name_of(key) : NULL;
    if (redbin_is(container, OBJECT_TYPES))
        name = redbin_field_at(container, index);
    else if (redbin_is(container, CODE_TYPES))
        name = container->type == REDBIN_OP ? "function" : index == 0 ? "spec" : "body";

    if (name)
        redbin_print_word(p, REDBIN_WORD, name, strlen(name));
    else if (key)
        redbin_print_leaf(p, key);
    else
        redbin_put_integer(p, (int64_t)index + 1);
}

bool redbin_append_step(redbin_buffer *path, const redbin_value *container, size_t index,
                        bool may_select)
{
    size_t start = path->size;
    printer p = {.out = path, .room = STEP_SIZE, .flat = true};
    put_text(&p, start > 0 ? "/" : "");
    print_step(&p, container, index, may_select);
    if (p.status != REDBIN_OVER_LIMIT)
        return p.status == REDBIN_OK;
    path->size = start + redbin_utf8_valid_size(path->data + start, path->size - start);
    return redbin_buffer_append(path, "...", 3);
}
