/* The dispatch table: every method by name, with who provides it. Only for the loop's thread. */
#ifndef SERVER_CORE_REGISTRY_H
#define SERVER_CORE_REGISTRY_H

#include "proto/auth/keyring.h"
#include "server/core/server.h"
#include "server/core/spec.h"

/* How the dispatcher treats a method. All zeros is an ordinary one. */
typedef struct redrpc_traits {
    /* Every key may call it, whatever its `call` list says. The method checks rights itself. */
    bool is_for_every_key;
    /* If so, and this is not RIGHT_CALL: it is listed only for keys that have this right. */
    redrpc_right listed_for;
    bool is_unmetered; /* it keeps a connection working, and so counts against no key's limits */
    bool is_unlisted;  /* it only explains why it is not there */
    bool is_endless;   /* a call has no deadline unless its caller gives one */
} redrpc_traits;

typedef struct redrpc_entry {
    redrpc_table_node node;
    redrpc_link link;
    size_t references; /* the table's, and one for each call that has not settled */
    const redrpc_provider *provider;
    redrpc_spec *spec; /* a reference of its own */
    redrpc_traits traits;

    size_t worker_count, waiting_count; /* for listings and metrics; the provider keeps them */
    redrpc_call_counters counters;

    const char *name; /* as first registered */
    const char *folded;
    size_t folded_size;
    max_align_t state[]; /* the provider's, which starts as all zeros */
} redrpc_entry;

typedef struct redrpc_registry {
    redrpc_table table;
    redrpc_link entries; /* in order of registration */
    size_t count;        /* of those */
    redrpc_link unlisted;
    redrpc_name last_asked;   /* empty since the last change */
    redrpc_entry *last_found; /* under that name; or NULL */
} redrpc_registry;

/* NULL when out of memory. */
redrpc_registry *redrpc_registry_new(void);
void redrpc_registry_free(redrpc_registry *registry);

/* By a valid name in any letter case; or NULL. */
redrpc_entry *redrpc_registry_find(redrpc_registry *registry, const redrpc_name *name);
/*
 * Adds an entry for a name that has none, with room for a state. It takes its own reference to the
 * spec, which is never NULL. NULL when out of memory.
 */
redrpc_entry *redrpc_registry_add(redrpc_registry *registry, const redrpc_name *name,
                                  const redrpc_provider *provider, size_t state_size,
                                  redrpc_traits traits, redrpc_spec *spec);
/* No new call finds it. It and its state last until its calls have settled, or while retained. */
void redrpc_registry_remove(redrpc_registry *registry, redrpc_entry *entry);

/* The bytes of the largest spec to list, so that the list fits a frame of this size. */
size_t redrpc_registry_spec_share(const redrpc_registry *registry, size_t frame_size);
/* What rpc/methods says of it: its workers, and its doc and spec if those are within `share`. */
const redbin_value *redrpc_entry_describe(const redrpc_entry *entry, size_t share,
                                          redbin_graph *graph);
/* Takes a reference to the spec, and drops the one that it had. */
void redrpc_entry_set_spec(redrpc_entry *entry, redrpc_spec *spec);

/* For whoever uses its state after a call has settled, as another thread may. */
static inline void redrpc_entry_retain(redrpc_entry *entry)
{
    entry->references++;
}

/* Drops a reference; the last one frees the entry. */
void redrpc_entry_release(redrpc_entry *entry);

/* Whether a name is under rpc/, which is the daemon's own. */
bool redrpc_name_is_reserved(const char *name);

#endif
