/* GET /metrics: the server's figures in Prometheus's text form. */
#ifndef SERVER_METRICS_METRICS_H
#define SERVER_METRICS_METRICS_H

#include "server/core/subsystem.h"

extern const redrpc_subsystem redrpc_metrics_subsystem;

#endif
