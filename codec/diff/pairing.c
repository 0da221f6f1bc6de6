#include "codec/diff/pairing.h"

#include "codec/base/hash.h"
#include "codec/graph/key.h"
#include "codec/text/codec.h"

enum {
    SKETCH_SIZE = 256,
    MAX_EDITS = 256 /* keeps the search linear; past it, items are paired by position */
};

static bool add(redbin_stack *pairings, uint32_t before, uint32_t after)
{
    pairing *added = redbin_stack_push(pairings);
    if (added)
        *added = (pairing){before, after};
    return added;
}

/* Words match in another letter case too, if each is the other's best match. */
static uint32_t partner_of(const redbin_entries *own, size_t entry, const redbin_entries *others)
{
    const redbin_value *name = own->keys[entry * own->stride];
    redbin_key key = redbin_key_of(name);
    redbin_found found = redbin_entries_find(others, &key);
    if (found.match == MATCH_BUT_CASE && redbin_is(name, WORD_TYPES)) {
        redbin_key other = redbin_key_of(others->keys[found.entry * others->stride]);
        if (redbin_entries_find(own, &other).entry == entry)
            found.match = MATCH_EXACT;
    }
    return found.match == MATCH_EXACT ? (uint32_t)found.entry : NO_ITEM;
}

bool redbin_pair_entries(const redbin_value *before, const redbin_value *after,
                         redbin_stack *pairings)
{
    redbin_entries old = redbin_entries_of(redbin_node_of(before));
    redbin_entries new = redbin_entries_of(redbin_node_of(after));
    bool ok = true;
    for (uint32_t i = 0; ok && i < old.count; i++)
        ok = add(pairings, i, partner_of(&old, i, &new));
    for (uint32_t i = 0; ok && i < new.count; i++)
        ok = partner_of(&new, i, &old) != NO_ITEM || add(pairings, NO_ITEM, i);
    return ok;
}

/* Items are aligned by a hash of the start of their text. That only guides the comparison. */
typedef struct side {
    uint64_t *sketches;
    bool *kept; /* whether the item has a like one on the other side */
    int64_t count;
} side;

static bool sketch(const redbin_value *block, side *s)
{
    const redbin_write_options options = {
        .max_depth = SKETCH_SIZE, .max_size = SKETCH_SIZE, .flat = true};
    s->count = (int64_t)redbin_length(block);
    s->sketches = calloc((size_t)s->count + 1, sizeof *s->sketches);
    s->kept = calloc((size_t)s->count + 1, sizeof *s->kept);
    redbin_buffer text = {0};
    bool ok = s->sketches && s->kept && redbin_buffer_reserve(&text, SKETCH_SIZE);
    for (int64_t i = 0; ok && i < s->count; i++) {
        text.size = 0;
        redbin_text_write(redbin_at(block, (size_t)i), &options, &text, NULL);
        s->sketches[i] = redbin_hash_bytes(text.data, text.size);
    }
    redbin_buffer_free(&text);
    return ok;
}

/* Row d holds, for each diagonal k = x - y from -d to d by twos, the furthest x after d edits. */
static int64_t *reach(int64_t *rows, int64_t edits, int64_t diagonal)
{
    return &rows[edits * (edits + 1) / 2 + (diagonal + edits) / 2];
}

/* The diagonal from which the last edit comes, and in `x` the place where that edit ends. */
static int64_t step_back(int64_t *rows, int64_t edits, int64_t diagonal, int64_t *x)
{
    *x = 0;
    if (edits == 0)
        return 0;
    bool inserts = diagonal == -edits ||
                   (diagonal != edits &&
                    *reach(rows, edits - 1, diagonal - 1) < *reach(rows, edits - 1, diagonal + 1));
    int64_t from = inserts ? diagonal + 1 : diagonal - 1;
    *x = *reach(rows, edits - 1, from) + !inserts;
    return from;
}

static void keep_path(side a, side b, int64_t *rows, int64_t edits, int64_t diagonal)
{
    for (; edits >= 0; edits--) {
        int64_t x;
        int64_t from = step_back(rows, edits, diagonal, &x);
        for (; x < *reach(rows, edits, diagonal); x++)
            a.kept[x] = b.kept[x - diagonal] = true;
        diagonal = from;
    }
}

/* Myers's search for the fewest insertions and removals. */
static bool keep_common_items(side a, side b)
{
    int64_t most = a.count + b.count < MAX_EDITS ? a.count + b.count : MAX_EDITS;
    int64_t *rows = malloc((size_t)((most + 1) * (most + 2) / 2) * sizeof *rows);
    bool found = false;
    for (int64_t edits = 0; rows && !found && edits <= most; edits++) {
        for (int64_t diagonal = -edits; !found && diagonal <= edits; diagonal += 2) {
            int64_t x;
            step_back(rows, edits, diagonal, &x);
            while (x < a.count && x - diagonal < b.count &&
                   a.sketches[x] == b.sketches[x - diagonal])
                x++;
            *reach(rows, edits, diagonal) = x;
            found = x >= a.count && x - diagonal >= b.count;
            if (found)
                keep_path(a, b, rows, edits, diagonal);
        }
    }
    bool ok = rows;
    free(rows);
    return ok;
}

static void keep_common_tail(side *a, side *b)
{
    while (a->count > 0 && b->count > 0 && a->sketches[a->count - 1] == b->sketches[b->count - 1])
        a->kept[--a->count] = b->kept[--b->count] = true;
}

bool redbin_pair_items(const redbin_value *before, const redbin_value *after,
                       redbin_stack *pairings)
{
    side a = {0};
    side b = {0};
    bool ok = sketch(before, &a) && sketch(after, &b);
    int64_t old_count = a.count;
    int64_t new_count = b.count;
    if (ok) {
        keep_common_tail(&a, &b);
        ok = keep_common_items(a, b);
    }

    /* Between kept items, the others are paired by position. */
    for (uint32_t i = 0, j = 0; ok && (i < old_count || j < new_count);) {
        bool old_is_loose = i < old_count && !a.kept[i];
        bool new_is_loose = j < new_count && !b.kept[j];
        uint32_t old_item = old_is_loose || !new_is_loose ? i++ : NO_ITEM;
        uint32_t new_item = new_is_loose || !old_is_loose ? j++ : NO_ITEM;
        ok = add(pairings, old_item, new_item);
    }
    free(a.sketches);
    free(a.kept);
    free(b.sketches);
    free(b.kept);
    return ok;
}
