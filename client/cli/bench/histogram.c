/* A bucket stands for the times that start with the same three digits, from 100 to 999. */
#include "client/cli/bench/histogram.h"

enum {
    LEAST_DIGITS = 100,
    BUCKETS = HISTOGRAM_DECADES * BUCKETS_A_DECADE
};

static unsigned bucket_of(double time)
{
    uint64_t digits = (uint64_t)(time * 1e9);
    unsigned decade = 0;
    for (; digits >= 10 * LEAST_DIGITS; digits /= 10)
        decade++;
    if (decade >= HISTOGRAM_DECADES)
        return BUCKETS - 1;
    return digits < LEAST_DIGITS ? 0 : decade * BUCKETS_A_DECADE + (unsigned)digits - LEAST_DIGITS;
}

static double start_of(unsigned bucket)
{
    double nanoseconds = LEAST_DIGITS + bucket % BUCKETS_A_DECADE;
    for (; bucket >= BUCKETS_A_DECADE; bucket -= BUCKETS_A_DECADE)
        nanoseconds *= 10;
    return nanoseconds / 1e9;
}

void histogram_add(histogram *self, double time)
{
    self->buckets[bucket_of(time)]++;
    self->count++;
    self->sum += time;
    if (time > self->most)
        self->most = time;
}

double histogram_quantile(const histogram *self, double share)
{
    unsigned end = 0;
    for (uint64_t seen = 0; end < BUCKETS && (double)seen < share * (double)self->count; end++)
        seen += self->buckets[end];
    return start_of(end) < self->most ? start_of(end) : self->most;
}

unsigned histogram_rows(const histogram *self, histogram_row rows[MOST_HISTOGRAM_ROWS])
{
    unsigned count = 0;
    uint64_t left = self->count, in_row = 0;
    for (unsigned end = 1; left > 0; end++) {
        in_row += self->buckets[end - 1];
        unsigned digits = LEAST_DIGITS + end % BUCKETS_A_DECADE;
        if ((digits != 100 && digits != 200 && digits != 500) || (count == 0 && in_row == 0))
            continue;
        rows[count++] = (histogram_row){start_of(end), in_row};
        left -= in_row;
        in_row = 0;
    }
    return count;
}
