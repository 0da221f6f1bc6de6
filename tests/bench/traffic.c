/* The rows that keep many calls in flight, with the server alone on its core. */
#include "tests/bench/child.h"
#include "tests/bench/load.h"
#include "tests/bench/report.h"

#include <redrpc/client.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const load_shape small_calls = {.connections = 8, .in_flight = 64, .size = 64};

typedef struct contender {
    child server;       /* with no pid, it is not installed */
    child helpers[3];   /* on the client's core */
    const child *front; /* the helper that the load calls, if it does not call the server */
    protocol spoken;
    load_shape shape;
    text client;      /* a program to run, for a protocol that the load generator lacks */
    series cpu, wall; /* seconds for each call */
} contender;

static double run_own_client(const contender *self)
{
    double calls;
    child_ask(plan.client_core,
              COMMAND(self->client.chars, self->server.address.chars,
                      text_of("%u", self->shape.connections).chars,
                      text_of("%u", self->shape.in_flight).chars,
                      text_of("%zu", self->shape.size).chars,
                      text_of("%.0f", plan.seconds * 1000).chars),
              &calls, 1);
    return calls;
}

static void sample(contender *self)
{
    if (!self->server.pid)
        return;
    const char *address = (self->front ? self->front : &self->server)->address.chars;
    load *calls = *self->client.chars ? NULL : load_open(address, self->spoken, self->shape);
    if (calls)
        load_run(calls, plan.seconds / 10); /* until the sockets' windows have grown */
    double cpu = cpu_seconds(self->server.pid), wall = wall_seconds();
    double count = calls ? load_run(calls, plan.seconds) : run_own_client(self);
    series_add(&self->cpu, (cpu_seconds(self->server.pid) - cpu) / count);
    series_add(&self->wall, (wall_seconds() - wall) / count);
    if (calls)
        load_close(calls);
}

static void stop(contender *self)
{
    for (size_t i = 0; i < sizeof self->helpers / sizeof *self->helpers; i++)
        child_stop(&self->helpers[i]);
    child_stop(&self->server);
}

/* Samples the NULL-ended contenders in turn, round after round, and then stops them. */
static void race(contender *const *field)
{
    for (unsigned round = 0; round < plan.rounds; round++)
        for (contender *const *each = field; *each; each++)
            sample(*each);
    for (; *field; field++)
        stop(*field);
}

#define RACE(...) race((contender *const[]){__VA_ARGS__, NULL})

static contender our_daemon(protocol spoken, load_shape shape)
{
    return (contender){
        .server = start_daemon(plan.server_core, shape.key_file ? "--keys" : NULL, shape.key_file),
        .spoken = spoken,
        .shape = shape};
}

static contender byte_echo(load_shape shape)
{
    return (contender){
        .server = start_byte_echo(plan.server_core), .spoken = BYTE_ECHO, .shape = shape};
}

static contender rpc_peer(const char *name)
{
    contender peer = {.shape = small_calls};
    if (find_peer(name, &peer.client))
        peer.server = child_start(plan.server_core, COMMAND(peer.client.chars), "listening on ");
    return peer;
}

static child start_responder(const char *role, const child *server)
{
    return child_start(plan.client_core, COMMAND(THIS_PROGRAM, "--as", role, server->address.chars),
                       "serving");
}

static contender bare_nats(void)
{
    contender nats = {.spoken = NATS_REQUEST, .shape = small_calls};
    if (start_nats(plan.server_core, &nats.server))
        nats.helpers[0] = start_responder("nats-responder", &nats.server);
    return nats;
}

static contender nats_with_its_library(void)
{
    contender nats = {.shape = small_calls};
    if (find_peer("nats_peer", &nats.client) && start_nats(plan.server_core, &nats.server))
        nats.helpers[0] = child_start(
            plan.client_core, COMMAND(nats.client.chars, nats.server.address.chars), "serving");
    return nats;
}

void bench_calls(void)
{
    contender ours = our_daemon(REDRPC_ECHO, small_calls), floor = byte_echo(small_calls);
    contender grpc = rpc_peer("grpc_peer"), capnp = rpc_peer("capnp_peer");
    contender redis = {.spoken = REDIS_ECHO, .shape = small_calls};
    contender valkey = redis;
    start_redis(plan.server_core, &redis.server);
    start_valkey(plan.server_core, &valkey.server);
    RACE(&redis, &ours, &valkey, &floor, &grpc, &capnp);

    const char *work = "64-byte echo, server CPU";
    report((comparison){work, "Redis ECHO", SECONDS, &ours.cpu, &redis.cpu, 1.5});
    report((comparison){work, "Valkey ECHO", SECONDS, &ours.cpu, &valkey.cpu, 1.5});
    report((comparison){work, "gRPC C++", SECONDS, &ours.cpu, &grpc.cpu, 30});
    report((comparison){work, "Cap'n Proto RPC", SECONDS, &ours.cpu, &capnp.cpu, 30});
    report((comparison){work, "libuv byte echo", SECONDS, &ours.cpu, &floor.cpu, 0});
    report((comparison){"64-byte echo, calls", "Redis ECHO", CALLS_A_SECOND, &ours.wall,
                        &redis.wall, 0});
}

enum {
    FRAMES_A_PASS = 100,
    LENGTH_SIZE = 4,
    FRAME_ROOM = 512
};

typedef struct bare_cipher {
    size_t request_size, reply_size;
    uint8_t key[crypto_aead_chacha20poly1305_ietf_KEYBYTES];
    uint8_t nonce[crypto_aead_chacha20poly1305_ietf_NPUBBYTES];
    uint8_t length[LENGTH_SIZE], sealed[FRAME_ROOM], plain[FRAME_ROOM];
} bare_cipher;

static void seal(const bare_cipher *self, uint8_t *sealed, size_t size)
{
    crypto_aead_chacha20poly1305_ietf_encrypt(sealed, NULL, self->plain, size, self->length,
                                              LENGTH_SIZE, NULL, self->nonce, self->key);
}

static void open_and_seal(void *context)
{
    bare_cipher *self = context;
    for (int i = 0; i < FRAMES_A_PASS; i++) {
        require(crypto_aead_chacha20poly1305_ietf_decrypt(
                    self->plain, NULL, NULL, self->sealed,
                    self->request_size + crypto_aead_chacha20poly1305_ietf_ABYTES, self->length,
                    LENGTH_SIZE, self->nonce, self->key) == 0,
                "open a frame");
        uint8_t reply[FRAME_ROOM];
        seal(self, reply, self->reply_size);
    }
}

/* What libsodium alone takes to open one call and seal its reply. */
static double cipher_seconds(void)
{
    script lines = script_for(REDRPC_ECHO, small_calls.size, 0);
    bare_cipher cipher = {.request_size = lines.request.size - LENGTH_SIZE,
                          .reply_size = lines.reply.size - LENGTH_SIZE};
    script_free(&lines);
    seal(&cipher, cipher.sealed, cipher.request_size);
    pin_to(plan.server_core);
    double seconds = time_passes(plan.seconds / 2, open_and_seal, &cipher) / FRAMES_A_PASS;
    pin_to(plan.client_core);
    return seconds;
}

void bench_keyed(void)
{
    text key_file = text_of("%s/bench.key", plan.folder);
    const char *tool = BUILD_DIR "/bin/redrpc";
    unlink(key_file.chars);
    child_ask(plan.client_core, COMMAND(tool, "keygen", "bench", "--out", key_file.chars), NULL, 0);
    load_shape keyed_calls = small_calls;
    keyed_calls.key_file = key_file.chars;

    contender plain = our_daemon(REDRPC_ECHO, small_calls);
    contender fastest = our_daemon(REDRPC_ECHO, keyed_calls);
    keyed_calls.suite = "chacha20-poly1305";
    contender keyed = our_daemon(REDRPC_ECHO, keyed_calls);
    text certificate = text_of("%s/redis.pem", plan.folder);
    contender redis = {.spoken = REDIS_ECHO, .shape = small_calls};
    redis.shape.certificate = certificate.chars;
    start_redis_with_tls(plan.server_core, &redis.server, certificate.chars);
    series sum = {0};
    for (unsigned round = 0; round < plan.rounds; round++) {
        sample(&redis);
        sample(&fastest);
        sample(&plain);
        sample(&keyed);
        series_add(&sum, plain.cpu.samples[round] + cipher_seconds());
    }
    stop(&plain);
    stop(&keyed);
    stop(&fastest);
    stop(&redis);
    report((comparison){"encrypted echo, server CPU", "Redis over TLS", SECONDS, &fastest.cpu,
                        &redis.cpu, 1});
    report((comparison){"the same in chacha20-poly1305", "plain echo + libsodium", SECONDS,
                        &keyed.cpu, &sum, WITHIN_15_PERCENT});
}

void bench_routed(void)
{
    contender ours = our_daemon(REDRPC_WORKER, small_calls), nats = bare_nats();
    ours.helpers[0] = start_responder("worker", &ours.server);
    RACE(&ours, &nats);
    const char *beside = "NATS, raw sockets";
    report((comparison){"echo by a worker, server CPU", beside, SECONDS, &ours.cpu, &nats.cpu, 3});
    report(
        (comparison){"echo by a worker, calls", beside, CALLS_A_SECOND, &ours.wall, &nats.wall, 0});
}

static void await_worker(const child *daemon)
{
    redrpc_client *client =
        redrpc_client_connect(&(redrpc_client_options){.address = daemon->address.chars}, NULL);
    require(client, "connect");
    double end = wall_seconds() + 30;
    for (bool served = false; !served; usleep(10000)) {
        redrpc_result *result = redrpc_client_call(client, WORKER_METHOD, "");
        served = redrpc_result_code(result) == REDRPC_OK;
        if (!served && wall_seconds() > end)
            die("the daemons did not join: %s", redrpc_result_message(result));
        redrpc_result_free(result);
    }
    redrpc_client_close(client);
}

void bench_cluster(void)
{
    contender ours = {.spoken = REDRPC_WORKER, .shape = small_calls};
    if (!start_nats(plan.server_core, &ours.server))
        return;
    text url = text_of("nats://%s", ours.server.address.chars);
    ours.helpers[0] = start_daemon(plan.client_core, "--nats", url.chars);
    ours.helpers[1] = start_daemon(plan.client_core, "--nats", url.chars);
    ours.helpers[2] = start_responder("worker", &ours.helpers[1]);
    ours.front = &ours.helpers[0];
    await_worker(ours.front);

    contender library = nats_with_its_library(), nats = bare_nats();
    RACE(&library, &ours, &nats);
    const char *work = "across two daemons, calls";
    report((comparison){work, "NATS, its C client", CALLS_A_SECOND, &ours.wall, &library.wall, 0});
    report((comparison){work, "NATS, raw sockets", CALLS_A_SECOND, &ours.wall, &nats.wall, 0.9});
    report((comparison){"across two daemons, NATS's CPU", "NATS, raw sockets", SECONDS, &ours.cpu,
                        &nats.cpu, 0});
}

static series for_each_byte(series costs, size_t size)
{
    for (unsigned i = 0; i < costs.count; i++)
        costs.samples[i] /= (double)size;
    return costs;
}

void bench_large(void)
{
    const load_shape large_calls = {.connections = 8, .in_flight = 1, .size = 1 << 20};
    contender ours = our_daemon(REDRPC_ECHO, large_calls), floor = byte_echo(large_calls);
    RACE(&ours, &floor);
    series our_bytes = for_each_byte(ours.wall, large_calls.size);
    series floor_bytes = for_each_byte(floor.wall, large_calls.size);
    const char *beside = "libuv byte echo";
    report((comparison){"1 MiB echo, bytes", beside, BYTES_A_SECOND, &our_bytes, &floor_bytes, 0});
    report((comparison){"1 MiB echo, server CPU", beside, SECONDS, &ours.cpu, &floor.cpu, 0.85});
}
