/*
 * The cluster's subjects. A node is a daemon, named by a random number; numbers are in hex.
 *
 *   PREFIX.call.METHOD           a call, for the queue group of the daemons that serve it
 *   PREFIX.call.METHOD+          a bundle of calls, likewise
 *   PREFIX.list                  asks every daemon for its workers' methods
 *   PREFIX.node.TO.KIND.NUMBER   for one daemon, or for `all`; the kinds are below
 */
#ifndef SERVER_CLUSTER_BUS_SUBJECT_H
#define SERVER_CLUSTER_BUS_SUBJECT_H

#include "proto/session/name.h"

enum {
    MAX_PREFIX = 64,
    MAX_ID_RUN = 1024
};

typedef enum redrpc_node_subject {
    NODE_UNHEARD, /* a call's reply subject, with its run of ids: for NATS's "no responders" */
    NODE_ANSWERS, /* from the node that has taken calls */
    NODE_CONTROL, /* from the node that made them: `more` and `cancel` */
    NODE_METHOD,  /* for the listing with this number */
    NODE_HELLO,   /* from this node, to all */
    NODE_CHANNEL, /* from this node: a message of its channel with us */
    NODE_ABSENT,  /* the reply subject of such a message, for "no responders" */
    NODE_SUBJECT_KINDS
} redrpc_node_subject;

/* The node that stands for every member. No daemon takes this number. */
#define ALL_NODES 0

typedef struct redrpc_subject {
    char text[MAX_PREFIX + 3 * MAX_METHOD_NAME + 16];
} redrpc_subject;

typedef struct redrpc_destination {
    uint64_t node;
    redrpc_node_subject kind;
    uint64_t number;
} redrpc_destination;

/* The ids of the calls in one message, which follow one another. */
typedef struct redrpc_id_run {
    int32_t first;
    uint32_t count;
} redrpc_id_run;

/* From a subject's number, which for one call is its id. What is no run gives a count of 0. */
redrpc_id_run redrpc_id_run_unpack(uint64_t number);

/* Whether it is words of letters, digits, - and _, between dots. */
bool redrpc_prefix_is_valid(const char *prefix);

/* Each of these fills the subject, and returns its text. */

/* The folded name is in lower case, and any byte that might mean something to NATS is %xx. */
const char *redrpc_subject_call(redrpc_subject *subject, const char *prefix, const char *folded);
const char *redrpc_subject_bundle(redrpc_subject *subject, const redrpc_subject *call);
const char *redrpc_subject_list(redrpc_subject *subject, const char *prefix);
const char *redrpc_subject_node(redrpc_subject *subject, const char *prefix, redrpc_destination to);
/* All the subjects of one node. */
const char *redrpc_subject_all(redrpc_subject *subject, const char *prefix, uint64_t node);

/* False unless it is a node's subject under this prefix. */
bool redrpc_subject_parse(const char *text, const char *prefix, redrpc_destination *to);
/* Whether it has this start after the prefix. */
bool redrpc_subject_is(const char *text, const char *prefix, const char *start);
bool redrpc_subject_is_bundle(const char *text);

#endif
