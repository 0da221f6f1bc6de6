#include "server/subsystems.h"

#include "server/admin/admin.h"
#include "server/admission/admission.h"
#include "server/auth/keys.h"
#include "server/builtins/builtins.h"
#include "server/cluster/cluster.h"
#include "server/console/console.h"
#include "server/handlers/handlers.h"
#include "server/http/http.h"
#include "server/metrics/metrics.h"
#include "server/offload/offload.h"
#include "server/openapi/openapi.h"
#include "server/routing/router.h"
#include "server/store/store.h"
#include "server/tls/tls.h"
#include "server/topics/topics.h"
#include "server/transport/transport.h"

/* Each may use those before it. */
const redrpc_subsystem *const redrpc_subsystems[] = {
    &redrpc_keys_subsystem,
    &redrpc_admission_subsystem,
    &redrpc_offload_subsystem,
    &redrpc_handlers_subsystem,
    &redrpc_builtins_subsystem,
    &redrpc_router_subsystem,
    &redrpc_admin_subsystem,
    &redrpc_store_subsystem,
    &redrpc_topics_subsystem,
    &redrpc_transport_subsystem,
#if REDRPC_TLS
    &redrpc_tls_subsystem,
#endif
#if REDRPC_HTTP
    &redrpc_http_subsystem,
    &redrpc_metrics_subsystem,
    &redrpc_openapi_subsystem,
    &redrpc_console_subsystem,
#endif
#if REDRPC_NATS
    &redrpc_cluster_subsystem,
#endif
    NULL,
};

_Static_assert(sizeof redrpc_subsystems / sizeof(void *) < MOST_SECTIONS, "raise MOST_SECTIONS");
