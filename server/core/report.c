#include "server/core/report.h"

#include "server/core/registry.h"

#include <string.h>

void redrpc_report_add(redrpc_report *report, const redrpc_figure *figures, size_t count)
{
    for (size_t i = 0; i < count; i++)
        report->add(report, figures[i]);
}

void redrpc_server_report(const redrpc_server *server, redrpc_report *report)
{
    const redrpc_counters *counters = &server->counters;
    uint64_t calls = redrpc_call_count(&counters->calls);
    const redrpc_figure figures[] = {
        {"calls", "calls_total", "Calls and casts that have ended.", calls},
        {"failures", NULL, NULL, calls - counters->calls.by_code[REDRPC_OK]},
        {"in-flight", "calls_in_flight", "Calls that have not ended.", server->hub.live_count},
        {"methods", "methods", "Methods that can be called.", server->registry->count},
        {"refused-frames", "frames_refused_total", "Frames refused before they became a call.",
         counters->refused_frames},
        {"bytes-in", "received_bytes_total", "Bytes read from connections.", counters->bytes_in},
        {"bytes-out", "sent_bytes_total", "Bytes written to connections.", counters->bytes_out},
        {"writes", "writes_total", "Writes to connections.", counters->writes},
        {"buffered-bytes", "buffered_bytes", "Bytes in all peers' input and output.",
         server->buffered_bytes},
        {NULL, "call_bytes", "Bytes held by calls that have not ended.", server->hub.live_bytes},
        {NULL, "draining", "1 while the daemon drains.", server->phase != PHASE_SERVING},
    };
    REPORT_ALL(report, figures);
    for (const redrpc_started *each = server->subsystems; each->hooks; each++)
        if (each->hooks->report)
            each->hooks->report(each->state, report);
}

typedef struct search {
    redrpc_report report;
    const char *stat;
    uint64_t value;
} search;

static void compare(redrpc_report *report, redrpc_figure figure)
{
    search *self = OWNER(report, search, report);
    if (figure.stat && strcmp(figure.stat, self->stat) == 0)
        self->value = figure.value;
}

uint64_t redrpc_server_figure(const redrpc_server *server, const char *stat)
{
    search self = {.report.add = compare, .stat = stat};
    redrpc_server_report(server, &self.report);
    return self.value;
}
