#include "codec/diff/anchors.h"

#include "codec/base/bytes.h"
#include "codec/base/hash.h"

enum {
    SPARSE_WINDOW = 16,
    SPARSE_BITS = 4, /* one window in 16 is looked at */
    LONGEST_WINDOW = 256
};

#define MULTIPLIER 0x9E3779B97F4A7C15u
#define NOWHERE 0
#define SEVERAL UINT32_MAX

/* A rolling hash of each stretch of `size` elements in turn. */
typedef struct window {
    redbin_units units;
    size_t size, end;
    uint64_t hash, leaving_weight;
    bool sparse;
} window;

/* Each side has NOWHERE, SEVERAL, or 1 + the one place where the stretch starts. */
typedef struct sighting {
    uint64_t hash;
    uint32_t before, after;
} sighting;

typedef struct table {
    sighting *slots;
    size_t size;
    uint64_t secret;
} table;

static window window_on(redbin_units units, size_t size, bool sparse)
{
    window w = {.units = units, .size = size, .leaving_weight = 1, .sparse = sparse};
    for (size_t i = 0; i < size; i++)
        w.leaving_weight *= MULTIPLIER;
    return w;
}

/* Content decides which windows a sparse walk stops at, so that both sides stop at the same. */
static bool slide(window *w)
{
    const uint8_t *data = w->units.data;
    unsigned width = w->units.width;
    while (w->end < w->units.count) {
        w->hash = w->hash * MULTIPLIER + redbin_load_element(data + w->end++ * width, width);
        if (w->end > w->size)
            w->hash -= w->leaving_weight *
                       redbin_load_element(data + (w->end - w->size - 1) * width, width);
        if (w->end >= w->size && (!w->sparse || (~w->hash * MULTIPLIER) >> (64 - SPARSE_BITS) == 0))
            return true;
    }
    return false;
}

static sighting *look_up(const table *t, uint64_t hash)
{
    uint32_t spread = (uint32_t)redbin_hash_mix(hash ^ t->secret, MULTIPLIER);
    size_t i = (size_t)((uint64_t)spread * t->size >> 32);
    while (t->slots[i].before != NOWHERE && t->slots[i].hash != hash)
        i = i + 1 < t->size ? i + 1 : 0;
    return &t->slots[i];
}

static void sight(uint32_t *side, const window *w)
{
    *side = *side == NOWHERE ? (uint32_t)(w->end - w->size) + 1 : SEVERAL;
}

/* Files the windows of the first side, and says whether most of them occur only once. */
static bool file_windows(table *t, window w, bool *telling)
{
    size_t count = 0, single = 0;
    for (window counter = w; slide(&counter);)
        count++;
    free(t->slots);
    t->size = count + count / 2 + 1;
    t->slots = calloc(t->size, sizeof *t->slots);
    while (t->slots && slide(&w)) {
        sighting *s = look_up(t, w.hash);
        single += s->before == NOWHERE;
        single -= s->before != NOWHERE && s->before != SEVERAL;
        s->hash = w.hash;
        sight(&s->before, &w);
    }
    *telling = single >= count / 2;
    return t->slots;
}

/* The windows that each side has once, in the order of the second. */
static bool collect(const table *t, window w, redbin_stack *anchors)
{
    for (window counter = w; slide(&counter);) {
        sighting *s = look_up(t, counter.hash);
        if (s->before != NOWHERE)
            sight(&s->after, &counter);
    }
    while (slide(&w)) {
        const sighting *s = look_up(t, w.hash);
        if (s->before == NOWHERE || s->before == SEVERAL || s->after == SEVERAL)
            continue;
        anchor *found = redbin_stack_push(anchors);
        if (!found)
            return false;
        *found = (anchor){s->before - 1, s->after - 1};
    }
    return true;
}

/* Patience sorting: tops[n] is the anchor that ends the best ascending chain of n + 1. */
static bool keep_longest_chain(redbin_stack *anchors)
{
    anchor *all = anchors->items;
    uint32_t *tops = calloc(anchors->count + 1, 2 * sizeof *tops);
    if (!tops)
        return false;
    uint32_t *previous = tops + anchors->count;
    size_t length = 0;
    for (uint32_t i = 0; i < anchors->count; i++) {
        size_t low = length > 0 && all[tops[length - 1]].before < all[i].before ? length : 0;
        for (size_t high = length; low < high;) {
            size_t middle = low + (high - low) / 2;
            if (all[tops[middle]].before < all[i].before)
                low = middle + 1;
            else
                high = middle;
        }
        previous[i] = low > 0 ? tops[low - 1] : 0;
        tops[low] = i;
        length += low == length;
    }
    for (size_t n = length; n > 1; n--)
        tops[n - 2] = previous[tops[n - 1]];
    for (size_t n = 0; n < length; n++)
        all[n] = all[tops[n]];
    anchors->count = length;
    free(tops);
    return true;
}

bool redbin_find_anchors(redbin_units before, redbin_units after, bool sparse,
                         redbin_stack *anchors)
{
    table t = {.secret = redbin_hash_start().secret};
    size_t size = sparse ? SPARSE_WINDOW : 1;
    bool ok, telling;
    /* Where few different elements make up a sequence, only longer stretches are rare. */
    while ((ok = file_windows(&t, window_on(before, size, sparse), &telling)) && !telling &&
           size < LONGEST_WINDOW)
        size *= 4;
    ok = ok && collect(&t, window_on(after, size, sparse), anchors);
    free(t.slots);
    return ok && keep_longest_chain(anchors);
}
