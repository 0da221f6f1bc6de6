/* The dispatch table: every method by name, with who provides it. */
#ifndef SERVER_CORE_REGISTRY_H
#define SERVER_CORE_REGISTRY_H

#include "server/core/server.h"
#include "server/core/spec.h"

typedef struct redrpc_entry redrpc_entry;

/* Takes a call whose arguments fit the entry's spec, and owns it as a handler does. */
typedef void redrpc_provider(redrpc_server *server, redrpc_entry *entry, redrpc_call *call);

struct redrpc_entry {
    redrpc_table_node node;
    redrpc_link link;
    size_t references; /* the table's, and one for each call that has not settled */
    redrpc_provider *provider;
    redrpc_spec *spec; /* owned with a handler; else borrowed from an offer */

    redrpc_handler *handler; /* in this process; else NULL */
    void *context;

    redrpc_link offers; /* by workers */
    size_t worker_count;
    redrpc_link waiting; /* calls, for a slot */
    size_t waiting_count;

    redrpc_call_counters counters;
    const char *name; /* as first registered */
    size_t folded_size;
    char folded[];
};

typedef struct redrpc_registry {
    redrpc_table table;
    redrpc_link entries;      /* in order of registration */
    redrpc_name last_asked;   /* empty since the last change */
    redrpc_entry *last_found; /* under that name; or NULL */
} redrpc_registry;

/* NULL when out of memory. */
redrpc_registry *redrpc_registry_new(void);
void redrpc_registry_free(redrpc_registry *registry);

/* By a valid name in any letter case; or NULL. */
redrpc_entry *redrpc_registry_find(redrpc_registry *registry, const redrpc_name *name);
/* Adds an entry for a name that has none. NULL when out of memory. */
redrpc_entry *redrpc_registry_add(redrpc_registry *registry, const redrpc_name *name,
                                  redrpc_provider *provider);
void redrpc_registry_remove(redrpc_registry *registry, redrpc_entry *entry);

/* The bytes of the largest spec to list, so that the list fits a frame of this size. */
size_t redrpc_registry_spec_share(const redrpc_registry *registry, size_t frame_size);
/* What rpc/methods says of it: a map of workers, and of doc and spec if those are within `share`.
 */
const redbin_value *redrpc_entry_describe(const redrpc_entry *entry, size_t share,
                                          redbin_graph *graph);
/* Drops a reference; the last one frees the entry. */
void redrpc_entry_release(redrpc_entry *entry);

#endif
