/* A slow network for a test: a process that passes connections on, and holds back what they carry.
 */
#ifndef TESTS_CLUSTER_DELAY_H
#define TESTS_CLUSTER_DELAY_H

#include <sys/types.h>

typedef struct delay {
    pid_t pid;
    char address[32];
} delay;

/* Listens on a free port of 127.0.0.1. Bytes take so many milliseconds each way. */
delay delay_start(const char *target, int milliseconds);
void delay_stop(delay *network);

#endif
