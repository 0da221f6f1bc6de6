#include "codec/config/nearest.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

enum {
    LONGEST = 255,
    SHORTEST_PART = 3
};

static bool same(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* How many letters must be added, dropped, changed or swapped with their neighbour. */
static size_t edit_distance(const char *a, size_t a_size, const char *b, size_t b_size)
{
    size_t rows[3][LONGEST + 1] = {{0}};
    for (size_t j = 0; j <= b_size; j++)
        rows[0][j] = j;
    for (size_t i = 1; i <= a_size; i++) {
        size_t *row = rows[i % 3], *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        row[0] = i;
        for (size_t j = 1; j <= b_size; j++) {
            row[j] =
                least(least(above[j], row[j - 1]) + 1, above[j - 1] + !same(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1]))
                row[j] = least(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[a_size % 3][b_size];
}

void redrpc_nearest_offer(redrpc_nearest *search, const char *candidate)
{
    const char *given = search->given;
    size_t given_size = strlen(given), size = strlen(candidate);
    if (given_size > LONGEST || size > LONGEST)
        return;
    size_t distance = edit_distance(given, given_size, candidate, size);
    bool misspelt = distance <= (given_size + 1) / 3;
    bool part = least(given_size, size) >= SHORTEST_PART &&
                (strcasestr(candidate, given) || strcasestr(given, candidate));
    if ((misspelt || part) && (!search->best || distance < search->distance)) {
        search->best = candidate;
        search->distance = distance;
    }
}

const char *redrpc_nearest_of(const char *given, const char *const *candidates)
{
    redrpc_nearest search = {.given = given};
    for (; *candidates; candidates++)
        redrpc_nearest_offer(&search, *candidates);
    return search.best;
}
