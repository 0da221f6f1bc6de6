/* The row for the C client's own CPU, with calls pipelined in batches as hiredis does it. */
#include "tests/bench/child.h"
#include "tests/bench/report.h"

#include <redrpc/client.h>
#include <string.h>

enum {
    IN_FLIGHT = 64,
    SIZE = 64
};

static const uint8_t payload[SIZE];

static void check_echo(redrpc_result *result, void *under_way)
{
    size_t size;
    const uint8_t *bytes = redbin_get_bytes(redbin_at(redrpc_result_value(result), 0), &size);
    require(bytes && size == SIZE && memcmp(bytes, payload, SIZE) == 0, "get the echo");
    --*(int *)under_way;
}

static void run_batch(void *client)
{
    int under_way = IN_FLIGHT;
    redrpc_client_request echo = {
        .method = "rpc/echo", .on_end = check_echo, .context = &under_way};
    for (int i = 0; i < IN_FLIGHT; i++)
        require(redrpc_client_start_pack(client, &echo, NULL, "y", payload, sizeof payload),
                "start a call");
    while (under_way > 0)
        redrpc_client_step(client, -1);
}

static double ask_hiredis(const text *program, const child *redis)
{
    double seconds;
    child_ask(plan.client_core,
              COMMAND(program->chars, strchr(redis->address.chars, ':') + 1,
                      text_of("%d", IN_FLIGHT).chars, text_of("%d", SIZE).chars,
                      text_of("%g", plan.seconds).chars),
              &seconds, 1);
    return seconds;
}

void bench_client(void)
{
    text program;
    child redis;
    if (!find_peer("hiredis_peer", &program) || !start_redis(plan.server_core, &redis))
        return;
    child server = start_daemon(plan.server_core, NULL, NULL);
    redrpc_error error;
    redrpc_client *client =
        redrpc_client_connect(&(redrpc_client_options){.address = server.address.chars}, &error);
    if (!client)
        die("%s", error.message);

    series ours = {0}, theirs = {0};
    for (unsigned round = 0; round < plan.rounds; round++) {
        series_add(&ours, time_passes(plan.seconds, run_batch, client) / IN_FLIGHT);
        series_add(&theirs, ask_hiredis(&program, &redis));
    }
    redrpc_client_close(client);
    child_stop(&server);
    child_stop(&redis);
    report((comparison){"pipelined call, client CPU", "hiredis", SECONDS, &ours, &theirs, 1});
}
