/* New keys and tokens for NATS's decentralised authentication, as its tool nsc would make them. */
#ifndef TESTS_CLUSTER_OPERATOR_H
#define TESTS_CLUSTER_OPERATOR_H

typedef struct nats_operator {
    char config[1900]; /* for a server that trusts it, and knows its one account */
    char creds[1024];  /* the .creds file of a user of that account */
    char seed[64];     /* the secret in that file */
} nats_operator;

nats_operator operator_new(void);

#endif
