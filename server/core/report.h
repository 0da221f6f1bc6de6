/* The figures of the foundation and of every subsystem. */
#ifndef SERVER_CORE_REPORT_H
#define SERVER_CORE_REPORT_H

#include "server/core/server.h"

void redrpc_server_report(const redrpc_server *server, redrpc_report *report);
/* One of them, by its name in rpc/stats; 0 if there is none. */
uint64_t redrpc_server_figure(const redrpc_server *server, const char *stat);

/* For a subsystem's `report` hook, with an array of figures. */
#define REPORT_ALL(report, figures) \
    redrpc_report_add(report, figures, sizeof(figures) / sizeof *(figures))
void redrpc_report_add(redrpc_report *report, const redrpc_figure *figures, size_t count);

#endif
