/* What every part of the benchmarks shares. Any failure ends the program, and so its children. */
#ifndef TESTS_BENCH_BENCH_H
#define TESTS_BENCH_BENCH_H

#include <redrpc/call.h>
#include <sys/types.h>

typedef struct bench_plan {
    unsigned rounds; /* in each, every contender of a row runs once */
    double seconds;  /* of one such run */
    int server_core, client_core;
    const char *peers;  /* the folder of the peers' programs; or NULL */
    const char *folder; /* for scratch files */
} bench_plan;

extern bench_plan plan;

/* The rows. */
void bench_calls(void);
void bench_keyed(void);
void bench_routed(void);
void bench_cluster(void);
void bench_latency(void);
void bench_orders(void);
void bench_topics(void);
void bench_neighbours(void);
void bench_large(void);
void bench_client(void);
void bench_threads(void);
void bench_idle(void);
void bench_red(void);
void bench_msgpack(void);
void bench_json(void);
void bench_growth(void);
void bench_store(void);
void bench_store_size(void);

/* What this program does as a child of itself. None returns. */
_Noreturn void act_as_byte_echo(void);
_Noreturn void act_as_order_worker(const char *address);
/* With a delay, these two take one call at a time, and so many milliseconds for each. */
_Noreturn void act_as_worker(const char *address, unsigned delay);
_Noreturn void act_as_nats_responder(const char *address, unsigned delay);
/* The worker's handler. */
redrpc_handler echo_call;

/* system.c */

_Noreturn void die(const char *format, ...) REDBIN_PRINTF(1, 2);
/* Dies, saying "cannot WHAT", unless the condition holds. */
void require(bool condition, const char *what);

double wall_seconds(void);
/* Of all the threads of a process, in the kernel too; 0 is this process. */
double cpu_seconds(pid_t pid);
double resident_size(pid_t pid);

enum {
    ANY_CORE = -1 /* either of the plan's */
};

void pin_to(int core);

/* The mean CPU time of a pass, over about so many seconds, after one that warms the caches. */
double time_passes(double seconds, void (*pass)(void *context), void *context);

typedef struct text {
    char chars[512];
} text;

text text_of(const char *format, ...) REDBIN_PRINTF(1, 2);
/* A NUL follows its bytes. The caller frees it. */
redbin_buffer read_whole(const char *path);

#endif
