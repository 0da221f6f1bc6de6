/* The rows about size: memory for idle connections, and the cost of each when there are more. */
#include "tests/bench/child.h"
#include "tests/bench/load.h"
#include "tests/bench/report.h"
#include "tests/bench/specimen.h"

#include <redrpc/client.h>
#include <stdio.h>
#include <sys/resource.h>

enum {
    CROWD = 10000,
    MOST_IDLE_BYTES = 2048
};

/* Ten times as many fit the caches less well. Cost that grew with the square would give 0.1. */
#define LINEAR 0.5

static bool may_open_crowd(void)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0 && files.rlim_cur > CROWD + 256)
        return true;
    fprintf(stderr, "SKIPPED: the limit on open files is too low for %d connections\n", CROWD);
    return false;
}

static load *call_once_each(const child *server, protocol spoken, unsigned connections)
{
    return load_open(server->address.chars, spoken,
                     (load_shape){.connections = connections, .in_flight = 1, .size = 64});
}

/* Stops the server. */
static double idle_bytes(const child *server, protocol spoken)
{
    load_close(call_once_each(server, spoken, 1));
    double before = resident_size(server->pid);
    load *crowd = call_once_each(server, spoken, CROWD);
    double after = resident_size(server->pid);
    load_close(crowd);
    child_stop(server);
    return (after - before) / CROWD;
}

void bench_idle(void)
{
    if (!may_open_crowd())
        return;
    series ours = {0}, limit = {0}, redis = {0};
    for (unsigned round = 0; round < plan.rounds && round < 3; round++) { /* it hardly varies */
        child server = start_daemon(plan.server_core, NULL, NULL);
        series_add(&ours, idle_bytes(&server, REDRPC_ECHO));
        series_add(&limit, MOST_IDLE_BYTES);
        if (redis.count == round && start_redis(plan.server_core, &server))
            series_add(&redis, idle_bytes(&server, REDIS_ECHO));
    }
    const char *work = "each of 10,000 idle connections";
    report((comparison){work, "a budget", BYTES, &ours, &limit, 1});
    report((comparison){work, "Redis", BYTES, &ours, &redis, 0});
}

/* Item `index` of a block whose earlier items are there. */
typedef const redbin_value *item_maker(redbin_graph *graph, const redbin_value *block,
                                       size_t index);

static double codec_cost(item_maker *make, unsigned count)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *block = redbin_new_block(graph);
    for (size_t i = 0; i < count; i++)
        block = redbin_append(graph, block, make(graph, block, i));
    redbin_buffer payload = {0};
    require(redbin_write(block, NULL, &payload, NULL), "build a payload");
    redbin_graph_free(graph);
    codec_times times = time_codec(&payload, false, plan.seconds / 10);
    redbin_buffer_free(&payload);
    return times.decoding + times.encoding;
}

static const redbin_value *new_record(redbin_graph *graph, const redbin_value *block, size_t index)
{
    (void)block;
    return redbin_pack(graph, "[i f s]", (int32_t)index, 0.5, "a name");
}

static const redbin_value *new_symbol(redbin_graph *graph, const redbin_value *block, size_t index)
{
    (void)block;
    return redbin_new_word(graph, text_of("word-%zu", index).chars);
}

/* Every other item is one from far back. */
static const redbin_value *new_sharer(redbin_graph *graph, const redbin_value *block, size_t index)
{
    return index % 2 ? redbin_at(block, index / 4 * 2) : new_record(graph, block, index);
}

static double values_cost(unsigned count)
{
    return codec_cost(new_record, count);
}

static double symbols_cost(unsigned count)
{
    return codec_cost(new_symbol, count);
}

static double references_cost(unsigned count)
{
    return codec_cost(new_sharer, count);
}

/* The daemon's CPU time since `start`, once it has seen the earlier connections go. Stops it. */
static double settled_cost(const child *daemon, double start)
{
    redrpc_client *client =
        redrpc_client_connect(&(redrpc_client_options){.address = daemon->address.chars}, NULL);
    require(client, "connect");
    for (int32_t connections = 0; connections != 1;) {
        redrpc_result *stats = redrpc_client_call(client, "rpc/stats", "");
        require(redrpc_result_unpack(stats, "#[connections: i]", &connections), "get the counters");
        redrpc_result_free(stats);
    }
    double cost = cpu_seconds(daemon->pid) - start;
    redrpc_client_close(client);
    child_stop(daemon);
    return cost;
}

static double methods_cost(unsigned count)
{
    child daemon = start_daemon(plan.client_core, NULL, NULL);
    double start = cpu_seconds(daemon.pid);
    redrpc_client *client =
        redrpc_client_connect(&(redrpc_client_options){.address = daemon.address.chars}, NULL);
    require(client, "connect");
    for (unsigned i = 0; i < count; i++) {
        text name = text_of("bench/echo-%u", i);
        redrpc_method method = {.name = name.chars, .handler = echo_call};
        require(redrpc_client_serve(client, &method, NULL), "serve a method");
    }
    for (unsigned i = 0; i < count; i++) {
        redrpc_result *result = redrpc_client_call(client, text_of("bench/echo-%u", i).chars, "");
        require(redrpc_result_unpack(result, "[]"), "call a method");
        redrpc_result_free(result);
    }
    redrpc_client_close(client);
    return settled_cost(&daemon, start);
}

static double connections_cost(unsigned count)
{
    child daemon = start_daemon(plan.client_core, NULL, NULL);
    double start = cpu_seconds(daemon.pid);
    load_close(call_once_each(&daemon, REDRPC_ECHO, count));
    return settled_cost(&daemon, start);
}

static void compare_sizes(const char *things, unsigned count, double (*cost)(unsigned count))
{
    series many = {0}, few = {0};
    unsigned fewer = count / 10;
    for (unsigned round = 0; round < plan.rounds; round++) {
        series_add(&many, cost(count) / count);
        series_add(&few, cost(fewer) / fewer);
    }
    report((comparison){text_of("each of %u,000 %s", count / 1000, things).chars,
                        text_of("each of %u,000", fewer / 1000).chars, SECONDS, &many, &few,
                        LINEAR});
}

void bench_growth(void)
{
    compare_sizes("records", 100000, values_cost);
    compare_sizes("symbols", 100000, symbols_cost);
    compare_sizes("shared blocks", 100000, references_cost);
    compare_sizes("methods", CROWD, methods_cost);
    if (may_open_crowd())
        compare_sizes("connections", CROWD, connections_cost);
}
