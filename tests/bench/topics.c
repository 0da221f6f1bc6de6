/* The row for topics: one sender, and subscribers whose every message is counted. */
#include "tests/bench/child.h"
#include "tests/bench/report.h"
#include "tests/bench/script.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    VALUE_SIZE = 64,
    BATCH = 256,
    MARK = 0x7E, /* starts each value, and comes nowhere else */
    MOST_SUBSCRIBERS = 1000,
    PATTERNS_A_CONNECTION = 4000
};

typedef enum broker_kind {
    OURS,
    REDIS,
    NATS
} broker_kind;

typedef struct broker {
    broker_kind kind;
    child server; /* with no pid, it is not installed */
    series cpu;   /* seconds for each delivery */
} broker;

/* Reads until so many of a byte have come. */
static void await_bytes(int socket, int byte, size_t count)
{
    static char input[256 << 10];
    while (count > 0) {
        ssize_t size = recv(socket, input, sizeof input, 0);
        require(size > 0, "receive");
        for (const char *at = input; (at = memchr(at, byte, (size_t)(input + size - at))); at++)
            require(count-- > 0, "get no more than was sent");
    }
}

static int subscribe(const broker *self)
{
    int socket = connect_to(self->server.address.chars);
    if (self->kind == NATS) {
        greet_nats(socket, "news");
    } else if (self->kind == REDIS) {
        send_all(socket, "SUBSCRIBE news\r\n", strlen("SUBSCRIBE news\r\n"));
        await_bytes(socket, '\n', 6);
    } else {
        redbin_buffer call = {0};
        append_frame(&call, "[call 1 rpc/subscribe [news] #[window: 2000000000]]");
        send_all(socket, call.data, call.size);
        redbin_buffer_free(&call);
        await_frames(socket, 1);
    }
    return socket;
}

static redbin_buffer make_batch(broker_kind kind)
{
    char value[VALUE_SIZE + 1] = {MARK}, hex[2 * VALUE_SIZE + 1] = "7E";
    memset(value + 1, 'a', VALUE_SIZE - 1);
    memset(hex + 2, '1', 2 * VALUE_SIZE - 2);
    redbin_buffer batch = {0};
    for (int i = 0; i < BATCH; i++) {
        if (kind == OURS)
            append_frame(&batch, text_of("[cast 0 rpc/broadcast [news #{%s}]]", hex).chars);
        else
            require(redbin_buffer_printf(&batch,
                                         kind == NATS
                                             ? "PUB news %d\r\n%s\r\n"
                                             : "*3\r\n$7\r\nPUBLISH\r\n$4\r\nnews\r\n$%d\r\n%s\r\n",
                                         VALUE_SIZE, value),
                    "write a batch");
    }
    return batch;
}

static void sample(broker *self, size_t count)
{
    if (!self->server.pid)
        return;
    int subscribers[MOST_SUBSCRIBERS], sender = connect_to(self->server.address.chars);
    if (self->kind == NATS)
        greet_nats(sender, "nothing");
    for (size_t i = 0; i < count; i++)
        subscribers[i] = subscribe(self);
    redbin_buffer batch = make_batch(self->kind);

    double cpu = 0, end = 0, deliveries = 0;
    for (bool is_warm = false; !deliveries || wall_seconds() < end; is_warm = true) {
        send_all(sender, batch.data, batch.size);
        for (size_t i = 0; i < count; i++)
            await_bytes(subscribers[i], MARK, BATCH);
        if (self->kind == REDIS)
            await_bytes(sender, '\n', BATCH);
        if (is_warm) {
            deliveries += BATCH * (double)count;
        } else {
            cpu = cpu_seconds(self->server.pid);
            end = wall_seconds() + plan.seconds;
        }
    }
    series_add(&self->cpu, (cpu_seconds(self->server.pid) - cpu) / deliveries);
    redbin_buffer_free(&batch);
    close(sender);
    for (size_t i = 0; i < count; i++)
        close(subscribers[i]);
}

static void compare_brokers(size_t count, double goal)
{
    broker ours = {OURS, .server = start_daemon(plan.server_core, NULL, NULL)};
    broker redis = {.kind = REDIS}, nats = {.kind = NATS};
    start_redis(plan.server_core, &redis.server);
    start_nats(plan.server_core, &nats.server);
    for (unsigned round = 0; round < plan.rounds; round++) {
        sample(&redis, count);
        sample(&ours, count);
        sample(&nats, count);
    }
    child_stop(&ours.server);
    child_stop(&redis.server);
    child_stop(&nats.server);
    text work = text_of("topic, 1 to %zu, server CPU", count);
    report((comparison){work.chars, "Redis PUBLISH", SECONDS, &ours.cpu, &redis.cpu, goal});
    report((comparison){work.chars, "NATS", SECONDS, &ours.cpu, &nats.cpu, goal});
}

/* Half are names and half are open patterns. Returns the connection that holds them. */
static int subscribe_to_others(const child *daemon, int first, int count)
{
    int socket = connect_to(daemon->address.chars);
    for (int sent = 0; sent < count; sent += 100) {
        redbin_buffer calls = {0};
        for (int i = first + sent; i < first + sent + 100; i++)
            append_frame(
                &calls,
                text_of("[call %d rpc/subscribe [\"n%d%s\"]]", i + 1, i, i % 2 ? "*" : "").chars);
        send_all(socket, calls.data, calls.size);
        await_frames(socket, 100);
        redbin_buffer_free(&calls);
    }
    return socket;
}

static void compare_with_others(int count)
{
    broker alone = {OURS, .server = start_daemon(plan.server_core, NULL, NULL)};
    broker crowded = {OURS, .server = start_daemon(plan.server_core, NULL, NULL)};
    int holders[32], held = 0;
    for (int first = 0; first < count; first += PATTERNS_A_CONNECTION)
        holders[held++] = subscribe_to_others(
            &crowded.server, first,
            count - first < PATTERNS_A_CONNECTION ? count - first : PATTERNS_A_CONNECTION);
    for (unsigned round = 0; round < plan.rounds; round++) {
        sample(&alone, 1);
        sample(&crowded, 1);
    }
    child_stop(&alone.server);
    child_stop(&crowded.server);
    while (held > 0)
        close(holders[--held]);
    report((comparison){text_of("topic, %d other subscriptions", count).chars, "none", SECONDS,
                        &crowded.cpu, &alone.cpu, 0.5});
}

void bench_topics(void)
{
    compare_brokers(1, 1);
    compare_brokers(10, 1.5);
    compare_brokers(MOST_SUBSCRIBERS, 1.5);
    compare_with_others(10000);
    compare_with_others(100000);
}
