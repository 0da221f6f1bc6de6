#include "codec/patch/step.h"

#include <redbin/build.h>

#include "codec/base/fail.h"
#include "codec/graph/key.h"
#include "codec/patch/path.h"
#include "codec/patch/sum.h"

#include <stdio.h>

static const struct {
    const char *name, *operand;
    uint64_t operand_types; /* 0 for any */
} kinds[STEP_KINDS] = {
    [STEP_SET] = {"set", "a value", 0},
    [STEP_INSERT] = {"insert", "a series", SERIES_TYPES},
    [STEP_APPEND] = {"append", "a series", SERIES_TYPES},
    [STEP_REMOVE] = {"remove", "perhaps a count from 0", TYPE_BIT(INTEGER)},
    [STEP_ADD] = {"add", "a number, money! or time!", AMOUNT_TYPES},
    [STEP_TEST] = {"test", "a value", 0},
};

static step_kind kind_of(const redbin_value *written)
{
    const redbin_value *name = redbin_is(written, LIST_TYPES) ? redbin_at(written, 0) : NULL;
    if (!redbin_is(name, ANY_WORD_TYPES | TYPE_BIT(STRING)))
        return STEP_KINDS;
    redbin_key key = redbin_key_of(name);
    step_kind kind = STEP_SET;
    for (; kind < STEP_KINDS; kind++) {
        redbin_key wanted = redbin_text_key(kinds[kind].name);
        if (redbin_key_match(&wanted, &key))
            break;
    }
    return kind;
}

static bool has_its_operand(const step *s)
{
    if (!s->operand)
        return s->kind == STEP_REMOVE;
    if (s->kind == STEP_REMOVE && redbin_get_integer(s->operand) < 0)
        return false;
    return !kinds[s->kind].operand_types || redbin_is(s->operand, kinds[s->kind].operand_types);
}

bool redbin_read_step(const redbin_value *patch, size_t index, step *result, redbin_error *error)
{
    const redbin_value *written = redbin_at(patch, index);
    *result = (step){kind_of(written), redbin_is(redbin_at(written, 0), TYPE_BIT(STRING)),
                     redbin_at(written, 1), redbin_at(written, 2)};
    if (result->kind == STEP_KINDS)
        return redbin_fail_about(error, REDBIN_MALFORMED, "", written,
                                 " is not a block that starts with set, insert, append, remove, "
                                 "add or test");
    if (redbin_length(written) > 3 || !redbin_is(result->path, BLOCK_TYPES) ||
        !has_its_operand(result))
        return redbin_fail(error, REDBIN_MALFORMED, "%s takes a path, which is a block, and %s",
                           kinds[result->kind].name, kinds[result->kind].operand);
    return true;
}

void redbin_blame_step(const redbin_value *patch, size_t index, redbin_error *error)
{
    const redbin_value *written = redbin_at(patch, index), *path = redbin_at(written, 1);
    step_kind kind = kind_of(written);
    if (kind == STEP_KINDS || !path) {
        redbin_fail(error, error->status, "step %zu: %s", index + 1, error->message);
        return;
    }
    char lead[48], cause[sizeof error->message + 2];
    snprintf(lead, sizeof lead, "step %zu, %s ", index + 1, kinds[kind].name);
    snprintf(cause, sizeof cause, ": %s", error->message);
    redbin_fail_about(error, error->status, lead, path, cause);
}

bool redbin_write_step(redbin_graph *graph, const redbin_value *patch, step written)
{
    const redbin_value *block = redbin_new_list(graph, REDBIN_BLOCK, 3);
    block = redbin_append(graph, block, redbin_new_word(graph, kinds[written.kind].name));
    block = redbin_append(graph, block, written.path);
    if (written.operand || written.kind != STEP_REMOVE)
        block = redbin_append(graph, block, written.operand);
    return redbin_append(graph, patch, redbin_with_line(graph, block, true));
}
