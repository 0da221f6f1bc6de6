/* The servers and clients that a row starts, each pinned to a core. None outlives the program. */
#ifndef TESTS_BENCH_CHILD_H
#define TESTS_BENCH_CHILD_H

#include "tests/bench/bench.h"

#define COMMAND(...) ((const char *const[]){__VA_ARGS__, NULL})
#define THIS_PROGRAM "/proc/self/exe"

typedef struct child {
    pid_t pid;
    text log;     /* the file that gets its output */
    text address; /* where it listens */
} child;

/* Starts a program and waits for a line with the words `ready`, whose rest is its address. */
child child_start(int core, const char *const *command, const char *ready);
void child_stop(const child *running);
/* Runs a program to its end, and takes the numbers that it prints. */
void child_ask(int core, const char *const *command, double *numbers, size_t count);

/* Finds a program in the folder of peers or on the PATH. If it is not there, says so. */
bool find_peer(const char *name, text *path);

/* With one more flag and its value, or with NULL. */
child start_daemon(int core, const char *flag, const char *value);
child start_byte_echo(int core);
/* Each of these is false if the server is not installed. */
bool start_redis(int core, child *redis);
bool start_valkey(int core, child *valkey);
/* The file holds both the certificate and its key. */
bool start_redis_with_tls(int core, child *redis, const char *certificate);
bool start_durable_redis(int core, child *redis);
bool start_etcd(int core, child *etcd);
bool start_nats(int core, child *nats);

#endif
