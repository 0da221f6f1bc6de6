/* The row with many threads that call through one client, beside one thread. */
#include "tests/bench/child.h"
#include "tests/bench/report.h"

#include <pthread.h>
#include <redrpc/client.h>

enum {
    MANY = 16
};

typedef struct caller {
    pthread_t thread;
    redrpc_client *client;
    double stop_at;
    size_t calls;
} caller;

static void *call_until_stopped(void *context)
{
    caller *self = context;
    do {
        int32_t sent = (int32_t)self->calls++, echoed;
        redrpc_result *result = redrpc_client_call(self->client, "rpc/echo", "i", sent);
        require(redrpc_result_unpack(result, "[i]", &echoed) && echoed == sent, "get the echo");
        redrpc_result_free(result);
    } while (wall_seconds() < self->stop_at);
    return NULL;
}

static double seconds_a_call(redrpc_client *client, size_t thread_count)
{
    caller callers[MANY];
    double start = wall_seconds();
    for (size_t i = 0; i < thread_count; i++) {
        callers[i] = (caller){.client = client, .stop_at = start + plan.seconds};
        require(pthread_create(&callers[i].thread, NULL, call_until_stopped, &callers[i]) == 0,
                "start a thread");
    }
    size_t calls = 0;
    for (size_t i = 0; i < thread_count; i++) {
        pthread_join(callers[i].thread, NULL);
        calls += callers[i].calls;
    }
    return (wall_seconds() - start) / (double)calls;
}

void bench_threads(void)
{
    child server = start_daemon(plan.server_core, NULL, NULL);
    redrpc_error error;
    redrpc_client *client = redrpc_client_connect(
        &(redrpc_client_options){.address = server.address.chars, .shared = true}, &error);
    if (!client)
        die("%s", error.message);
    series many = {0}, one = {0};
    for (unsigned round = 0; round < plan.rounds; round++) {
        series_add(&many, seconds_a_call(client, MANY));
        series_add(&one, seconds_a_call(client, 1));
    }
    redrpc_client_close(client);
    child_stop(&server);
    report((comparison){"16 threads, one client", "one thread", CALLS_A_SECOND, &many, &one, 3});
}
