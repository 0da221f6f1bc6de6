#include "server/metrics/metrics.h"

#include "server/cluster/cluster.h"
#include "server/core/registry.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    LABELS_SIZE = sizeof "method=\"\"," + 2 * MAX_METHOD_NAME
};

/* A failure sticks, and is checked once. */
typedef struct metrics_page {
    redbin_buffer *out;
    bool whole;
    const char *family; /* the name of the metric being written */
} metrics_page;

static void start_family(metrics_page *page, const char *name, const char *type, const char *help)
{
    page->family = name;
    page->whole &= redbin_buffer_printf(page->out, "# HELP redrpc_%s %s\n# TYPE redrpc_%s %s\n",
                                        name, help, name, type);
}

/* Writes a sample up to its value. Either list of labels may be empty. */
static void start_sample(metrics_page *page, const char *suffix, const char *labels,
                         const char *more)
{
    bool any = *labels || *more;
    page->whole &= redbin_buffer_printf(page->out, "redrpc_%s%s%s%s%s%s%s ", page->family, suffix,
                                        any ? "{" : "", labels, *labels && *more ? "," : "", more,
                                        any ? "}" : "");
}

static void end_with_count(metrics_page *page, uint64_t count)
{
    page->whole &= redbin_buffer_printf(page->out, "%" PRIu64 "\n", count);
}

/* In whole numbers, since %f would follow the locale of a program that embeds the server. */
static const char *spell_seconds(char text[static 32], redrpc_time time)
{
    int size = snprintf(text, 32, "%" PRIu64 ".%06" PRIu64, time / SECOND, time % SECOND);
    while (text[size - 1] == '0')
        size--;
    text[size - (text[size - 1] == '.')] = '\0';
    return text;
}

static void end_with_seconds(metrics_page *page, redrpc_time time)
{
    char text[32];
    page->whole &= redbin_buffer_printf(page->out, "%s\n", spell_seconds(text, time));
}

static uint64_t call_count(const redrpc_call_counters *counters)
{
    uint64_t count = 0;
    for (unsigned code = 0; code < CODE_COUNT; code++)
        count += counters->by_code[code];
    return count;
}

static void write_failures(metrics_page *page, const char *labels,
                           const redrpc_call_counters *counters)
{
    for (unsigned code = REDRPC_OK + 1; code < CODE_COUNT; code++) {
        if (*labels && !counters->by_code[code]) /* most methods never see most codes */
            continue;
        char label[32];
        snprintf(label, sizeof label, "code=\"%s\"", redrpc_code_name((redrpc_code)code));
        start_sample(page, "", labels, label);
        end_with_count(page, counters->by_code[code]);
    }
}

static void write_histogram(metrics_page *page, const char *labels,
                            const redrpc_call_counters *counters)
{
    uint64_t count = 0;
    for (unsigned bucket = 0; bucket < LATENCY_BUCKETS; bucket++) {
        char bound[32], label[48];
        bool last = bucket == LATENCY_BUCKETS - 1;
        snprintf(label, sizeof label, "le=\"%s\"",
                 last ? "+Inf" : spell_seconds(bound, redrpc_latency_bound(bucket)));
        count += counters->by_latency[bucket];
        start_sample(page, "_bucket", labels, label);
        end_with_count(page, count);
    }
    start_sample(page, "_sum", labels, "");
    end_with_seconds(page, counters->total_latency);
    start_sample(page, "_count", labels, "");
    end_with_count(page, count);
}

static void write_totals(metrics_page *page, const redrpc_server *server, size_t http_sessions)
{
    const redrpc_counters *counters = &server->counters;
    size_t methods = server->registry->table.count, listed = server->settings->metrics_methods;
    const struct {
        const char *name, *help;
        uint64_t value;
    } rows[] = {
        {"calls_total", "Calls and casts that have ended.", call_count(&counters->calls)},
        {"calls_in_flight", "Calls that have not ended.", server->hub.live_count},
        {"calls_waiting", "Calls that wait for a worker's slot.", counters->calls_waiting},
        {"calls_routed", "Calls that hold a worker's slot.", counters->calls_routed},
        {"calls_remote", "Calls passed to other daemons.", counters->calls_remote},
        {"calls_blocking", "Calls queued or running on the thread pool.", server->threads_busy},
        {"frames_refused_total", "Frames refused before they became a call.",
         counters->refused_frames},
        {"connections", "Open connections.", counters->connections},
        {"connections_accepted_total", "Connections accepted.", counters->connections_accepted},
        {"connections_refused_total", "Connections refused.", counters->connections_refused},
        {"http_sessions", "HTTP sessions.", http_sessions},
        {"workers", "Peers that serve a method.", counters->workers},
        {"methods", "Methods that can be called.", methods},
        {"methods_unlisted", "Methods without series of their own, being past metrics-methods.",
         methods > listed ? methods - listed : 0},
        {"received_bytes_total", "Bytes read from connections.", counters->bytes_in},
        {"sent_bytes_total", "Bytes written to connections.", counters->bytes_out},
        {"writes_total", "Writes to connections.", counters->writes},
        {"buffered_bytes", "Bytes in all peers' input and output.", server->buffered_bytes},
        {"call_bytes", "Bytes held by calls that have not ended.", server->hub.live_bytes},
        {"nats_connected", "1 while the daemon is connected to NATS.",
         redrpc_cluster_state(server) == CLUSTER_JOINED},
        {"draining", "1 while the daemon drains.", server->phase != PHASE_SERVING},
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        const char *type = strstr(rows[i].name, "_total") ? "counter" : "gauge";
        start_family(page, rows[i].name, type, rows[i].help);
        start_sample(page, "", "", "");
        end_with_count(page, rows[i].value);
    }
}

static void write_server(metrics_page *page, const redrpc_server *server)
{
    start_family(page, "build_info", "gauge", "Always 1, labelled with the version.");
    start_sample(page, "", "version=\"" REDRPC_VERSION "\"", "");
    end_with_count(page, 1);
    start_family(page, "uptime_seconds", "gauge", "Time since the daemon started.");
    start_sample(page, "", "", "");
    end_with_seconds(page, redrpc_hub_now(&server->hub) - server->started);

    start_family(page, "failures_total", "counter", "Calls that failed, by code.");
    write_failures(page, "", &server->counters.calls);
    start_family(page, "call_duration_seconds", "histogram", "From a call's arrival to its end.");
    write_histogram(page, "", &server->counters.calls);
}

static void write_method_calls(metrics_page *page, const char *labels, const redrpc_entry *entry)
{
    start_sample(page, "", labels, "");
    end_with_count(page, call_count(&entry->counters));
}

static void write_method_failures(metrics_page *page, const char *labels, const redrpc_entry *entry)
{
    write_failures(page, labels, &entry->counters);
}

static void write_method_durations(metrics_page *page, const char *labels,
                                   const redrpc_entry *entry)
{
    write_histogram(page, labels, &entry->counters);
}

static void write_method_waiting(metrics_page *page, const char *labels, const redrpc_entry *entry)
{
    start_sample(page, "", labels, "");
    end_with_count(page, entry->waiting_count);
}

static void write_method_workers(metrics_page *page, const char *labels, const redrpc_entry *entry)
{
    start_sample(page, "", labels, "");
    end_with_count(page, entry->worker_count);
}

static void label_method(char labels[static LABELS_SIZE], const char *name)
{
    char *end = stpcpy(labels, "method=\"");
    for (; *name; name++) {
        if (strchr("\\\"\n", *name))
            *end++ = '\\';
        *end++ = (char)(*name == '\n' ? 'n' : *name);
    }
    memcpy(end, "\"", sizeof "\"");
}

/* Only registered methods have a label, so a caller cannot make one; the oldest come first. */
static void write_methods(metrics_page *page, const redrpc_server *server)
{
    static const struct {
        const char *name, *type, *help;
        void (*write)(metrics_page *page, const char *labels, const redrpc_entry *entry);
    } families[] = {
        {"method_calls_total", "counter", "Calls that have ended, by method.", write_method_calls},
        {"method_failures_total", "counter", "Calls that failed, by method and code.",
         write_method_failures},
        {"method_duration_seconds", "histogram", "From a call's arrival to its end, by method.",
         write_method_durations},
        {"method_calls_waiting", "gauge", "Calls that wait for a worker's slot, by method.",
         write_method_waiting},
        {"method_workers", "gauge", "Workers, by method.", write_method_workers},
    };
    for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
        start_family(page, families[i].name, families[i].type, families[i].help);
        size_t room = server->settings->metrics_methods;
        LIST_EACH (link, &server->registry->entries) {
            if (room-- == 0)
                break;
            const redrpc_entry *entry = OWNER(link, redrpc_entry, link);
            char labels[LABELS_SIZE];
            label_method(labels, entry->name);
            families[i].write(page, labels, entry);
        }
    }
}

bool redrpc_metrics_write(const redrpc_server *server, size_t http_sessions, redbin_buffer *out)
{
    metrics_page page = {.out = out, .whole = true};
    write_server(&page, server);
    write_totals(&page, server, http_sessions);
    write_methods(&page, server);
    return page.whole;
}
