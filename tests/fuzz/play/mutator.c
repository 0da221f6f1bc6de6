/* Mutates scripts by whole steps, since changed bytes seldom make a new order of events. */
#include "tests/fuzz/play/line.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t capacity) __attribute__((weak));
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed);
size_t LLVMFuzzerCustomCrossOver(const uint8_t *data, size_t size, const uint8_t *other,
                                 size_t other_size, uint8_t *out, size_t capacity, unsigned seed);

enum {
    MOST_STEPS = 40,
    HEAD_SIZE = sizeof STEP_MARK + 1
};

/* A step with its mark. After the last, an empty one. */
typedef struct span {
    size_t start, end;
} span;

static size_t below(unsigned *seed, size_t bound)
{
    return (size_t)rand_r(seed) % bound;
}

static span pick_step(const uint8_t *data, size_t size, unsigned *seed)
{
    script from = script_of(data, size);
    span picked = {size, size};
    size_t count = 0;
    for (step next; script_next(&from, &next);)
        if (below(seed, ++count + 1) == 0)
            picked = (span){(size_t)(next.body - data) - HEAD_SIZE, (size_t)(from.at - data)};
    return picked;
}

static size_t count_steps(const uint8_t *data, size_t size)
{
    script from = script_of(data, size);
    size_t count = 0;
    for (step next; script_next(&from, &next);)
        count++;
    return count;
}

/* The new bytes may lie in the data. Returns the new size. */
static size_t replace(uint8_t *data, size_t size, size_t capacity, span old, const void *bytes,
                      size_t count)
{
    redbin_buffer rest = {0};
    append(&rest, bytes, count);
    append(&rest, data + old.end, size - old.end);
    if (old.start + rest.size <= capacity && rest.size > 0)
        memcpy(data + old.start, rest.data, rest.size);
    size = old.start + rest.size <= capacity ? old.start + rest.size : size;
    redbin_buffer_free(&rest);
    return size;
}

static size_t insert(uint8_t *data, size_t size, size_t capacity, const void *bytes, size_t count,
                     unsigned *seed)
{
    span place = pick_step(data, size, seed);
    if (count_steps(data, size) < MOST_STEPS)
        place.end = place.start;
    return replace(data, size, capacity, place, bytes, count);
}

/* Ids and a step's number are single digits. */
static void change_digit(uint8_t *data, span within, unsigned *seed)
{
    uint8_t *picked = NULL;
    for (size_t at = within.start, count = 0; at < within.end; at++)
        if (data[at] >= '0' && data[at] <= '9' && below(seed, ++count) == 0)
            picked = data + at;
    if (picked)
        *picked = (uint8_t)('0' + below(seed, below(seed, 2) ? 4 : 10));
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed)
{
    static const char players[] = "abcABC", actions[] = "wwwwxnhsscfdkeiqmzuSSBTCPVUD";
    span picked = pick_step(data, size, &seed);
    size_t length = picked.end - picked.start;
    char player = players[below(&seed, sizeof players - 1)], added[8];
    switch (size > 0 ? below(&seed, 12) : 0) {
    case 0:
    case 1:
        snprintf(added, sizeof added, STEP_MARK "%c%c%zu", player,
                 actions[below(&seed, sizeof actions - 1)], below(&seed, 10));
        return insert(data, size, capacity, added, strlen(added), &seed);
    case 2:
        return insert(data, size, capacity, data + picked.start, length, &seed);
    case 3:
        return replace(data, size, capacity, picked, NULL, 0);
    case 4:
        data[length ? picked.start + HEAD_SIZE - 2 : 0] =
            length ? (uint8_t)player : (uint8_t)('0' + below(&seed, 16));
        return size;
    case 5:
        change_digit(data, picked, &seed);
        return size;
    default:
        return LLVMFuzzerMutate(data, size, capacity);
    }
}

size_t LLVMFuzzerCustomCrossOver(const uint8_t *data, size_t size, const uint8_t *other,
                                 size_t other_size, uint8_t *out, size_t capacity, unsigned seed)
{
    if (size > capacity)
        return 0;
    memcpy(out, data, size);
    span first = pick_step(other, other_size, &seed), last = pick_step(other, other_size, &seed);
    size_t end = last.end > first.end && below(&seed, 3) == 0 ? last.end : first.end;
    return insert(out, size, capacity, other + first.start, end - first.start, &seed);
}
