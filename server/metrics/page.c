#include "server/metrics/page.h"

#include "server/core/registry.h"
#include "server/core/report.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    LABELS_SIZE = sizeof "method=\"\"," + 2 * MAX_METHOD_NAME
};

/* A failure sticks, and is checked once. */
typedef struct metrics_page {
    redrpc_report report;
    redbin_buffer *out;
    bool whole;
    const redrpc_key *reader;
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

static void write_label(char labels[static LABELS_SIZE], const char *label, const char *name)
{
    char *end = stpcpy(stpcpy(labels, label), "=\"");
    for (; *name; name++) {
        if (strchr("\\\"\n", *name))
            *end++ = '\\';
        *end++ = (char)(*name == '\n' ? 'n' : *name);
    }
    memcpy(end, "\"", sizeof "\"");
}

static const char *type_of(redrpc_figure figure)
{
    return strstr(figure.metric, "_total") ? "counter" : "gauge";
}

static void write_for_key(redrpc_report *report, redrpc_figure figure, const char *key_name)
{
    metrics_page *page = OWNER(report, metrics_page, report);
    if (page->reader && strcmp(page->reader->name, key_name) != 0)
        return;
    if (strcmp(page->family, figure.metric) != 0)
        start_family(page, figure.metric, type_of(figure), figure.help);
    char labels[LABELS_SIZE];
    write_label(labels, "key", key_name);
    start_sample(page, "", labels, "");
    end_with_count(page, figure.value);
}

static void write_figure(redrpc_report *report, redrpc_figure figure)
{
    metrics_page *page = OWNER(report, metrics_page, report);
    if (!figure.metric)
        return;
    start_family(page, figure.metric, type_of(figure), figure.help);
    start_sample(page, "", "", "");
    end_with_count(page, figure.value);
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
    end_with_count(page, redrpc_call_count(&entry->counters));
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

/* An entry has a reference from the table, and one from each call. */
static void write_method_in_flight(metrics_page *page, const char *labels,
                                   const redrpc_entry *entry)
{
    start_sample(page, "", labels, "");
    end_with_count(page, entry->references - 1);
}

static void write_method_wait(metrics_page *page, const char *labels, const redrpc_entry *entry)
{
    start_sample(page, "", labels, "");
    end_with_seconds(page, entry->counters.total_wait);
}

static void write_method_workers(metrics_page *page, const char *labels, const redrpc_entry *entry)
{
    start_sample(page, "", labels, "");
    end_with_count(page, entry->worker_count);
}

/* Only registered methods have a label, so a caller cannot make one; the oldest come first. */
static void write_methods(metrics_page *page, const redrpc_server *server, size_t most)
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
        {"method_calls_in_flight", "gauge", "Calls that have not ended, by method.",
         write_method_in_flight},
        {"method_wait_seconds_total", "counter",
         "Time that calls waited for a worker or a thread, by method.", write_method_wait},
        {"method_workers", "gauge", "Workers, by method.", write_method_workers},
    };
    for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
        start_family(page, families[i].name, families[i].type, families[i].help);
        size_t room = most;
        LIST_EACH (link, &server->registry->entries) {
            if (room-- == 0)
                break;
            const redrpc_entry *entry = OWNER(link, redrpc_entry, link);
            if (page->reader &&
                !redrpc_patterns_match(&page->reader->rights[RIGHT_CALL], entry->name))
                continue;
            char labels[LABELS_SIZE];
            write_label(labels, "method", entry->name);
            families[i].write(page, labels, entry);
        }
    }
}

bool redrpc_metrics_write(const redrpc_server *server, size_t most_methods,
                          const redrpc_key *reader, redbin_buffer *out)
{
    metrics_page page = {
        .report = {write_figure, write_for_key}, .reader = reader, .out = out, .whole = true};
    write_server(&page, server);
    redrpc_server_report(server, &page.report);
    write_methods(&page, server, most_methods);
    return page.whole;
}
