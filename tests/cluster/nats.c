#include "tests/cluster/nats.h"

#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>

/* Debian keeps it outside a user's PATH. */
static const char *nats_program(void)
{
    return program_exists("nats-server") ? "nats-server" : "/usr/sbin/nats-server";
}

void nats_require(void)
{
    if (!program_exists(nats_program()))
        suite_skip("there is no nats-server");
}

nats_server nats_start(const char *config, const nats_server *before)
{
    const char *port = before ? strrchr(before->address, ':') + 1 : "-1";
    char text[2048];
    snprintf(text, sizeof text, "listen: \"127.0.0.1:%s\"\n%s\n", port, config);
    const char *path = scratch_file("nats.conf", text);
    nats_server server = {.process = process_start(COMMAND(nats_program(), "-c", path), NULL, 0)};
    char *address = process_await(&server.process, "Listening for client connections on ");
    snprintf(server.address, sizeof server.address, "%s", address);
    snprintf(server.url, sizeof server.url, "nats://%s", address);
    free(address);
    free(process_await(&server.process, "Server is ready"));
    return server;
}

nats_server nats_start_clustered(const char *config, const nats_server *first)
{
    char text[1024];
    snprintf(text, sizeof text,
             "%s\ncluster { name: test, listen: \"127.0.0.1:-1\", routes: [%s%s%s] }", config,
             first ? "\"nats://" : "", first ? first->route : "", first ? "\"" : "");
    nats_server server = nats_start(text, NULL);
    char *route = process_await(&server.process, "Listening for route connections on ");
    snprintf(server.route, sizeof server.route, "%s", route);
    free(route);
    if (first)
        free(process_await(&server.process, "Route connection created"));
    return server;
}

void nats_kill(nats_server *server)
{
    process_kill(&server->process);
}

test_daemon nats_join(const char *url, const char *const *flags)
{
    const char *all[32] = {"--nats", url};
    for (size_t i = 0; flags && flags[i]; i++)
        all[i + 2] = flags[i];
    test_daemon daemon = daemon_start(all);
    free(process_await(&daemon.process, "joined the cluster"));
    return daemon;
}

void nats_await_members(const test_daemon *const *daemons, size_t count)
{
    for (size_t i = 0; i < count; i++)
        daemon_await_stat(daemons[i], "members", (double)count - 1);
}

void nats_await_news(const test_daemon *hearer, const test_daemon *teller)
{
    static unsigned serial;
    char method[32];
    snprintf(method, sizeof method, "news/n%u", ++serial);
    wire *worker = wire_worker(teller->address, method, "");
    nats_await_route(hearer, worker, method);
    wire_close(worker);
}

process load_start(const char *role, const char *addresses)
{
    process load =
        process_start(COMMAND(BUILD_DIR "/tests/bin/cluster_load", role, addresses), NULL, 0);
    free(process_await(&load, strcmp(role, "work") == 0 ? "serving" : " 1 "));
    return load;
}

void load_await_progress(const process *caller)
{
    struct stat before, now;
    ck_assert_int_eq(stat(caller->out_path, &before), 0);
    do
        sleep_ms(10);
    while (stat(caller->out_path, &now) == 0 && now.st_size < before.st_size + 1000);
}

static void finish(process *load)
{
    outcome end = process_finish(load, SIGTERM);
    ck_assert_msg(end.status == 0, "%.1900s", end.err);
    outcome_free(&end);
}

void load_finish(process *caller, process *worker)
{
    finish(caller);
    finish(worker);
    outcome tally = process_run(
        COMMAND(SOURCE_DIR "/tests/cluster/tally.sh", "", caller->out_path, worker->out_path),
        NULL);
    ck_assert_msg(tally.status == 0, "%.1900s", tally.out);
    outcome_free(&tally);
}

void nats_await_route(const test_daemon *from, wire *worker, const char *method)
{
    wire *caller = wire_connect(from->address);
    struct pollfd both[] = {{worker->socket, POLLIN, 0}, {caller->socket, POLLIN, 0}};
    do {
        wire_say(caller, "[call 1 %s [probe]]", method);
        poll(both, 2, -1);
        if (both[0].revents)
            wire_say(worker, "[reply %d 0]", message_id(wire_expect(worker, "[call * [probe] *")));
        wire_receive(caller);
    } while (!both[0].revents);
    wire_close(caller);
}

static void receive_exactly(wire *client, void *bytes, size_t size)
{
    if (size > 0 && recv(client->socket, bytes, size, MSG_WAITALL) != (ssize_t)size)
        ck_abort_msg("NATS closed the connection");
}

static char *read_line(wire *client)
{
    static char line[2048];
    size_t size = 0;
    do
        receive_exactly(client, line + size, 1);
    while (line[size++] != '\n' && size < sizeof line);
    line[size - 2] = '\0';
    return line;
}

/* What comes before the answer is dropped. */
static void flush(wire *client)
{
    dprintf(client->socket, "PING\r\n");
    while (strcmp(read_line(client), "PONG") != 0)
        continue;
}

void nats_serve(wire *client, const char *subject, unsigned number)
{
    dprintf(client->socket, "SUB %s workers %u\r\n", subject, number);
    flush(client);
}

wire *nats_client(const nats_server *server, const char *subscription)
{
    wire *client = wire_connect(server->address);
    dprintf(client->socket,
            "CONNECT {\"verbose\":false,\"echo\":false,\"protocol\":1}\r\n"
            "SUB %s 1\r\n",
            subscription);
    flush(client);
    return client;
}

void nats_publish(wire *client, const char *subject, const char *reply, const void *data,
                  size_t size)
{
    dprintf(client->socket, "PUB %s %s %zu\r\n", subject, reply, size);
    wire_send_bytes(client, data, size);
    wire_send_bytes(client, "\r\n", 2);
}

const char *nats_receive(wire *client)
{
    char *line;
    while (strncmp(line = read_line(client), "MSG ", 4) != 0)
        if (strcmp(line, "PING") == 0)
            dprintf(client->socket, "PONG\r\n");
    char *last = strrchr(line, ' ');
    *last = '\0';
    size_t size = strtoul(last + 1, NULL, 10);
    client->payload.size = 0;
    ck_assert(redbin_buffer_reserve(&client->payload, size + 2));
    receive_exactly(client, client->payload.data, size + 2);
    client->payload.size = size;
    return strrchr(line, ' ') + 1;
}
