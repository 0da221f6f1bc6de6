/*
 * Steps can cancel each other, so only comparing the values before and after can tell. That costs
 * the whole value. But nearly every patch leaves a difference at one of its paths, so a sample from
 * each of those is compared first.
 */
#include "codec/patch/changed.h"

#include <redbin/patch.h>

#include "codec/base/hash.h"
#include "codec/graph/key.h"
#include "codec/patch/element.h"
#include "codec/patch/path.h"

enum {
    SAMPLED_STEPS = 16,
    LEAST_SAMPLE = 64, /* items or elements */
    SAMPLED_DEPTH = 32
};

/* Identical values give the same hash. */
typedef struct sampler {
    redbin_hasher hasher;
    size_t room;
} sampler;

static void sample_value(sampler *s, const redbin_value *value, unsigned depth);

static void sample_items(sampler *s, const redbin_node *node, size_t from, size_t end,
                         unsigned depth)
{
    unsigned width = node->base.unit;
    for (size_t i = from; i < end && s->room > 0; i++) {
        s->room--;
        if (!redbin_is(&node->base, CONTAINER_TYPES)) {
            redbin_hash_add(&s->hasher, redbin_load_element(node->bytes + i * width, width));
            continue;
        }
        redbin_hash_add(&s->hasher, redbin_starts_line(node->items[i]));
        sample_value(s, node->items[i], depth + 1);
    }
}

static void sample_value(sampler *s, const redbin_value *value, unsigned depth)
{
    redbin_hash_add(&s->hasher, value->type);
    if (!redbin_is(value, NODE_TYPES)) {
        redbin_key content = redbin_key_of(value);
        if (redbin_is(value, FLOAT_TYPES))
            redbin_hash_add(&s->hasher, redbin_scalar_of(value)->number_bits);
        else
            redbin_hash_add(&s->hasher, redbin_hash_bytes(content.data, content.size < LEAST_SAMPLE
                                                                            ? content.size
                                                                            : LEAST_SAMPLE));
        return;
    }
    const redbin_node *node = redbin_node_of(value);
    redbin_hash_add(&s->hasher, node->base.length);
    if (depth < SAMPLED_DEPTH)
        sample_items(s, node, 0, node->base.length, depth);
}

static void sample_path(sampler *s, const applied *result, const redbin_value *value,
                        const effect *done)
{
    for (size_t i = 0; i < done->key_count; i++) {
        const redbin_value *const *key = redbin_stack_at(&result->keys, done->first_key + i);
        place at;
        redbin_hash_add(&s->hasher, redbin_length(value));
        if (!redbin_find_place(value, *key, false, &at, NULL) || !at.exists)
            return;
        redbin_hash_add(&s->hasher, at.index);
        if (redbin_is(value, PACKED_TYPES) || i + 1 == done->key_count) {
            sample_items(s, redbin_node_of(value), at.index, at.index + 1, 0);
            return;
        }
        value = redbin_node_of(value)->items[at.index];
    }
    sample_value(s, value, 0);
}

static uint64_t sample(const applied *result, const redbin_value *root)
{
    sampler s = {.hasher = redbin_hash_start()};
    size_t stride = result->effects.count / SAMPLED_STEPS + 1;
    for (size_t i = 0; i < result->effects.count; i += stride) {
        s.room = LEAST_SAMPLE + result->incoming_size / stride;
        sample_path(&s, result, root, redbin_stack_at(&result->effects, i));
    }
    return redbin_hash_finish(&s.hasher);
}

static bool compare_whole(applied *result, bool *changed)
{
    redbin_graph *scratch = redbin_graph_new();
    const redbin_value *after = redbin_copy(scratch, result->after);
    if (after) {
        redbin_journal_undo(&result->journal);
        *changed = !redbin_identical(result->before, after);
        redbin_journal_redo(&result->journal);
    }
    redbin_graph_free(scratch);
    return after;
}

bool redbin_find_change(applied *result, bool *changed)
{
    *changed = false;
    if (result->effects.count == 0)
        return true;
    uint64_t after = sample(result, result->after);
    redbin_journal_undo(&result->journal);
    *changed = sample(result, result->before) != after;
    redbin_journal_redo(&result->journal);
    return *changed || compare_whole(result, changed);
}
