/*
 * Myers's search finds the fewest insertions and removals, at a cost that grows with their square.
 * So it goes only a short way at a time, and what is further apart is first cut at anchors.
 */
#include "codec/diff/align.h"

#include "codec/base/bytes.h"
#include "codec/diff/anchors.h"

enum {
    MAX_EDITS = 64,
    UNREACHED = -1
};

typedef struct aligner {
    redbin_units a, b;
    redbin_stack *runs;
    bool failed;
    /* For each count of edits and each diagonal x - y that they can reach, the furthest x. */
    int32_t furthest[(MAX_EDITS + 1) * (MAX_EDITS + 2) / 2];
} aligner;

/* The part of both sequences that is still to be aligned. */
typedef struct region {
    size_t a, a_end, b, b_end;
} region;

typedef struct point {
    int edits, diagonal;
} point;

static bool same(const aligner *al, size_t i, size_t j)
{
    return redbin_load_element(al->a.data + i * al->a.width, al->a.width) ==
           redbin_load_element(al->b.data + j * al->b.width, al->b.width);
}

static size_t common_start(const aligner *al, region r)
{
    size_t length = 0;
    while (r.a + length < r.a_end && r.b + length < r.b_end && same(al, r.a + length, r.b + length))
        length++;
    return length;
}

static void add_run(aligner *al, size_t a, size_t b, size_t length)
{
    common_run *run = redbin_stack_top(al->runs);
    if (!run || run->before + run->length != a || run->after + run->length != b) {
        run = redbin_stack_push(al->runs);
        al->failed |= !run;
        if (!run)
            return;
        *run = (common_run){(uint32_t)a, (uint32_t)b, 0};
    }
    run->length += (uint32_t)length;
}

static void take_common_start(aligner *al, region *r)
{
    size_t length = common_start(al, *r);
    if (length)
        add_run(al, r->a, r->b, length);
    r->a += length;
    r->b += length;
}

/* Returns its length. */
static size_t drop_common_end(const aligner *al, region *r)
{
    size_t length = 0;
    for (; r->a < r->a_end && r->b < r->b_end && same(al, r->a_end - 1, r->b_end - 1); length++) {
        r->a_end--;
        r->b_end--;
    }
    return length;
}

static int32_t *furthest(aligner *al, point p)
{
    return &al->furthest[p.edits * (p.edits + 1) / 2 + (p.diagonal + p.edits) / 2];
}

/* The x at which the last edit on the best way to `p` ends, and the point before that edit. */
static int64_t last_edit(aligner *al, region r, point p, point *from)
{
    int64_t best = p.edits == 0 ? 0 : UNREACHED;
    for (int removes = 0; p.edits > 0 && removes <= 1; removes++) {
        point earlier = {p.edits - 1, p.diagonal + (removes ? -1 : 1)};
        if (abs(earlier.diagonal) > earlier.edits || *furthest(al, earlier) == UNREACHED)
            continue;
        int64_t x = (int64_t)*furthest(al, earlier) + removes;
        if (x > best && r.a + (size_t)x <= r.a_end && r.b + (size_t)(x - p.diagonal) <= r.b_end) {
            best = x;
            *from = earlier;
        }
    }
    return best;
}

/* Whether MAX_EDITS lead to the region's end. `best` gets the point that comes nearest to it. */
static bool search(aligner *al, region r, point *best)
{
    int64_t most = -1, whole = (int64_t)(r.a_end - r.a + r.b_end - r.b);
    for (point p = {0, 0}; p.edits <= MAX_EDITS && most < whole; p.edits++) {
        for (p.diagonal = -p.edits; p.diagonal <= p.edits && most < whole; p.diagonal += 2) {
            point from;
            int64_t x = last_edit(al, r, p, &from);
            if (x != UNREACHED) {
                region rest = {r.a + (size_t)x, r.a_end, r.b + (size_t)(x - p.diagonal), r.b_end};
                x += (int64_t)common_start(al, rest);
            }
            *furthest(al, p) = (int32_t)x;
            if (x != UNREACHED && 2 * x - p.diagonal > most) {
                most = 2 * x - p.diagonal;
                *best = p;
            }
        }
    }
    return most == whole;
}

/* Takes the first `edits` of the way to `end`, and moves the region's start past them. */
static void take_way(aligner *al, region *r, point end, int edits)
{
    point way[MAX_EDITS + 1] = {{0, 0}};
    int64_t starts[MAX_EDITS + 1] = {0};
    way[end.edits] = end;
    for (int i = end.edits; i > 0; i--)
        starts[i] = last_edit(al, *r, way[i], &way[i - 1]);
    for (int i = 0; i <= edits; i++) {
        int64_t length = *furthest(al, way[i]) - starts[i];
        if (length > 0)
            add_run(al, r->a + (size_t)starts[i], r->b + (size_t)(starts[i] - way[i].diagonal),
                    (size_t)length);
    }
    r->a += (size_t)*furthest(al, way[edits]);
    r->b += (size_t)(*furthest(al, way[edits]) - way[edits].diagonal);
}

/* Trusts the first half of each search. Where little matches, it skips ever further ahead. */
static void align_stepwise(aligner *al, region r)
{
    take_common_start(al, &r);
    size_t end = drop_common_end(al, &r);
    for (size_t skip = MAX_EDITS / 2; r.a < r.a_end && r.b < r.b_end;) {
        point best = {0, 0};
        bool arrived = search(al, r, &best);
        int64_t matched = ((int64_t)*furthest(al, best) * 2 - best.diagonal - best.edits) / 2;
        if (arrived || matched >= MAX_EDITS / 2) {
            take_way(al, &r, best, arrived ? best.edits : (best.edits + 1) / 2);
            skip = MAX_EDITS / 2;
        } else {
            r.a += skip;
            r.b += skip;
            skip += skip / 2;
        }
    }
    if (end)
        add_run(al, r.a_end, r.b_end, end);
}

static redbin_units slice(redbin_units units, size_t from, size_t end)
{
    return (redbin_units){units.data + from * units.width, end - from, units.width};
}

static void align_by_anchors(aligner *al, region whole, bool sparse)
{
    redbin_stack anchors = REDBIN_STACK_OF(anchor);
    al->failed |= !redbin_find_anchors(slice(al->a, whole.a, whole.a_end),
                                       slice(al->b, whole.b, whole.b_end), sparse, &anchors);
    region rest = whole;
    for (size_t i = 0; i < anchors.count && !al->failed; i++) {
        const anchor *next = redbin_stack_at(&anchors, i);
        size_t a = whole.a + next->before, b = whole.b + next->after;
        if (a < rest.a || b < rest.b)
            continue;
        align_stepwise(al, (region){rest.a, a, rest.b, b});
        rest.a = a;
        rest.b = b;
        take_common_start(al, &rest);
    }
    align_stepwise(al, rest);
    redbin_stack_free(&anchors);
}

bool redbin_align(redbin_units before, redbin_units after, bool sparse, redbin_stack *runs)
{
    aligner al;
    al.a = before;
    al.b = after;
    al.runs = runs;
    al.failed = false;
    runs->count = 0;

    region r = {0, before.count, 0, after.count};
    take_common_start(&al, &r);
    size_t end = drop_common_end(&al, &r);
    if (r.a < r.a_end && r.b < r.b_end) {
        point best = {0, 0};
        if (search(&al, r, &best))
            take_way(&al, &r, best, best.edits);
        else
            align_by_anchors(&al, r, sparse);
    }
    add_run(&al, r.a_end, r.b_end, end);
    return !al.failed;
}
