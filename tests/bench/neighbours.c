/* The row for neighbours: what a polite client sees beside a greedy one. No process is pinned. */
#include "tests/bench/child.h"
#include "tests/bench/heavy.h"
#include "tests/bench/report.h"
#include "tests/bench/script.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    MOST_ROUNDS = 3, /* since one takes seconds */
    MOST_PINGS = 1 << 16,
    MOST_WORKERS = 5
};

static unsigned rounds(void)
{
    return plan.rounds < MOST_ROUNDS ? plan.rounds : MOST_ROUNDS;
}

typedef struct caller {
    int socket;
    script lines;
} caller;

static caller caller_open(const child *server, protocol spoken, unsigned number)
{
    caller self = {connect_to(server->address.chars), script_for(spoken, 64, number)};
    if (spoken == NATS_REQUEST)
        greet_nats(self.socket, text_of("_INBOX.%u.*", number).chars);
    return self;
}

static void caller_close(caller *self)
{
    close(self->socket);
    script_free(&self->lines);
}

static void send_calls(const caller *self, uint32_t count)
{
    const redbin_buffer *request = &self->lines.request;
    size_t at = (size_t)((uint8_t *)memmem(request->data, request->size, STAMP, 4) - request->data);
    redbin_buffer all = {0};
    for (uint32_t i = 0; i < count; i++) {
        require(redbin_buffer_append(&all, request->data, request->size), "hold the calls");
        memcpy(all.data + all.size - request->size + at, &(uint32_t){stamp_for(i)}, 4);
    }
    send_all(self->socket, all.data, all.size);
    redbin_buffer_free(&all);
}

/* The seconds that so many calls take when they are sent together. Each reply ends with the data.
 */
static double time_calls(const caller *self, uint32_t count)
{
    double start = wall_seconds();
    send_calls(self, count);
    char reply[512];
    for (size_t size = self->lines.reply.size; count > 0; count--) {
        require(recv(self->socket, reply, 6, MSG_WAITALL | MSG_PEEK) == 6, "receive");
        if (memcmp(reply, "PING\r\n", 6) == 0)
            require(recv(self->socket, reply, 6, 0) == 6, "receive");
        require(recv(self->socket, reply, size, MSG_WAITALL) == (ssize_t)size &&
                    memcmp(reply + size - 32, self->lines.reply.data + size - 32, 32) == 0,
                "get the right reply");
    }
    return wall_seconds() - start;
}

/* A server and its slow workers. The last may be on a second daemon. */
typedef struct service {
    protocol spoken;
    child nats, daemons[2], workers[MOST_WORKERS];
} service;

static const child *front_of(const service *self)
{
    return self->spoken == NATS_REQUEST ? &self->nats : &self->daemons[0];
}

/* `delays` are milliseconds, and end with 0. False if NATS is needed and is not installed. */
static bool service_start(service *self, protocol spoken, const int *delays, bool spans_two)
{
    *self = (service){.spoken = spoken};
    if ((spoken == NATS_REQUEST || spans_two) && !start_nats(ANY_CORE, &self->nats))
        return false;
    text url = text_of("nats://%s", self->nats.address.chars);
    for (int i = 0; spoken != NATS_REQUEST && i <= spans_two; i++)
        self->daemons[i] = start_daemon(ANY_CORE, spans_two ? "--nats" : NULL, url.chars);
    for (int i = 0; delays[i]; i++) {
        bool is_remote = spoken != NATS_REQUEST && spans_two && i == MOST_WORKERS - 1;
        self->workers[i] = child_start(
            ANY_CORE,
            COMMAND(THIS_PROGRAM, "--as", spoken == NATS_REQUEST ? "nats-responder" : "worker",
                    (is_remote ? &self->daemons[1] : front_of(self))->address.chars,
                    text_of("%d", delays[i]).chars),
            "serving");
    }
    usleep(spans_two ? 500000 : 0); /* for the daemons to meet */
    return true;
}

static void service_stop(const service *self)
{
    for (int i = 0; i < MOST_WORKERS; i++)
        child_stop(&self->workers[i]);
    child_stop(&self->daemons[0]);
    child_stop(&self->daemons[1]);
    child_stop(&self->nats);
}

/* Adds the mean time of bursts of calls, made one after another behind so many of another's. */
static void sample_calls(series *times, protocol spoken, const int *delays, bool spans_two,
                         uint32_t waiting, uint32_t burst, int bursts)
{
    service self;
    if (!service_start(&self, spoken, delays, spans_two))
        return;
    caller greedy = caller_open(front_of(&self), spoken, 0);
    caller polite = caller_open(front_of(&self), spoken, 1);
    if (waiting > 0) {
        char *method = memmem(greedy.lines.request.data, greedy.lines.request.size, "echo", 4);
        if (spoken != NATS_REQUEST)
            method[3] = '2';
        send_calls(&greedy, waiting);
        usleep(50000);
    }
    double total = 0;
    for (int i = 0; i < bursts; i++)
        total += time_calls(&polite, burst);
    series_add(times, total / bursts);
    caller_close(&greedy);
    caller_close(&polite);
    service_stop(&self);
}

static void report_calls(const char *work, const char *usual, const series times[3], double goal)
{
    report((comparison){work, usual, SECONDS, &times[0], &times[1], goal});
    report((comparison){work, "the same on NATS", SECONDS, &times[0], &times[2], 0});
}

static void compare_queues(void)
{
    static const int one[] = {1, 0}, mixed[] = {1, 200, 0};
    static const int four[] = {20, 20, 20, 20, 0}, five[] = {20, 20, 20, 20, 20, 0};
    series behind[3] = {0}, fifth[3] = {0}, slow[3] = {0};
    for (unsigned round = 0; round < rounds(); round++) {
        sample_calls(&behind[0], REDRPC_WORKER, one, false, 4000, 1, 100);
        sample_calls(&behind[1], REDRPC_WORKER, one, false, 0, 1, 100);
        sample_calls(&behind[2], NATS_REQUEST, one, false, 4000, 1, 1);
        sample_calls(&fifth[0], REDRPC_WORKER, five, true, 0, 200, 1);
        sample_calls(&fifth[1], REDRPC_WORKER, four, true, 0, 200, 1);
        sample_calls(&fifth[2], NATS_REQUEST, five, true, 0, 200, 1);
        sample_calls(&slow[0], REDRPC_WORKER, mixed, false, 0, 1, 500);
        sample_calls(&slow[1], REDRPC_WORKER, one, false, 0, 1, 500);
        sample_calls(&slow[2], NATS_REQUEST, mixed, false, 0, 1, 20);
    }
    report_calls("a call behind 4,000 waiting", "alone", behind, 0.25);
    report_calls("a burst, fifth worker elsewhere", "four workers", fifth, 1.15);
    report_calls("a call, 1 ms and 200 ms workers", "the quick one alone", slow, 0.4);
}

typedef struct flood {
    int socket;
    const redbin_buffer *request;
    int count;
    void (*await_answer)(int socket);
    atomic_bool is_over;
} flood;

static void *run_flood(void *context)
{
    flood *self = context;
    for (int i = 0; i < self->count; i++)
        send_all(self->socket, self->request->data, self->request->size);
    for (int i = 0; i < self->count; i++)
        self->await_answer(self->socket);
    self->is_over = true;
    return NULL;
}

static void await_frame(int socket)
{
    await_frames(socket, 1);
}

static void await_anything(int socket)
{
    require(recv(socket, (char[64]){0}, 64, 0) > 0, "receive");
}

static void await_close(int socket)
{
    static char input[256 << 10];
    size_t total = 0;
    for (ssize_t size; (size = recv(socket, input, sizeof input, 0)) > 0;)
        total += (size_t)size;
    require(total > sizeof input, "get the whole answer");
}

typedef struct pings {
    series worst, high, message; /* the worst ping, its 99th percentile, and one message's time */
} pings;

/* Pings once a millisecond while the flood lasts; or for a second, if it has no request. */
static void sample_pings(pings *found, const child *server, protocol spoken, flood greedy)
{
    static double times[MOST_PINGS];
    caller polite = caller_open(server, spoken, 1);
    greedy.socket = connect_to(server->address.chars);
    pthread_t thread;
    double start = wall_seconds();
    require(pthread_create(&thread, NULL, run_flood, &greedy) == 0, "start a thread");
    size_t count = 0;
    for (; count < MOST_PINGS && (!count || !greedy.is_over || (!greedy.count && count < 1000));
         usleep(1000))
        times[count++] = time_calls(&polite, 1);
    pthread_join(thread, NULL);
    series_add(&found->message, (wall_seconds() - start) / (greedy.count ? greedy.count : 1));
    series_add(&found->worst, quantile(times, count, 1));
    series_add(&found->high, quantile(times, count, 0.99));
    close(greedy.socket);
    caller_close(&polite);
}

/* Takes the request. Returns what it found. */
static pings compare_pings(const char *what, redbin_buffer request, int count,
                           void (*await_answer)(int socket))
{
    child daemon = start_daemon(ANY_CORE, NULL, NULL);
    pings alone = {0}, beside = {0};
    series budget = {0};
    for (unsigned round = 0; round < rounds(); round++) {
        sample_pings(&alone, &daemon, REDRPC_ECHO, (flood){0});
        sample_pings(&beside, &daemon, REDRPC_ECHO,
                     (flood){.request = &request, .count = count, .await_answer = await_answer});
        series_add(&budget, 0.005);
    }
    child_stop(&daemon);
    redbin_buffer_free(&request);
    text high = text_of("p99 ping, %s", what), worst = text_of("worst ping, %s", what);
    report((comparison){high.chars, "alone", SECONDS, &beside.high, &alone.high, 0});
    report((comparison){high.chars, "a budget", SECONDS, &beside.high, &budget, 1});
    report((comparison){worst.chars, "that message's time", SECONDS, &beside.worst, &beside.message,
                        10});
    return beside;
}

void bench_neighbours(void)
{
    pin_to(ANY_CORE);
    compare_queues();
    compare_pings("compressed frames", compressed_integers(), 20, await_frame);
    compare_pings("15 MB of JSON", json_floats(), 1, await_close);
    pings ours = compare_pings("a million keys", million_keys(), 1, await_frame), theirs = {0};

    redbin_buffer command = million_keys_for_redis();
    child redis;
    for (unsigned round = 0; round < rounds() && start_redis(ANY_CORE, &redis); round++) {
        sample_pings(&theirs, &redis, REDIS_ECHO,
                     (flood){.request = &command, .count = 1, .await_answer = await_anything});
        child_stop(&redis);
    }
    redbin_buffer_free(&command);
    report((comparison){"worst ping, a million keys", "Redis HSET", SECONDS, &ours.worst,
                        &theirs.worst, 0});
    pin_to(plan.client_core);
}
