/* The store's rows. Every contender syncs a write to the same disk before it answers. */
#include "tests/bench/child.h"
#include "tests/bench/report.h"
#include "tests/bench/store_load.h"

#include <redrpc/client.h>

enum {
    NAMES = 10000,
    WATCHERS = 10,
    DOCUMENT_BYTES = 1000000,
    DOCUMENT_FIELDS = DOCUMENT_BYTES / 76, /* what a field with 40 characters takes */
    MOST_ITEM_BYTES = 300
};

typedef struct costs {
    series cpu, wall; /* seconds for each request */
} costs;

static child start_store(const char *file, const char *cache)
{
    const char *redrpcd = BUILD_DIR "/bin/redrpcd";
    return child_start(plan.server_core,
                       COMMAND(redrpcd, "--listen", "127.0.0.1:0", "--store-cache", cache,
                               "--store", text_of("%s/%s", plan.folder, file).chars),
                       "listening on ");
}

static void sample(costs *into, const child *server, store_load load, store_work work)
{
    if (!server->pid)
        return;
    load.address = server->address.chars;
    double cpu = cpu_seconds(server->pid), wall = wall_seconds();
    double count = store_load_run(load, work, plan.seconds);
    series_add(&into->cpu, (cpu_seconds(server->pid) - cpu) / count);
    series_add(&into->wall, (wall_seconds() - wall) / count);
}

static void fill(const child *server, store_load load)
{
    sample(&(costs){0}, server, load, STORE_FILL);
}

/* With no names, the connections watch one value. */
static void sample_etcd(costs *into, const child *etcd, const text *client, unsigned connections,
                        size_t size, unsigned names)
{
    if (!etcd->pid)
        return;
    double cpu = cpu_seconds(etcd->pid), count_and_time[2];
    child_ask(plan.client_core,
              COMMAND(client->chars, etcd->address.chars, text_of("%u", connections).chars,
                      text_of("%d", STORE_IN_FLIGHT).chars, text_of("%zu", size).chars,
                      text_of("%.0f", plan.seconds * 1000).chars, text_of("%u", names).chars),
              count_and_time, 2);
    series_add(&into->cpu, (cpu_seconds(etcd->pid) - cpu) / count_and_time[0]);
    series_add(&into->wall, count_and_time[1] / count_and_time[0]);
}

static void compare_small_values(const child *ours, const child *etcd, const text *etcd_client)
{
    child redis = {0};
    start_durable_redis(plan.server_core, &redis);
    store_load load = {.names = NAMES}, redis_load = {.names = NAMES, .is_redis = true};
    fill(ours, load);
    fill(&redis, redis_load);
    static costs writes, redis_writes, etcd_writes, reads, redis_reads;
    for (unsigned round = 0; round < plan.rounds; round++) {
        sample(&writes, ours, load, STORE_WRITE);
        sample(&redis_writes, &redis, redis_load, STORE_WRITE);
        sample_etcd(&etcd_writes, etcd, etcd_client, STORE_CONNECTIONS, STORED_BYTES, NAMES);
    }
    sample(&(costs){0}, ours, load, STORE_SCAN); /* which brings the values into memory */
    for (unsigned round = 0; round < plan.rounds; round++) {
        sample(&reads, ours, load, STORE_READ);
        sample(&redis_reads, &redis, redis_load, STORE_READ);
    }
    child_stop(&redis);

    const char *work = "256-byte writes";
    report((comparison){work, "etcd", CALLS_A_SECOND, &writes.wall, &etcd_writes.wall, 2});
    report((comparison){work, "Redis, fsync always", CALLS_A_SECOND, &writes.wall,
                        &redis_writes.wall, 0.7});
    work = "256-byte write, server CPU";
    report((comparison){work, "etcd", SECONDS, &writes.cpu, &etcd_writes.cpu, 0});
    report((comparison){work, "Redis, fsync always", SECONDS, &writes.cpu, &redis_writes.cpu, 0});
    report((comparison){"256-byte read, server CPU", "Redis GET", SECONDS, &reads.cpu,
                        &redis_reads.cpu, 0.8});
}

static redrpc_client *connect_client(const child *server)
{
    redrpc_client *client =
        redrpc_client_connect(&(redrpc_client_options){.address = server->address.chars}, NULL);
    require(client, "connect");
    return client;
}

static double number_from(redrpc_result *result, const char *field)
{
    const redbin_value *value = redrpc_result_value(result);
    if (!value)
        die("the store answered: %s", redrpc_result_message(result));
    double number = redbin_get_float(field ? redbin_get(value, field) : value);
    redrpc_result_free(result);
    return number;
}

static void put_document(redrpc_client *writer)
{
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *map = redbin_new_map(graph);
    for (int i = 0; i < DOCUMENT_FIELDS; i++)
        map = redbin_set(graph, map, text_of("f%d", i).chars,
                         redbin_new_string(graph, text_of("%040d", i).chars));
    number_from(redrpc_client_call(writer, "rpc/store/put", "s v", "document", map), NULL);
    redbin_graph_free(graph);
}

static void note_revision(redrpc_result *item, void *heard)
{
    const redbin_value *map = redrpc_result_value(item), *ready = redbin_get(map, "ready");
    *(double *)heard = redbin_get_float(ready ? ready : redbin_get(map, "revision"));
}

typedef struct audience {
    redrpc_client *clients[WATCHERS];
    double heard[WATCHERS];
} audience;

/* Sets one field to a number. One change at a time, which every watcher must have heard before the
 * next. */
static void change_a_field(redrpc_client *writer, audience *watchers)
{
    static int serial;
    serial++;
    double revision = number_from(
        redrpc_client_call(writer, "rpc/store/patch", "s [[w [w] i]]", "document", "set",
                           text_of("f%d", serial * 7 % DOCUMENT_FIELDS).chars, serial),
        NULL);
    for (size_t i = 0; i < WATCHERS; i++) {
        for (double end = wall_seconds() + 60; watchers->heard[i] < revision;)
            require(redrpc_client_step(watchers->clients[i], 1) && wall_seconds() < end,
                    "hear of a change");
    }
}

static void compare_one_field(const child *ours, const child *etcd, const text *etcd_client)
{
    redrpc_client *writer = connect_client(ours);
    put_document(writer);
    audience watchers = {0};
    for (size_t i = 0; i < WATCHERS; i++) {
        redrpc_client_request watch = {.method = "rpc/store/watch",
                                       .open_ended = true,
                                       .on_item = note_revision,
                                       .context = &watchers.heard[i]};
        watchers.clients[i] = connect_client(ours);
        require(redrpc_client_start_pack(watchers.clients[i], &watch, NULL, "s", "document"),
                "watch");
    }
    change_a_field(writer, &watchers);

    static costs changes, etcd_changes;
    static series bytes, most_bytes;
    for (unsigned round = 0; round < plan.rounds; round++) {
        double sent = number_from(redrpc_client_call(writer, "rpc/stats", ""), "bytes-out");
        double cpu = cpu_seconds(ours->pid), began = wall_seconds(), count = 0;
        for (; count == 0 || wall_seconds() < began + plan.seconds; count++)
            change_a_field(writer, &watchers);
        series_add(&changes.cpu, (cpu_seconds(ours->pid) - cpu) / count);
        series_add(&changes.wall, (wall_seconds() - began) / count);
        sent = number_from(redrpc_client_call(writer, "rpc/stats", ""), "bytes-out") - sent;
        series_add(&bytes, sent / count / WATCHERS); /* with a share of the writer's answers */
        series_add(&most_bytes, MOST_ITEM_BYTES);
        sample_etcd(&etcd_changes, etcd, etcd_client, WATCHERS, DOCUMENT_BYTES, 0);
    }
    redrpc_client_close(writer);
    for (size_t i = 0; i < WATCHERS; i++)
        redrpc_client_close(watchers.clients[i]);

    report((comparison){"one field of 1 MB, 10 watchers", "etcd", CALLS_A_SECOND, &changes.wall,
                        &etcd_changes.wall, 20});
    report(
        (comparison){"the same, server CPU", "etcd", SECONDS, &changes.cpu, &etcd_changes.cpu, 0});
    report((comparison){"the same, to each watcher", "300 bytes", BYTES, &bytes, &most_bytes, 1});
}

void bench_store(void)
{
    text etcd_client;
    child ours = start_store("store.db", "128MiB"), etcd = {0};
    if (find_peer("etcd_peer", &etcd_client))
        start_etcd(plan.server_core, &etcd);
    compare_small_values(&ours, &etcd, &etcd_client);
    compare_one_field(&ours, &etcd, &etcd_client);
    child_stop(&ours);
    child_stop(&etcd);
}

/* The cache is small, so that neither store fits in it. */
void bench_store_size(void)
{
    static struct {
        store_load load;
        const char *file;
        child server;
        costs writes, reads;
        series start;
    } sizes[] = {{.load.names = 1000000, .file = "large.db"},
                 {.load.names = 100000, .file = "small.db"}},
      *size;
    const char *cache = "8MiB";
    for (size = sizes; size < sizes + 2; size++) {
        size->server = start_store(size->file, cache);
        fill(&size->server, size->load);
    }
    for (unsigned round = 0; round < plan.rounds; round++) {
        for (size = sizes; size < sizes + 2; size++) {
            child_stop(&size->server);
            size->server = start_store(size->file, cache);
            series_add(&size->start, cpu_seconds(size->server.pid));
            sample(&size->reads, &size->server, size->load, STORE_READ);
            sample(&size->writes, &size->server, size->load, STORE_WRITE);
        }
    }
    for (size = sizes; size < sizes + 2; size++)
        child_stop(&size->server);

    const char *beside = "100,000 names";
    report((comparison){"1,000,000 names: write, CPU", beside, SECONDS, &sizes[0].writes.cpu,
                        &sizes[1].writes.cpu, 0.5});
    report((comparison){"1,000,000 names: read, CPU", beside, SECONDS, &sizes[0].reads.cpu,
                        &sizes[1].reads.cpu, 0.5});
    report((comparison){"1,000,000 names: start, CPU", beside, SECONDS, &sizes[0].start,
                        &sizes[1].start, 0.5});
}
