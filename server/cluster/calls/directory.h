/* What we know of each method that other daemons serve, or that we have calls for. */
#ifndef SERVER_CLUSTER_CALLS_DIRECTORY_H
#define SERVER_CLUSTER_CALLS_DIRECTORY_H

#include "server/cluster/bus/bus.h"
#include "server/core/queue.h"

typedef struct redrpc_directory {
    redrpc_bus *bus;
    redrpc_table by_name;
    redrpc_link all;
    redrpc_link changed; /* the methods to look at before the turn ends */
    uint64_t last_serial;
    redrpc_name last_asked;
    struct redrpc_remote_method *last_found; /* under that name; or NULL */

    redrpc_link spare_forwards;
    size_t forward_count;
} redrpc_directory;

/* What a probe of a method's queue group has found in this turn. */
typedef enum redrpc_finding {
    FOUND_NOTHING,
    FOUND_SAFE,     /* a call would be taken, or NATS would say that nobody has it */
    FOUND_OUTSIDER, /* a daemon that is no member serves it */
} redrpc_finding;

typedef struct redrpc_probe {
    redrpc_table_node node; /* whose hash is its id; 0 while there is none */
    redrpc_time sent;
    bool is_awaited;
    redrpc_finding finding;
} redrpc_probe;

typedef struct redrpc_remote_method {
    redrpc_directory *directory;
    redrpc_table_node node;
    redrpc_link link, changed_link;
    redrpc_timer timer; /* marks it as changed */
    uint64_t serial;    /* no other method has had it */

    redrpc_link offers; /* by members */
    size_t offer_count;
    redrpc_queue waiting; /* calls, while no worker here has the method */
    redrpc_link returned; /* calls that have come back without running, oldest first */
    size_t forward_count;

    redrpc_probe probe;
    size_t calls_in_group;

    char name[]; /* folded */
} redrpc_remote_method;

void redrpc_directory_init(redrpc_directory *directory, redrpc_bus *bus);
/* Every method must have been removed. */
void redrpc_directory_close(redrpc_directory *directory);

/* By a valid name in any letter case. A new method is marked as changed. NULL without memory. */
redrpc_remote_method *redrpc_directory_get(redrpc_directory *directory, const redrpc_name *name);
/* The same, but NULL if it is not there. */
redrpc_remote_method *redrpc_directory_find(redrpc_directory *directory, const redrpc_name *name);
/* It must have no offer, no call and no probe. */
void redrpc_directory_remove(redrpc_remote_method *method);

static inline void redrpc_directory_mark(redrpc_remote_method *method)
{
    if (list_empty(&method->changed_link))
        list_append(&method->directory->changed, &method->changed_link);
}

/* Marks it at that moment, in place of any set before; with NEVER, not at all. */
void redrpc_directory_mark_at(redrpc_remote_method *method, redrpc_time due);
void redrpc_directory_mark_all(redrpc_directory *directory);

#endif
