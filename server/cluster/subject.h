/*
 * The cluster's subjects. A node is a daemon, named by a random number; numbers are in hex.
 *
 *   PREFIX.call.METHOD           a call, for the queue group of the daemons that serve it
 *   PREFIX.list                  asks every daemon for its workers' methods
 *   PREFIX.node.TO.TOPIC.NUMBER  for one daemon; the topics are below
 */
#ifndef SERVER_CLUSTER_SUBJECT_H
#define SERVER_CLUSTER_SUBJECT_H

#include "proto/session/name.h"

enum {
    MAX_PREFIX = 64
};

typedef enum redrpc_topic {
    TOPIC_UNHEARD, /* a call's reply subject, with its id: only NATS's "no responders" comes here */
    TOPIC_ANSWERS, /* from the node that has taken calls */
    TOPIC_STEER,   /* from the node that made them: `more` and `cancel` */
    TOPIC_METHOD,  /* for the listing with this number */
    TOPIC_COUNT
} redrpc_topic;

typedef struct redrpc_subject {
    char text[MAX_PREFIX + 3 * MAX_METHOD_NAME + 16];
} redrpc_subject;

typedef struct redrpc_destination {
    uint64_t node;
    redrpc_topic topic;
    uint64_t number;
} redrpc_destination;

/* Whether it is words of letters, digits, - and _, between dots. */
bool redrpc_prefix_is_valid(const char *prefix);

/* Each of these fills the subject, and returns its text. */

/* The folded name is in lower case, and any byte that might mean something to NATS is %xx. */
const char *redrpc_subject_call(redrpc_subject *subject, const char *prefix, const char *folded);
const char *redrpc_subject_list(redrpc_subject *subject, const char *prefix);
const char *redrpc_subject_node(redrpc_subject *subject, const char *prefix, redrpc_destination to);
/* All the subjects of one node. */
const char *redrpc_subject_all(redrpc_subject *subject, const char *prefix, uint64_t node);

/* False unless it is a node's subject under this prefix. */
bool redrpc_subject_parse(const char *text, const char *prefix, redrpc_destination *to);
/* Whether one of the subjects to which a daemon subscribes is the one for listing. */
bool redrpc_subject_is_list(const char *text, const char *prefix);

#endif
