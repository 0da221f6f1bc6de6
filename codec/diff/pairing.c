#include "codec/diff/pairing.h"

#include "codec/diff/align.h"
#include "codec/graph/key.h"

enum {
    LABELS_SKIPPED = 4 /* in search of a record's first field */
};

/* The items of both sides that a round is to pair. */
typedef struct stretch {
    const redbin_value *const *old, *const *new;
    uint32_t old_at, old_end, new_at, new_end;
} stretch;

void redbin_pairer_init(pairer *p, const redbin_value *before, const redbin_value *after)
{
    redbin_digester_init(&p->digester, before, after);
    p->hashes = p->own_hashes = REDBIN_STACK_OF(uint64_t);
    for (size_t i = 0; i < PAIRING_ROUNDS; i++)
        p->runs[i] = REDBIN_STACK_OF(common_run);
}

void redbin_pairer_free(pairer *p)
{
    redbin_digester_free(&p->digester);
    redbin_stack_free(&p->hashes);
    redbin_stack_free(&p->own_hashes);
    for (size_t i = 0; i < PAIRING_ROUNDS; i++)
        redbin_stack_free(&p->runs[i]);
}

static bool add(redbin_stack *pairings, uint32_t before, uint32_t after, bool alike)
{
    pairing *added = redbin_stack_push(pairings);
    if (added)
        *added = (pairing){before, after, alike};
    return added;
}

static redbin_key key_at(const redbin_entries *entries, size_t entry)
{
    return redbin_key_of(entries->keys[entry * entries->stride]);
}

/* Words match in another letter case too, if each is the other's best match. */
static bool are_partners(const redbin_entries *own, size_t entry, const redbin_entries *others,
                         redbin_found found)
{
    if (found.match != MATCH_BUT_CASE || key_at(own, entry).width != KEY_UTF8)
        return found.match == MATCH_EXACT;
    redbin_key other = key_at(others, found.entry);
    return redbin_entries_find(own, &other).entry == entry;
}

/* Pairs a batch of the old entries, and marks their partners. */
static bool pair_batch(const redbin_entries *old, size_t first, const redbin_entries *new,
                       bool *taken, redbin_stack *pairings)
{
    redbin_key keys[REDBIN_KEY_BATCH];
    redbin_found found[REDBIN_KEY_BATCH];
    size_t count = old->count - first < REDBIN_KEY_BATCH ? old->count - first : REDBIN_KEY_BATCH;
    size_t in_place = 0;
    for (size_t i = 0; i < count; i++)
        keys[i] = key_at(old, first + i);
    for (; in_place < count && first + in_place < new->count; in_place++) {
        redbin_key there = key_at(new, first + in_place);
        if (redbin_key_match(&keys[in_place], &there) != MATCH_EXACT)
            break;
        found[in_place] = (redbin_found){MATCH_EXACT, first + in_place};
    }
    if (in_place < count)
        redbin_entries_find_all(new, keys + in_place, count - in_place, found + in_place);
    for (size_t i = 0; i < count; i++) {
        bool paired = are_partners(old, first + i, new, found[i]);
        if (paired)
            taken[found[i].entry] = true;
        if (!add(pairings, (uint32_t)(first + i), paired ? (uint32_t)found[i].entry : NO_ITEM,
                 false))
            return false;
    }
    return true;
}

bool redbin_pair_entries(const redbin_value *before, const redbin_value *after,
                         redbin_stack *pairings)
{
    redbin_entries old = redbin_entries_of(redbin_node_of(before));
    redbin_entries new = redbin_entries_of(redbin_node_of(after));
    bool few[REDBIN_MAX_UNINDEXED] = {false};
    bool *taken = new.count <= sizeof few ? few : calloc(new.count, sizeof *taken);
    bool ok = taken;
    for (size_t first = 0; ok && first < old.count; first += REDBIN_KEY_BATCH)
        ok = pair_batch(&old, first, &new, taken, pairings);
    for (uint32_t i = 0; ok && i < new.count; i++)
        ok = taken[i] || add(pairings, NO_ITEM, i, false);
    if (taken != few)
        free(taken);
    return ok;
}

/* What most likely says which record this is, as the 7 does in [id 7 name "Ada"]. */
static const redbin_value *first_field(const redbin_value *record)
{
    size_t i = 0;
    while (i < LABELS_SKIPPED && redbin_is(record, BLOCK_TYPES) &&
           redbin_is(redbin_at(record, i), ANY_WORD_TYPES) && redbin_at(record, i + 1))
        i++;
    return redbin_at(record, i) ? redbin_at(record, i) : record;
}

static bool hash_items(pairer *p, pairing_round round, const redbin_value *const *items,
                       uint32_t from, uint32_t end)
{
    for (uint32_t i = from; i < end; i++) {
        const redbin_value *item = round == BY_FIRST_FIELD ? first_field(items[i]) : items[i];
        uint64_t *hash = redbin_stack_push(&p->hashes);
        uint64_t *own = redbin_stack_push(&p->own_hashes);
        digest sum;
        if (!hash || !own || !redbin_digest(&p->digester, item, &sum))
            return false;
        *hash = round == BY_ALL ? sum.deep : sum.own + (item != items[i]);
        *own = sum.own;
        p->met_sharing |= sum.shares;
    }
    return true;
}

static int ascending(const void *a, const void *b)
{
    uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

/*
 * One change in a shared value changes the hash of all that holds it. So an item with no equal on
 * the other side goes by its own parts alone.
 */
static bool fall_back_on_own_parts(pairer *p, size_t old_count, size_t new_count)
{
    uint64_t *hashes = p->hashes.items, *sorted = malloc(p->hashes.count * sizeof *sorted);
    if (!sorted)
        return false;
    memcpy(sorted, hashes, p->hashes.count * sizeof *sorted);
    qsort(sorted, old_count, sizeof *sorted, ascending);
    qsort(sorted + old_count, new_count, sizeof *sorted, ascending);
    for (size_t i = 0; i < p->hashes.count; i++) {
        bool is_old = i < old_count;
        if (!bsearch(&hashes[i], is_old ? sorted + old_count : sorted,
                     is_old ? new_count : old_count, sizeof *sorted, ascending))
            hashes[i] = *(uint64_t *)redbin_stack_at(&p->own_hashes, i);
    }
    free(sorted);
    return true;
}

/* How many changes a list of them would have, were the items between runs paired by position. */
static size_t changes_around(const redbin_stack *runs)
{
    size_t changes = 0, before = 0, after = 0;
    for (size_t i = 0; i < runs->count; i++) {
        const common_run *run = redbin_stack_at(runs, i);
        size_t removed = run->before - before, added = run->after - after;
        changes += removed > added ? removed : added;
        before = run->before + run->length;
        after = run->after + run->length;
    }
    return changes;
}

static bool runs_in_place(const uint64_t *old, const uint64_t *new, uint32_t count,
                          redbin_stack *runs)
{
    runs->count = 0;
    for (uint32_t start = 0, i = 0; i <= count; i++) {
        if (i < count && old[i] == new[i])
            continue;
        if (i > start || i == count) {
            common_run *run = redbin_stack_push(runs);
            if (!run)
                return false;
            *run = (common_run){start, start, i - start};
        }
        start = i + 1;
    }
    return true;
}

/* Stretches of one length stay in place, unless shifting them makes for fewer changes. */
static bool find_runs(pairer *p, pairing_round round, stretch s)
{
    uint32_t old_count = s.old_end - s.old_at, new_count = s.new_end - s.new_at;
    p->hashes.count = p->own_hashes.count = 0;
    if (!hash_items(p, round, s.old, s.old_at, s.old_end) ||
        !hash_items(p, round, s.new, s.new_at, s.new_end) ||
        (round == BY_ALL && p->met_sharing && !fall_back_on_own_parts(p, old_count, new_count)))
        return false;
    const uint64_t *old = p->hashes.items, *new = old + old_count;
    size_t in_place = old_count == new_count ? 0 : SIZE_MAX;
    for (size_t i = 0; old_count == new_count && i < old_count; i++)
        in_place += old[i] != new[i];

    const size_t least_with_a_shift = 2;
    redbin_stack *runs = &p->runs[round];
    if (in_place > least_with_a_shift) {
        if (!redbin_align((redbin_units){(const uint8_t *)old, old_count, sizeof *old},
                          (redbin_units){(const uint8_t *)new, new_count, sizeof *new}, false,
                          runs))
            return false;
        if (changes_around(runs) < in_place)
            return true;
    }
    return runs_in_place(old, new, old_count, runs);
}

static bool pair_by_position(stretch s, bool alike, redbin_stack *pairings)
{
    bool ok = true;
    while (ok && (s.old_at < s.old_end || s.new_at < s.new_end)) {
        uint32_t before = s.old_at < s.old_end ? s.old_at++ : NO_ITEM;
        uint32_t after = s.new_at < s.new_end ? s.new_at++ : NO_ITEM;
        ok = add(pairings, before, after, alike);
    }
    return ok;
}

static bool holds_containers(stretch s)
{
    while (s.old_at < s.old_end && !redbin_is(s.old[s.old_at], CONTAINER_TYPES))
        s.old_at++;
    return s.old_at < s.old_end;
}

static bool pair_stretch(pairer *p, pairing_round round, stretch s, redbin_stack *pairings)
{
    uint32_t old_count = s.old_end - s.old_at, new_count = s.new_end - s.new_at;
    if (round == PAIRING_ROUNDS || !old_count || !new_count ||
        (old_count == new_count && old_count <= 2) || (round > BY_ALL && !holds_containers(s)))
        return pair_by_position(s, false, pairings);

    bool ok = find_runs(p, round, s);
    stretch part = s;
    for (size_t i = 0; ok && i < p->runs[round].count; i++) {
        const common_run *run = redbin_stack_at(&p->runs[round], i);
        part.old_end = s.old_at + run->before;
        part.new_end = s.new_at + run->after;
        ok = pair_stretch(p, round + 1, part, pairings);
        part = (stretch){s.old,        s.new,
                         part.old_end, part.old_end + run->length,
                         part.new_end, part.new_end + run->length};
        ok = ok && pair_by_position(part, round == BY_ALL && !p->met_sharing, pairings);
        part.old_at = part.old_end;
        part.new_at = part.new_end;
    }
    return ok;
}

bool redbin_pair_items(pairer *p, const redbin_value *before, const redbin_value *after,
                       redbin_stack *pairings)
{
    stretch whole = {.old = redbin_get_items(before, NULL),
                     .new = redbin_get_items(after, NULL),
                     .old_end = (uint32_t)redbin_length(before),
                     .new_end = (uint32_t)redbin_length(after)};
    p->met_sharing = false;
    return pair_stretch(p, BY_ALL, whole, pairings);
}
