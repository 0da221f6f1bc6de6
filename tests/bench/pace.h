/* The order that every contender of the row `orders` sends, and how. For C and C++. */
#ifndef TESTS_BENCH_PACE_H
#define TESTS_BENCH_PACE_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <time.h>

#define ORDER_NUMBER "2027-000417"
#define ORDER_CUSTOMER "Harbour Street Bicycle Repairs"
#define ORDER_ADDRESS "Unit 4, 112 Harbour Street, Old Town, 4021"
#define ORDER_ARTICLE "TYR-700-28C"
#define ORDER_TEXT "Folding road tyre, 700 x 28, black with a reflective side wall"

enum {
    ORDER_LINES = 10,
    ORDER_PRICE = 42,
    ORDER_TOTAL = ORDER_PRICE * ORDER_LINES * (ORDER_LINES + 1) / 2, /* line n has n pieces */
    PACE_RATE = 2000,                                                /* calls a second */
    PACE_WARM_UP = 200,
    PACE_FIGURES = 3 /* the median, and the 99th and 99.9th percentiles */
};

static inline int64_t pace_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * INT64_C(1000000000) + now.tv_nsec;
}

static inline int pace_compare(const void *left, const void *right)
{
    int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

/* A call's time counts from when it was due, so one that is slow also counts against the next. */
static inline bool pace_calls(double seconds, void (*call)(void *context), void *context,
                              double figures[PACE_FIGURES])
{
    const int64_t second = 1000000000;
    size_t count = (size_t)(seconds * (int)PACE_RATE) + 1;
    int64_t *times = (int64_t *)calloc(count, sizeof *times);
    if (!times)
        return false;
    prctl(PR_SET_TIMERSLACK, 1); /* or each sleep would end up to 50 µs late */
    for (int i = 0; i < PACE_WARM_UP; i++)
        call(context);
    int64_t due = pace_now();
    for (size_t i = 0; i < count; i++) {
        due += second / PACE_RATE;
        struct timespec start = {(time_t)(due / second), (long)(due % second)};
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &start, NULL);
        call(context);
        times[i] = pace_now() - due;
    }
    qsort(times, count, sizeof *times, pace_compare);
    const size_t ranks[PACE_FIGURES] = {count / 2, count * 99 / 100, count * 999 / 1000};
    for (int i = 0; i < PACE_FIGURES; i++)
        figures[i] = (double)times[ranks[i]] / (double)second;
    free(times);
    return true;
}

#endif
