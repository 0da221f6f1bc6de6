/*
 * A steady load for the tests of failures, and the worker that serves it. Each call carries a
 * token.
 *
 *     cluster_load work ADDRESSES [KEY-FILE]     prints "ran TOKEN" for each call that it runs
 *     cluster_load call ADDRESSES [KEY-FILE]     calls until SIGTERM; prints "CODE TOKEN" for each
 * end
 */
#include <redrpc/client.h>

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    IN_FLIGHT = 16,
    MOST_CALLS = 5000000,
    TIMEOUT_SECONDS = 8,
    GRACE_SECONDS = 3
};

typedef struct slot {
    int32_t token; /* 0 while free */
    time_t started;
} slot;

static volatile sig_atomic_t stopping;

static void on_signal(int number)
{
    stopping = number;
}

static time_t seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec;
}

static void answer(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_reply(call, redbin_at(redrpc_call_args(call), 0));
}

/* It takes a while, so that there are always calls under way when something fails. */
static void run_token(redrpc_call *call, void *context)
{
    printf("ran %d\n", redbin_get_integer(redbin_at(redrpc_call_args(call), 0)));
    redrpc_call_after(call, 0.005, answer, context);
}

static bool work(redrpc_client *client, redrpc_error *error)
{
    if (!redrpc_client_serve(client, &(redrpc_method){.name = "load/run", .handler = run_token},
                             error))
        return false;
    printf("serving\n");
    while (!stopping)
        redrpc_client_step(client, 0.05);
    return true;
}

static void on_end(redrpc_result *result, void *context)
{
    slot *call = context;
    const char *code = redrpc_result_code_name(result);
    if (seconds_now() - call->started > TIMEOUT_SECONDS + GRACE_SECONDS)
        code = "overdue";
    else if (redrpc_result_code(result) == REDRPC_OK &&
             redbin_get_integer(redrpc_result_value(result)) != call->token)
        code = "another's";
    printf("%s %d %s\n", code, call->token, redrpc_result_message(result));
    call->token = 0;
}

static bool call(redrpc_client *client, redrpc_error *error)
{
    slot slots[IN_FLIGHT] = {0};
    int32_t tokens = 0;
    for (int busy = 1; busy > 0; redrpc_client_step(client, 0.05)) {
        busy = 0;
        for (slot *next = slots; next < slots + IN_FLIGHT; next++) {
            if (!next->token && !stopping && tokens < MOST_CALLS) {
                *next = (slot){++tokens, seconds_now()};
                redrpc_client_request request = {.method = "load/run",
                                                 .timeout = TIMEOUT_SECONDS,
                                                 .on_end = on_end,
                                                 .context = next};
                if (!redrpc_client_start_pack(client, &request, error, "i", tokens))
                    return false;
            }
            busy += next->token != 0;
        }
    }
    printf("made %d\n", tokens);
    return true;
}

int main(int argc, char **argv)
{
    if (argc < 3)
        return 2;
    setvbuf(stdout, NULL, _IOLBF, 0);
    signal(SIGTERM, on_signal);
    redrpc_error error;
    redrpc_client_options options = {
        .address = argv[2], .key_file = argv[3], .slots = 4, .wait_for_daemon = true};
    redrpc_client *client = redrpc_client_connect(&options, &error);
    bool done = client && (strcmp(argv[1], "work") == 0 ? work : call)(client, &error);
    if (!done)
        fprintf(stderr, "%s\n", error.message);
    redrpc_client_close(client);
    return done ? 0 : 1;
}
