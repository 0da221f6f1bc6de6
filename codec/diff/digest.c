#include "codec/diff/digest.h"

#include "codec/graph/key.h"

enum {
    LIGHT = 64,       /* a lighter value is cheaper to hash again than to remember */
    HASHED_NAME = 64, /* bytes */
    BYTES_A_VALUE = 8
};

typedef struct frame {
    const redbin_value *value;
    size_t next;
    digest sum;
    uint64_t key; /* of the map's entry whose value comes next */
} frame;

void redbin_digester_init(digester *d, const redbin_value *a, const redbin_value *b)
{
    d->roots[0] = redbin_target_of(a);
    d->roots[1] = redbin_target_of(b);
    d->seed = redbin_hash_start();
    d->known = REDBIN_STACK_OF(digest);
    d->frames = REDBIN_STACK_OF(frame);
    redbin_memo_init(&d->index);
}

void redbin_digester_free(digester *d)
{
    redbin_stack_free(&d->known);
    redbin_stack_free(&d->frames);
    redbin_memo_free(&d->index);
}

static uint64_t combine(const digester *d, uint64_t a, uint64_t b)
{
    redbin_hasher hasher = d->seed;
    redbin_hash_add(&hasher, a);
    redbin_hash_add(&hasher, b);
    return hasher.state;
}

static digest of_cell(const digester *d, const redbin_value *value)
{
    uint64_t content = value->bits;
    if (!redbin_is(value, SMALL_TYPES)) {
        redbin_key key = redbin_key_of(value);
        size_t size = key.size < HASHED_NAME ? key.size : HASHED_NAME;
        content = redbin_hash_bytes(key.data + key.size - size, size);
    }
    uint64_t hash = combine(d, value->type, content);
    return (digest){hash, hash, 1, value->flags & CELL_BOUND};
}

/* From the digest of a node to that of one value that shows it. */
static digest as_seen(const digester *d, const redbin_value *value, digest node)
{
    uint64_t view = (uint64_t)redbin_head_of(value) << 8 | value->type;
    node.deep = combine(d, view, node.deep);
    node.own = combine(d, view, node.own);
    return node;
}

static bool remember(digester *d, const redbin_node *node, digest sum)
{
    uintptr_t *place = redbin_memo_slot(&d->index, node, 0);
    if (place && !*place && redbin_stack_push(&d->known))
        *place = d->known.count;
    if (!place || !*place)
        return false;
    *(digest *)redbin_stack_at(&d->known, *place - 1) = sum;
    return true;
}

static bool finish(digester *d, const redbin_value *value, digest sum, digest *result)
{
    const redbin_node *node = redbin_node_of(value);
    *result = as_seen(d, value, sum);
    return (sum.weight <= LIGHT && !redbin_is_shared(d, node)) || remember(d, node, sum);
}

/* Gives the digest, or else opens a frame for it. */
static bool start(digester *d, const redbin_value *value, digest *result)
{
    if (!redbin_is(value, NODE_TYPES)) {
        *result = of_cell(d, value);
        return true;
    }
    const redbin_node *node = redbin_node_of(value);
    bool holds_values = redbin_is(value, CONTAINER_TYPES);
    size_t size = holds_values ? 0 : (size_t)node->base.length * node->base.unit;
    digest sum = {.weight = 1 + size / BYTES_A_VALUE, .shares = redbin_is_shared(d, node)};
    uintptr_t place = holds_values || sum.weight > LIGHT ? redbin_memo_find(&d->index, node, 0) : 0;
    if (place) {
        *result = as_seen(d, value, *(digest *)redbin_stack_at(&d->known, place - 1));
        return true;
    }
    if (!holds_values) {
        sum.deep = sum.own = redbin_hash_bytes(node->bytes, size);
        *result = as_seen(d, value, sum);
        return sum.weight <= LIGHT || remember(d, node, sum);
    }
    frame *opened = redbin_stack_push(&d->frames);
    if (opened)
        *opened = (frame){.value = value, .sum = sum};
    /* A cycle that comes back here finds this empty digest. */
    return opened && (!sum.shares || remember(d, node, sum));
}

static void absorb(const digester *d, frame *f, digest item)
{
    const redbin_value *value = redbin_node_of(f->value)->items[f->next++];
    if (redbin_is(value, NODE_TYPES) && redbin_is_shared(d, redbin_node_of(value))) {
        item.own = redbin_is(value, CONTAINER_TYPES) ? value->type : item.own;
        item.weight = 1;
    }
    f->sum.weight += item.weight;
    f->sum.shares |= item.shares;
    if (f->value->type != REDBIN_MAP) {
        f->sum.deep = combine(d, f->sum.deep, item.deep);
        f->sum.own = combine(d, f->sum.own, item.own);
    } else if (f->next % 2 == 1) {
        f->key = item.deep;
    } else { /* in any order */
        f->sum.deep += combine(d, f->key, item.deep);
        f->sum.own += combine(d, f->key, item.own);
    }
}

bool redbin_digest(digester *d, const redbin_value *value, digest *result)
{
    bool ok = start(d, value, result);
    for (frame *f; ok && (f = redbin_stack_top(&d->frames));) {
        const redbin_node *node = redbin_node_of(f->value);
        size_t depth = d->frames.count;
        if (f->next < node->base.length) {
            ok = start(d, node->items[f->next], result);
        } else {
            d->frames.count--;
            ok = finish(d, f->value, f->sum, result);
        }
        if (ok && d->frames.count > 0 && d->frames.count <= depth)
            absorb(d, redbin_stack_top(&d->frames), *result);
    }
    d->frames.count = 0;
    return ok;
}
