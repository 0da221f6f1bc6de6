/* The row with one call in flight, and both ends on one core. */
#include "tests/bench/child.h"
#include "tests/bench/load.h"
#include "tests/bench/report.h"

enum {
    MOST_CALLS = 1 << 18,
    BURST = 200 /* calls to one server before the other's turn */
};

typedef struct timed {
    child server;
    load *load;
    double times[MOST_CALLS];
    series median, tail;
} timed;

static void time_burst(timed *self, size_t first)
{
    load_run(self->load, 0); /* the other server has had the caches */
    double before = wall_seconds();
    for (size_t i = first; i < first + BURST; i++) {
        load_run(self->load, 0);
        double after = wall_seconds();
        self->times[i] = after - before;
        before = after;
    }
}

static void sum_up(timed *self, size_t count)
{
    series_add(&self->median, quantile(self->times, count, 0.5));
    series_add(&self->tail, quantile(self->times, count, 0.99));
}

static void begin(timed *self, child server, protocol spoken)
{
    const load_shape one_call = {.connections = 1, .in_flight = 1, .size = 64};
    self->server = server;
    self->load = load_open(server.address.chars, spoken, one_call);
    self->median.count = self->tail.count = 0;
}

static void end(timed *self)
{
    load_close(self->load);
    child_stop(&self->server);
}

void bench_latency(void)
{
    static timed ours, floor;
    begin(&ours, start_daemon(plan.client_core, NULL, NULL), REDRPC_ECHO);
    begin(&floor, start_byte_echo(plan.client_core), BYTE_ECHO);
    for (unsigned round = 0; round < plan.rounds; round++) {
        size_t count = 0;
        double stop_at = wall_seconds() + 2 * plan.seconds;
        do {
            time_burst(&ours, count);
            time_burst(&floor, count);
            count += BURST;
        } while (count + BURST <= MOST_CALLS && wall_seconds() < stop_at);
        sum_up(&ours, count);
        sum_up(&floor, count);
    }
    end(&ours);
    end(&floor);
    report((comparison){"one call, median", "libuv byte echo", SECONDS, &ours.median, &floor.median,
                        WITHIN_15_PERCENT});
    report((comparison){"one call, 99th percentile", "libuv byte echo", SECONDS, &ours.tail,
                        &floor.tail, WITHIN_15_PERCENT});
}
