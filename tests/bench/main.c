/* The benchmarks' command line. docs/internals/performance.md has the method. */
#include "codec/config/units.h"
#include "proto/util/timer.h"
#include "tests/bench/report.h"

#include <ftw.h>
#include <getopt.h>
#include <sched.h>
#include <signal.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

bench_plan plan = {.rounds = 9, .seconds = 0.5};

static const struct row {
    const char *name, *summary;
    void (*run)(void);
} rows[] = {
    {"calls", "small calls, beside Redis, Valkey, gRPC and Cap'n Proto", bench_calls},
    {"keyed", "the same encrypted, beside Redis over TLS", bench_keyed},
    {"routed", "through a worker, beside NATS", bench_routed},
    {"cluster", "across two daemons, beside NATS", bench_cluster},
    {"orders", "2 KB orders at a fixed rate, beside gRPC and NATS", bench_orders},
    {"topics", "one sender to many subscribers, beside Redis and NATS", bench_topics},
    {"neighbours", "a polite client beside a greedy one", bench_neighbours},
    {"latency", "one call at a time, beside a byte echo", bench_latency},
    {"large", "calls of 1 MiB, beside a byte echo", bench_large},
    {"client", "the C client's own CPU, beside hiredis", bench_client},
    {"threads", "16 threads on one client, beside one thread", bench_threads},
    {"red", "the codec, beside the Red console in $RED", bench_red},
    {"msgpack", "the codec, beside msgpack-c", bench_msgpack},
    {"json", "JSON, beside Python's json", bench_json},
    {"store", "the store's writes, reads and watches, beside etcd and Redis", bench_store},
    {"million", "the store with a million names, beside 100,000", bench_store_size},
    {"idle", "memory for idle connections", bench_idle},
    {"growth", "cost at ten times the size", bench_growth},
    {0},
};

static _Noreturn void show_usage(FILE *stream, int status)
{
    fputs("Usage: ./run bench [OPTION]... [ROW]...\n\n"
          "  --rounds N       how often each contender runs (9)\n"
          "  --duration TIME  of one such run (500ms)\n"
          "  --chart FILE     where to draw the chart, as SVG\n"
          "  --peers FOLDER   where to look for the peers' programs first\n\n"
          "Rows; all if none is named:\n",
          stream);
    for (const struct row *row = rows; row->name; row++)
        fprintf(stream, "  %-10s %s\n", row->name, row->summary);
    exit(status);
}

static const struct row *row_named(const char *name)
{
    for (const struct row *row = rows; row->name; row++)
        if (strcmp(row->name, name) == 0)
            return row;
    fprintf(stderr, "bench: there is no row %s\n", name);
    show_usage(stderr, 2);
}

static _Noreturn void act_as(const char *role, char *const *words)
{
    const char *address = words[0];
    unsigned delay = address && words[1] ? (unsigned)strtoul(words[1], NULL, 10) : 0;
    if (strcmp(role, "byte-echo") == 0)
        act_as_byte_echo();
    if (address && strcmp(role, "worker") == 0)
        act_as_worker(address, delay);
    if (address && strcmp(role, "order-worker") == 0)
        act_as_order_worker(address);
    if (address && strcmp(role, "nats-responder") == 0)
        act_as_nats_responder(address, delay);
    show_usage(stderr, 2);
}

/* Returns the chart's path, or NULL. */
static const char *take_options(int count, char **words)
{
    static const struct option options[] = {
        {"rounds", required_argument, NULL, 'r'},
        {"duration", required_argument, NULL, 'd'},
        {"chart", required_argument, NULL, 'c'},
        {"peers", required_argument, NULL, 'p'},
        {"as", required_argument, NULL, 'a'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    const char *chart = NULL;
    uint64_t amount;
    for (int option; (option = getopt_long(count, words, "h", options, NULL)) != -1;) {
        switch (option) {
        case 'r':
            if (!redrpc_parse_count(optarg, &amount, NULL) || amount < 1 || amount > MAX_ROUNDS)
                die("--rounds is a number from 1 to %d", MAX_ROUNDS);
            plan.rounds = (unsigned)amount;
            break;
        case 'd':
            if (!redrpc_parse_time(optarg, &amount, NULL) || amount < 10 * MILLISECOND)
                die("--duration is a time of 10ms or more");
            plan.seconds = redrpc_time_to_seconds(amount);
            break;
        case 'c':
            chart = optarg;
            break;
        case 'p':
            plan.peers = optarg;
            break;
        case 'a':
            act_as(optarg, words + optind);
        default:
            show_usage(option == 'h' ? stdout : stderr, option == 'h' ? 0 : 2);
        }
    }
    return chart;
}

/* The first two that we may use, so that taskset can choose them. */
static void choose_cores(void)
{
    cpu_set_t allowed;
    require(sched_getaffinity(0, sizeof allowed, &allowed) == 0, "list the cores");
    int cores[2] = {0}, count = 0;
    for (int core = 0; core < CPU_SETSIZE && count < 2; core++)
        if (CPU_ISSET(core, &allowed))
            cores[count++] = core;
    if (count == 1)
        fputs("There is one core, so servers and clients share it.\n", stderr);
    plan.client_core = cores[0];
    plan.server_core = cores[count - 1];
    pin_to(plan.client_core);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status;
    (void)type;
    (void)place;
    return remove(path);
}

static void remove_folder(void)
{
    nftw(plan.folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

static void prepare(void)
{
    static char folder[] = BUILD_DIR "/bench-XXXXXX";
    require((plan.folder = mkdtemp(folder)) && atexit(remove_folder) == 0, "make a scratch folder");
    require(sodium_init() >= 0, "start libsodium");
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    choose_cores();
}

int main(int count, char **words)
{
    signal(SIGPIPE, SIG_IGN);
    const char *chart = take_options(count, words);
    for (int i = optind; i < count; i++)
        row_named(words[i]);

    prepare();
    report_heading();
    for (int i = optind; i < count; i++)
        row_named(words[i])->run();
    for (const struct row *row = rows; optind == count && row->name; row++)
        row->run();
    if (chart) {
        draw_chart(chart);
        fprintf(stderr, "\nThe chart is in %s\n", chart);
    }
    return 0;
}
