/*
 * Each allocation of a server fails in turn, while real peers use it. A peer gets the right answer,
 * or a failure, or loses its connection; it is never left waiting. The server lives, and leaks
 * nothing.
 */
#include "tests/client/fixture.h"
#include "tests/faults/fixture.h"
#include "tests/support/allocations.h"

#include <poll.h>
#include <pthread.h>
#include <redrpc/server.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

#define KEYS                                                 \
    "[key all]\ncall = *\nregister = my/* test/*\nsecret = " \
    "0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef\n"

enum {
    PATIENCE_MS = 30000,
    LARGE = 300 * KIB /* more than one read, or a socket's buffer */
};

static const char *address, *key_file;
static size_t doomed;
static shortage kind;

static void count_to_two(redrpc_call *call, void *context)
{
    (void)context;
    if (redrpc_item_pack(call, "i", 1))
        redrpc_item_pack(call, "i", 2);
    redrpc_reply_pack(call, "y", (uint8_t[8 * KIB]){0}, (size_t)8 * KIB);
}

static void refuse(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_fail_with(call, REDRPC_BUSY, "on purpose", redrpc_call_args(call));
}

static void drop_line(redrpc_log_level level, const char *line, void *context)
{
    (void)level, (void)line, (void)context;
}

static bool equip(redrpc_server *server, redrpc_error *error)
{
    static const redrpc_method methods[] = {
        {.name = "here/count", .handler = count_to_two, .spec = "\"Counts\" /to n [integer!]"},
        {.name = "pool/count", .handler = count_to_two, .blocking = true, .doc = "Counts"},
        {.name = "pool/refuse", .handler = refuse, .blocking = true}};
    redrpc_server_set_log(server, drop_line, NULL);
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        if (!redrpc_server_add(server, &methods[i], error))
            return false;
    return redrpc_server_listen(server, address, error);
}

static void set_up(void)
{
    address = scratch_address("socket");
    key_file = scratch_file("keys", KEYS);
}

static void expect_no_leak(void)
{
    if (allocations_live() > 0)
        ck_abort_msg("%zu leaked after allocation %zu failed", allocations_live(), doomed);
}

START_TEST(a_start_fails_with_the_cause)
{
    const char *config = scratch_file("config", "max-frame = 1MiB\nlisten = 127.0.0.1:0\n"
                                                "listen = localhost:0\nkeys = keys\n");
    bool failed = true;
    for (doomed = 1; failed; doomed++) {
        redrpc_error error = {.message = "out of memory, for the settings"};
        allocations_watch(doomed, (shortage)_i);
        redrpc_settings *settings = redrpc_settings_new();
        bool loaded = settings && redrpc_settings_load(settings, config, &error) &&
                      redrpc_settings_set(settings, "max-calls", "7", &error);
        redrpc_server *server = loaded ? redrpc_server_new(settings, &error) : NULL;
        bool started = server && equip(server, &error) &&
                       redrpc_server_listen(server, NULL, &error) &&
                       redrpc_server_reload_keys(server, &error);
        redrpc_server_free(server);
        redrpc_settings_free(settings);
        failed = allocations_unwatch();

        ck_assert_msg(started || (failed && strstr(error.message, "memory")), "%zu: %s", doomed,
                      error.message);
        expect_no_leak();
    }
    ck_assert_uint_gt(doomed, 30);
}
END_TEST

/* The peers below return whether all went as it does with enough memory. */

static void post(wire *peer, redbin_buffer *bytes)
{
    for (ssize_t sent = 0, count; (size_t)sent < bytes->size; sent += count)
        if ((count = send(peer->socket, bytes->data + sent, bytes->size - sent, MSG_NOSIGNAL)) < 0)
            break;
    redbin_buffer_free(bytes);
}

static void say(wire *peer, const redbin_value *message)
{
    redbin_buffer frame = {0};
    frame_append_value(&frame, peer->format, message);
    post(peer, &frame);
}

static bool is_excused(const char *text)
{
    if (!strstr(text, "memory") && !strstr(text, "went away") && !strstr(text, "nobody serves"))
        ck_abort_msg("after allocation %zu failed: %.900s", doomed, text);
    return false;
}

/* A worker that streams one item, and answers with its arguments. False if it was dropped. */
static bool work(wire *worker)
{
    const redbin_value *call = wire_receive(worker);
    if (redbin_is_named(redbin_at(call, 0), "call")) {
        say(worker, redbin_pack(test_graph, "[w i i]", "item", message_id(call), 1));
        say(worker,
            redbin_pack(test_graph, "[w i v]", "reply", message_id(call), redbin_at(call, 3)));
    }
    return call != NULL;
}

static void work_until_ready(const wire *caller, wire *worker)
{
    struct pollfd both[] = {{.fd = caller->socket, .events = POLLIN},
                            {.fd = worker ? worker->socket : -1, .events = POLLIN}};
    do {
        if (poll(both, 2, PATIENCE_MS) <= 0)
            ck_abort_msg("nothing comes after allocation %zu failed", doomed);
        if (both[1].revents && !work(worker))
            both[1].fd = -1;
    } while (!both[0].revents);
}

/* Sends the message, and matches the first answer that is not an item. */
static bool ask(wire *caller, wire *worker, const redbin_value *message, const char *pattern)
{
    say(caller, message);
    const redbin_value *answer;
    do
        work_until_ready(caller, worker);
    while (redbin_is_named(redbin_at(answer = wire_receive(caller), 0), "item"));
    const char *text = answer ? redbin_mold_part(test_graph, answer, 300) : NULL;
    return text && (text_matches(pattern, text) || is_excused(text));
}

static const redbin_value *load(const char *text)
{
    return redbin_load(test_graph, text, NULL);
}

static bool call_handlers(void)
{
    static const char *const dialogue[][2] = {
        {"[hello 0 #[name: \"x\"]]", "[hello 0 *"},
        {"[call 1 here/count []]", "[reply 1 #{00*"},
        {"[call 2 pool/count []]", "[reply 2 #{00*"},
        {"[call 3 pool/refuse [7]]", "[fail 3 busy \"on purpose\" [7]]"},
        {"[call 4 here/count [#(true) 1.5]]", "[fail 4 bad-args *"},
        {"[call 5 rpc/methods []]", "[reply 5 #[*"},
        {"[call 6 rpc/stats []]", "[reply 6 #[*"},
        {"[not a message]", "[fail 0 bad-message *"},
    };
    wire *caller = wire_connect(address);
    bool right = true;
    for (size_t i = 0; right && i < COUNT_OF(dialogue); i++)
        right = ask(caller, NULL, load(dialogue[i][0]), dialogue[i][1]);
    wire_close(caller);
    return right;
}

static bool enlist(wire *worker)
{
    return ask(worker, NULL,
               load("[call 1 rpc/register [my/echo #[doc: \"Echoes\" spec: [a [any-type!]]]]]"),
               "[reply 1 *true*");
}

static bool call_worker_in(redbin_format format)
{
    wire *worker = wire_connect(address);
    bool right = enlist(worker);
    wire *caller = wire_connect(address);
    caller->format = format;
    const redbin_value *large = redbin_pack(test_graph, "[w i s [v]]", "call", 2, "my/echo",
                                            repeated(zero_bytes(LARGE / 2), 2));
    right = right &&
            ask(caller, worker, load("[call 1 my/echo [#[a: 5]]]"), "[reply 1 [#[a: 5]]]") &&
            ask(caller, worker, large, "[reply 2 [[#{00*");
    wire_close(caller);
    wire_close(worker);
    return right;
}

static bool call_worker(void)
{
    return call_worker_in(REDBIN_FORMAT_DEFAULT);
}

static bool call_worker_in_preserves(void)
{
    return call_worker_in(REDBIN_FORMAT_PRESERVES);
}

/* One request on a connection of its own. Frees the body. */
static bool fetch(wire *worker, const char *start, const char *type, redbin_buffer body,
                  const char *pattern)
{
    redbin_buffer bytes = {0};
    redbin_buffer_printf(&bytes,
                         "%s HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n"
                         "Content-Type: application/%s\r\nContent-Length: %zu\r\n\r\n",
                         start, type, body.size);
    redbin_buffer_append(&bytes, body.data, body.size);
    redbin_buffer_free(&body);
    wire *client = wire_connect(address);
    post(client, &bytes);

    char answer[64 * KIB];
    size_t size = 0;
    for (ssize_t count = 1; count > 0; size += count > 0 ? (size_t)count : 0) {
        work_until_ready(client, worker);
        count = recv(client->socket, answer + size, sizeof answer - 1 - size, 0);
    }
    wire_close(client);
    for (size_t i = 0; i < size; i++)
        answer[i] = (char)(answer[i] ? answer[i] : '.');
    answer[size] = '\0';
    bool is_cut_short = size == 0 || (strstr(answer, "chunked") && !strstr(answer, "\n0\r\n\r\n"));
    return !is_cut_short && (text_matches(pattern, answer) || is_excused(answer));
}

static redbin_buffer text_body(const char *text)
{
    redbin_buffer body = {0};
    redbin_buffer_append(&body, text, strlen(text));
    return body;
}

static bool call_over_http(void)
{
    wire *worker = wire_connect(address);
    bool right = enlist(worker) &&
                 fetch(NULL, "POST /rpc", "x-redbin",
                       payload_write(load("[call 1 rpc/ping []]"), REDBIN_FORMAT_DEFAULT),
                       "HTTP/1.1 200 *pong*") &&
                 fetch(NULL, "GET /metrics", "none", text_body(""), "HTTP/1.1 200 *my/echo*") &&
                 fetch(NULL, "GET /nothing", "none", text_body(""), "HTTP/1.1 404 *");
    if (right)
        right = fetch(worker, "POST /call/my/echo", "json", text_body("[{\"a\":[1.5,\"b\"]}]"),
                      "HTTP/1.1 200 *{\"item\":1}*{\"result\":[{\"a\":[1.5,\"b\"]}]}*") &&
                fetch(NULL, "POST /call/pool/refuse", "json", text_body("[7]"),
                      "HTTP/1.1 503 *on purpose*[7]*");
    if (right) {
        redbin_buffer frames = {0};
        frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[call 1 my/echo [5]]");
        right = fetch(worker, "POST /session", "x-redbin", frames, "HTTP/1.1 201 *item*");
    }
    wire_close(worker);
    return right;
}

static void ignore_status(const redrpc_error *trouble, void *context)
{
    (void)trouble, (void)context;
}

/* libredrpc tries again by itself, so here the test is that no call waits out its time. */
static bool call_with_key(void)
{
    redrpc_error error;
    redrpc_client *client = redrpc_client_connect(
        OPTIONS(.address = address, .key_file = key_file, .on_status = ignore_status), &error);
    bool right = client &&
                 redrpc_client_serve(
                     client, &(redrpc_method){.name = "my/count", .handler = count_to_two}, &error);
    if (right) {
        record seen;
        start_recorded(client, &seen, "my/count", "");
        redrpc_result *result = await_record(client, &seen);
        error.code = redrpc_result_code(result);
        right = error.code == REDRPC_OK && seen.items == 2;
        redrpc_result_free(result);
    }
    if (!right && (error.code == REDRPC_TIMEOUT || error.code == REDRPC_OK))
        ck_abort_msg("after allocation %zu failed: %s", doomed, redrpc_code_name(error.code));
    redrpc_client_close(client);
    return right;
}

static void *run(void *server)
{
    redrpc_server_run(server);
    return NULL;
}

/* Returns whether the doomed allocation was reached. */
static bool serve_once(bool (*peers)(void))
{
    redrpc_error error = {0};
    redrpc_settings *settings = redrpc_settings_new();
    if (peers == call_with_key)
        redrpc_settings_set(settings, "keys", key_file, &error);
    redrpc_server *server = redrpc_server_new(settings, &error);
    redrpc_settings_free(settings);
    pthread_t loop;
    if (!server || !equip(server, &error) || pthread_create(&loop, NULL, run, server) != 0)
        ck_abort_msg("cannot start: %s", error.message);

    allocations_watch(doomed, kind);
    bool right = peers();
    bool failed = allocations_unwatch();
    if (!right && (!failed || !peers()))
        ck_abort_msg("it does not serve with enough memory, after allocation %zu", doomed);

    redrpc_server_stop(server);
    pthread_join(loop, NULL);
    redrpc_server_free(server);
    redbin_graph_reset(test_graph);
    expect_no_leak();
    return failed;
}

static const struct {
    bool (*peers)(void);
    shortage kind;
} scenes[] = {
    {call_handlers, FAIL_ONCE},  {call_handlers, FAIL_FOREVER},         {call_worker, FAIL_ONCE},
    {call_worker, FAIL_FOREVER}, {call_worker_in_preserves, FAIL_ONCE}, {call_with_key, FAIL_ONCE},
    {call_over_http, FAIL_ONCE}, {call_over_http, FAIL_FOREVER},
};

START_TEST(peers_are_answered_or_dropped)
{
    if (scenes[_i].peers == call_over_http && !WITH_HTTP) {
        puts("SKIPPED: HTTP, which this build lacks");
        return;
    }
    allocations_spare_this_thread();
    kind = scenes[_i].kind;
    for (doomed = 1; serve_once(scenes[_i].peers);)
        doomed++;
    ck_assert_uint_gt(doomed, 10);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("server memory");
    TCase *tests = graph_case(suite, "server memory");
    tcase_add_checked_fixture(tests, set_up, NULL);
    tcase_add_loop_test(tests, a_start_fails_with_the_cause, FAIL_ONCE, FAIL_FOREVER + 1);
    tcase_add_loop_test(tests, peers_are_answered_or_dropped, 0, COUNT_OF(scenes));
    return suite;
}
