#include "client/cli/bench/tally.h"

#include "client/cli/tool/output.h"

#include <inttypes.h>
#include <unistd.h>

#define CLEAR_LINE "\r\033[K"

static const char bar[] = "########################################";

static const struct {
    const char *name;
    double share;
} quantiles[] = {{"p50", 0.5}, {"p90", 0.9}, {"p99", 0.99}, {"p99.9", 0.999}, {"max", 1}};

enum {
    QUANTILE_COUNT = sizeof quantiles / sizeof *quantiles
};

typedef struct label {
    char text[32];
} label;

static label time_label(double seconds)
{
    bool is_micro = seconds < 0.9995e-3, is_milli = !is_micro && seconds < 0.9995;
    double number = seconds * (is_micro ? 1e6 : is_milli ? 1e3 : 1);
    label made;
    snprintf(made.text, sizeof made.text, number < 999.5 ? "%.3g %s" : "%.0f %s", number,
             is_micro   ? "us"
             : is_milli ? "ms"
                        : "s");
    return made;
}

static double rate(const tally *self)
{
    return self->seconds > 0 ? (double)self->answered.count / self->seconds : 0;
}

void tally_fail(tally *self, redrpc_code code, const char *message)
{
    self->failed++;
    if (self->failures[code].count++ == 0)
        redrpc_error_set(&self->failures[code].first, code, "%s", message);
}

void tally_show_progress(const tally *self, double share)
{
    bool in_place = isatty(STDERR_FILENO);
    fprintf(stderr, "%s%3.0f%%  %" PRIu64 " answered, %" PRIu64 " failed, %.0f/s, p99 %s%s",
            in_place ? CLEAR_LINE : "", 100 * (share < 1 ? share : 1), self->answered.count,
            self->failed, rate(self), time_label(histogram_quantile(&self->answered, 0.99)).text,
            in_place ? "" : "\n");
}

static void print_latencies(const histogram *times)
{
    printf("latency: mean %s", time_label(times->sum / (double)times->count).text);
    for (size_t i = 0; i < QUANTILE_COUNT; i++)
        printf(", %s %s", quantiles[i].name,
               time_label(histogram_quantile(times, quantiles[i].share)).text);
    printf("\n\n");

    histogram_row rows[MOST_HISTOGRAM_ROWS];
    unsigned count = histogram_rows(times, rows);
    for (const histogram_row *row = rows; row < rows + count; row++) {
        double share = (double)row->count / (double)times->count;
        int length = (int)(share * (double)(sizeof bar - 1) + 0.5);
        printf("  < %6s %10" PRIu64 " %5.1f%%%s%.*s\n", time_label(row->bound).text, row->count,
               100 * share, length ? "  " : "", length, bar);
    }
}

static const redbin_value *new_count(redbin_graph *graph, uint64_t count)
{
    return count <= INT32_MAX ? redbin_new_integer(graph, (int32_t)count)
                              : redbin_new_float(graph, (double)count);
}

static const redbin_value *describe(redbin_graph *graph, const tally *self)
{
    const histogram *times = &self->answered;
    const redbin_value *latency = redbin_new_map(graph), *buckets = redbin_new_block(graph);
    if (times->count > 0)
        latency = redbin_pack(graph, "#[mean: f]", times->sum / (double)times->count);
    for (size_t i = 0; i < QUANTILE_COUNT && times->count > 0; i++)
        latency =
            redbin_put(graph, latency, redbin_new_string(graph, quantiles[i].name),
                       redbin_new_float(graph, histogram_quantile(times, quantiles[i].share)));
    histogram_row rows[MOST_HISTOGRAM_ROWS];
    for (unsigned i = 0, count = histogram_rows(times, rows); i < count; i++)
        buckets = redbin_append(graph, buckets,
                                redbin_pack(graph, "#[below: f calls: v]", rows[i].bound,
                                            new_count(graph, rows[i].count)));
    return redbin_pack(
        graph, "#[answered: v failed: v seconds: f calls-per-second: f latency: v histogram: v]",
        new_count(graph, times->count), new_count(graph, self->failed), self->seconds, rate(self),
        latency, buckets);
}

bool tally_print(const tally *self, bool json)
{
    if (isatty(STDERR_FILENO))
        fprintf(stderr, CLEAR_LINE);
    bool printed = true;
    if (json) {
        redbin_graph *graph = redbin_graph_new();
        printed = print_value(true, describe(graph, self), !isatty(STDOUT_FILENO));
        redbin_graph_free(graph);
    } else {
        printf("%" PRIu64 " answered and %" PRIu64 " failed in %s: %.0f calls/s\n",
               self->answered.count, self->failed, time_label(self->seconds).text, rate(self));
        if (self->answered.count > 0)
            print_latencies(&self->answered);
    }
    for (size_t code = 0; code < sizeof self->failures / sizeof *self->failures; code++)
        if (self->failures[code].count > 0)
            complain("%" PRIu64 " failed as %s, the first with: %s", self->failures[code].count,
                     redrpc_code_name((redrpc_code)code), self->failures[code].first.message);
    return printed;
}
