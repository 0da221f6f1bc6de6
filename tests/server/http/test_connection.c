/* HTTP itself and POST /rpc, against a real daemon. */
#include "tests/server/http/web.h"
#include "tests/support/clock.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define HEALTH "GET /health HTTP/1.1\r\n" HOST "\r\n"
#define POST_RPC "POST /rpc HTTP/1.1\r\n" HOST AS_REDBIN

static test_daemon server;
static wire *client;

static void start(const char *const *flags)
{
    server = clocked_daemon_start(flags);
    client = wire_connect(server.address);
}

static void stop(void)
{
    wire_close(client);
    daemon_stop(&server);
}

static void reconnect(void)
{
    wire_close(client);
    client = wire_connect(server.address);
}

static void expect_rpc(const char *message, const char *pattern)
{
    web_post_message(client, REDBIN_FORMAT_DEFAULT, message);
    web_expect_message(client, 200, pattern);
}

START_TEST(rpc_answers_one_message)
{
    start(NULL);
    expect_rpc("[call 7 math/add [2 3]]", "[reply 7 5]");
    expect_rpc("[call 1 demo/sleep [5]]", "[reply 1 *");
    expect_rpc("[call 1 demo/hash [#{00}]]", "[reply 1 *");
    expect_rpc("[call 1 no/such []]", "[fail 1 no-method *no/such*");
    expect_rpc("[call 1 math/add [2 x]]", "[fail 1 bad-args *");
    expect_rpc("[call 1 demo/sleep [9000] #[timeout: 0:00:00.01]]", "[fail 1 timeout *");
    expect_rpc("[call 3 demo/count [2]]", "[fail 3 error *streams items*session*");
    expect_rpc("[call 1 rpc/register [a/b]]", "[fail 1 denied *session*");
    expect_rpc("[hello 0 #[]]", "[hello 0 *version*");
    expect_rpc("[nonsense]", "[fail 0 bad-message *");
    web_post(client, "/rpc", AS_REDBIN, "", 0);
    web_expect_message(client, 200, "[fail 0 bad-message *");
    web_post(client, "/rpc", AS_REDBIN, "REDBIN\2", 7);
    web_expect_message(client, 200, "[fail 0 bad-message *");
    web_post_message(client, REDBIN_FORMAT_DEFAULT, "[bye 0 {}]");
    web_expect(client, 204, "");
    stop();
}

START_TEST(an_answer_is_one_write_even_to_a_client_that_has_stopped_sending)
{
    start(NULL);
    web_post_message(client, REDBIN_FORMAT_DEFAULT, "[call 1 rpc/ping []]");
    shutdown(client->socket, SHUT_WR);
    web_expect_message(client, 200, "[reply 1 pong]");
    wire_expect_end(client);
    ck_assert(strstr(web_get(&server, "/metrics")->body, "\nredrpc_writes_total 1\n"));
    stop();
}

START_TEST(rpc_answers_in_the_form_of_the_request)
{
    static const redbin_format formats[] = {REDBIN_FORMAT_DEFAULT, REDBIN_FORMAT_COMPACT,
                                            REDBIN_FORMAT_PRESERVES, REDBIN_FORMAT_PRESERVES_DRAFT,
                                            REDBIN_FORMAT_PRESERVES_ZC};
    start(NULL);
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        web_post_message(client, formats[i], "[call 1 math/add [2 3]]");
        const web_answer *answer = web_expect_message(client, 200, "[reply 1 5]");
        ck_assert_int_eq(redbin_format_detect(answer->body, answer->size), formats[i]);
    }
    stop();
}

START_TEST(rpc_keeps_code_out)
{
    start(NULL);
    redbin_graph *graph = client->graph;
    const redbin_value *code =
        redbin_new_function(graph, redbin_new_block(graph), redbin_new_block(graph));
    redbin_buffer payload = {0};
    ck_assert(redbin_write(redbin_pack(graph, "[w i s [v]]", "call", 1, "rpc/echo", code), NULL,
                           &payload, NULL));
    web_post(client, "/rpc", AS_REDBIN, payload.data, payload.size);
    web_expect_message(client, 200, "[fail 1 denied *code*");
    redbin_buffer_free(&payload);
    stop();
}

START_TEST(a_cast_outlives_its_request_and_a_call_does_not)
{
    start(NULL);
    wire *worker = wire_worker(server.address, "job/run", "");
    web_post_message(client, REDBIN_FORMAT_DEFAULT, "[cast 0 job/run [1]]");
    web_expect(client, 204, "");
    wire_say(worker, "[reply %d 0]", message_id(wire_expect(worker, "[call * job/run [1]*")));

    web_post_message(client, REDBIN_FORMAT_DEFAULT, "[call 1 job/run [2]]");
    int id = message_id(wire_expect(worker, "[call * job/run [2]*"));
    reconnect();
    wire_expect(worker, "[cancel %d]", id);
    wire_close(worker);
    stop();
}

START_TEST(pipelined_requests_are_answered_in_order)
{
    enum {
        MANY = 3000 /* more than is read ahead */
    };
    start(NULL);
    web_post_message(client, REDBIN_FORMAT_DEFAULT, "[call 1 demo/sleep [30]]");
    web_post_message(client, REDBIN_FORMAT_DEFAULT, "[call 2 math/add [1 1]]");
    redbin_buffer many = {0};
    for (int i = 0; i < MANY; i++)
        redbin_buffer_printf(&many, "GET /health HTTP/1.1\r\n" HOST "%s\r\n",
                             i == MANY - 1 ? "Connection: close\r\n" : "");
    wire_send_bytes(client, many.data, many.size);
    web_expect_message(client, 200, "[reply 1 *");
    web_expect_message(client, 200, "[reply 2 2]");

    FILE *rest = fdopen(dup(client->socket), "r");
    int answers = 0;
    for (char line[128]; fgets(line, sizeof line, rest);)
        answers += strcmp(line, "ok\n") == 0;
    ck_assert_int_eq(answers, MANY);
    fclose(rest);
    redbin_buffer_free(&many);
    stop();
}

START_TEST(takes_a_chunked_body_after_100_continue)
{
    start(NULL);
    redbin_buffer frame = {0};
    frame_append_text(&frame, REDBIN_FORMAT_DEFAULT, "[call 1 math/add [2 3]]");
    web_send(client, POST_RPC "Expect: 100-continue\r\nTransfer-Encoding: chunked\r\n\r\n");
    ck_assert_int_eq(web_receive_head(client)->status, 100);
    for (size_t i = 4; i < frame.size; i++)
        web_send(client, "1\r\n%c\r\n", frame.data[i]);
    web_send(client, "0\r\n\r\n" HEALTH);
    web_expect_message(client, 200, "[reply 1 5]");
    web_expect(client, 200, "ok\n");
    redbin_buffer_free(&frame);
    stop();
}

START_TEST(speaks_http_1_0_and_head_and_waits_for_a_slow_starter)
{
    start(NULL);
    sleep_ms(200);
    web_send(client, "HEAD /health HTTP/1.0\r\nConnection: keep-alive\r\n\r\n");
    ck_assert(text_matches("*200*Length: 3*keep-alive*", web_receive_head(client)->head));
    web_send(client, "GET /health HTTP/1.0\r\n\r\n");
    ck_assert(strstr(web_expect(client, 200, "ok\n")->head, "Connection: close"));
    wire_expect_end(client);
    stop();
}

START_TEST(serves_a_unix_socket)
{
    char address[128];
    snprintf(address, sizeof address, "unix:%s", scratch_path("http.sock"));
    start(COMMAND("--listen", address));
    expect_rpc("[call 1 rpc/ping []]", "[reply 1 pong]");
    stop();
}

static const struct {
    const char *request;
    int status;
    bool closes;
    const char *pattern;
} refusals[] = {
    {"GET / HTTP/1.1\r\n" HOST "\r\n", 404, false, "the routes are *"},
    {"GET /healthy HTTP/1.1\r\n" HOST "\r\n", 404, false, "*"},
    {"GET /rpc HTTP/1.1\r\n" HOST "\r\n", 405, false, "/rpc takes only POST\n"},
    {"POST /health HTTP/1.1\r\n" HOST "\r\n", 405, false, "*only GET\n"},
    {"GET /health HTTP/1.1\r\n" HOST "Content-Length: 1\r\n\r\n", 413, true, "*no body*"},
    {"GET /health HTTP/1.1\r\n\r\n", 400, true, "*Host*"},
    {"hello there\r\n", 400, true, "*"},
    {"REDBIN\2\4\1", 400, true, "*payload's length*"},
    {"POST /rpc HTTP/1.1\r\n" HOST "\r\n", 415, false, "*must be application/x-redbin\n"},
    {"POST /session HTTP/1.1\r\n" HOST "Content-Type: text/plain\r\nContent-Length: 1\r\n\r\nx",
     415, true, "*"},
    {"POST /call/rpc/ping HTTP/1.1\r\n" HOST "Content-Type: text/plain\r\n\r\n", 415, false, "*"},
    {"POST /call/rpc/ping HTTP/1.1\r\n" HOST AS_JSON "Origin: null\r\n\r\n", 403, false,
     "*Origin*"},
    {"POST /session HTTP/1.1\r\n" HOST AS_REDBIN "Origin: http://localhost\r\n\r\n", 403, false,
     "*Origin*"},
    {POST_RPC "Origin: http://localhost\r\n\r\n", 403, false, "REDBIN*"},
    {"OPTIONS /rpc HTTP/1.1\r\n" HOST "Origin: http://a.example\r\n\r\n", 403, false, "*"},
    {"POST /session HTTP/1.1\r\nHost: a.example\r\n" AS_REDBIN "\r\n", 403, false, "*Host*"},
    {"GET /metrics HTTP/1.1\r\nHost: localhost.a.example:80\r\n\r\n", 403, false, "*Host*"},
};

START_TEST(refuses_bad_requests_and_web_pages)
{
    start(NULL);
    for (size_t i = 0; i < sizeof refusals / sizeof *refusals; i++) {
        web_send(client, "%s", refusals[i].request);
        const web_answer *answer = web_expect(client, refusals[i].status, refusals[i].pattern);
        ck_assert((refusals[i].status == 405) == !!strstr(answer->head, "Allow: "));
        ck_assert_msg(refusals[i].closes == !!strstr(answer->head, "Connection: close"), "%zu", i);
        if (refusals[i].closes) {
            wire_expect_end(client);
            reconnect();
        }
    }
    web_await_metric(&server, "redrpc_calls_total 0");
    stop();
}

START_TEST(refuses_a_large_body_before_it_comes)
{
    static const char zeros[4 << 20];
    start(COMMAND("--max-frame", "2KiB"));
    web_post(client, "/rpc", AS_REDBIN, zeros, 2048);
    web_expect_message(client, 200, "[fail 0 bad-message *");

    static const char *const endings[] = {"Content-Length: 2049\r\n\r\n",
                                          "Expect: 100-continue\r\nContent-Length: 2049\r\n\r\n",
                                          "Transfer-Encoding: chunked\r\n\r\n801\r\n"};
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        web_send(client, POST_RPC "%s", endings[i]);
        web_expect_message(client, 413, "[fail 0 too-large *2048 bytes (max-frame)*");
        wire_expect_end(client);
        reconnect();
    }
    /* One that sends it all the same still gets to read why. */
    web_post(client, "/session", AS_REDBIN, zeros, sizeof zeros);
    web_expect(client, 413, "*max-frame*");
    stop();
}

START_TEST(bounds_the_time_of_a_request_and_of_a_silence)
{
    start(COMMAND("--frame-time", "5min", "--session-idle", "10min", "--call-timeout", "1h"));
    web_send(client, "GET /hea");
    daemon_skip_minutes(&server, 6);
    web_expect(client, 408, "*frame-time*");
    wire_expect_end(client);
    reconnect();
    web_send(client, POST_RPC "Content-Length: 9\r\n\r\nRED");
    daemon_skip_minutes(&server, 6);
    web_expect_message(client, 408, "[fail 0 *frame-time*");
    reconnect();
    redbin_buffer frame = {0};
    frame_append_text(&frame, REDBIN_FORMAT_DEFAULT, "[call 1 demo/sleep [900000]]");
    web_post(client, "/rpc", AS_REDBIN, frame.data + 4, frame.size - 4);
    redbin_buffer_free(&frame);
    daemon_skip_minutes(&server, 16);
    web_expect_message(client, 200, "[reply 1 *");
    daemon_skip_minutes(&server, 11);
    wire_expect_end(client);
    stop();
}

START_TEST(drops_a_client_that_never_reads)
{
    start(COMMAND("--frame-time", "5min"));
    setsockopt(client->socket, SOL_SOCKET, SO_RCVBUF, &(int){4096}, sizeof(int));
    redbin_buffer many = {0};
    for (int i = 0; i < 1900; i++)
        redbin_buffer_printf(&many, "GET /metrics HTTP/1.0\r\nConnection: keep-alive\r\n\r\n");
    wire_send_bytes(client, many.data, many.size);
    ck_assert(wire_ready(client, 30000));
    while (daemon_stat(&server, "connections") > 1) /* once the system's buffers are full */
        daemon_skip_minutes(&server, 6);
    web_await_metric(&server, "redrpc_buffered_bytes 0");
    redbin_buffer_free(&many);
    stop();
}

START_TEST(bodies_count_toward_the_total_and_the_largest_goes)
{
    static const char zeros[80000];
    start(COMMAND("--max-queued-total", "100000"));
    wire *bystander = wire_connect(server.address), *large = wire_connect(server.address);
    wire_send_bytes(bystander, "\0\0\0\x10REDBIN", 10);
    web_send(client, POST_RPC "Content-Length: 40000\r\n\r\n");
    wire_send_bytes(client, zeros, 30000);
    web_await_metric(&server, "redrpc_buffered_bytes 30014"); /* 4 are for a frame's length */

    web_send(large, POST_RPC "Content-Length: 90000\r\n\r\n");
    wire_send_bytes(large, zeros, sizeof zeros);
    web_expect_message(large, 503, "[fail 0 busy *max-queued-total*");
    wire_send_bytes(client, zeros, 10000);
    web_expect_message(client, 200, "[fail 0 bad-message *");
    web_await_metric(&server, "redrpc_buffered_bytes 10");
    ck_assert(!wire_ready(bystander, 0));
    wire_close(bystander);
    wire_close(large);
    stop();
}

START_TEST(a_full_daemon_says_so_in_http)
{
    start(COMMAND("--max-connections", "1"));
    expect_rpc("[call 1 rpc/ping []]", "[reply 1 pong]");
    const web_answer *answer = web_get(&server, "/health");
    ck_assert_int_eq(answer->status, 503);
    ck_assert(strstr(answer->body, "max-connections") && strstr(answer->head, "Retry-After"));
    stop();
}

START_TEST(a_drain_finishes_calls_and_closes_idle_connections)
{
    start(NULL);
    wire *worker = wire_worker(server.address, "job/run", ""), *idle = wire_connect(server.address);
    web_send(idle, HEALTH);
    web_expect(idle, 200, "ok\n");
    web_post_message(client, REDBIN_FORMAT_DEFAULT, "[call 4 job/run []]");
    int id = message_id(wire_expect(worker, "[call *"));

    kill(server.process.pid, SIGTERM);
    wire_expect_end(idle);
    wire_say(worker, "[reply %d done]", id);
    ck_assert(strstr(web_expect_message(client, 200, "[reply 4 done]")->head, "Connection: close"));
    wire_close(worker);
    wire_close(idle);
    wire_close(client);
    web_await_exit(&server);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("http connection");
    TCase *tests = suite_case(suite, "connection");
    tcase_add_test(tests, rpc_answers_one_message);
    tcase_add_test(tests, an_answer_is_one_write_even_to_a_client_that_has_stopped_sending);
    tcase_add_test(tests, rpc_answers_in_the_form_of_the_request);
    tcase_add_test(tests, rpc_keeps_code_out);
    tcase_add_test(tests, a_cast_outlives_its_request_and_a_call_does_not);
    tcase_add_test(tests, pipelined_requests_are_answered_in_order);
    tcase_add_test(tests, takes_a_chunked_body_after_100_continue);
    tcase_add_test(tests, speaks_http_1_0_and_head_and_waits_for_a_slow_starter);
    tcase_add_test(tests, serves_a_unix_socket);
    tcase_add_test(tests, refuses_bad_requests_and_web_pages);
    tcase_add_test(tests, refuses_a_large_body_before_it_comes);
    tcase_add_test(tests, bounds_the_time_of_a_request_and_of_a_silence);
    tcase_add_test(tests, drops_a_client_that_never_reads);
    tcase_add_test(tests, bodies_count_toward_the_total_and_the_largest_goes);
    tcase_add_test(tests, a_full_daemon_says_so_in_http);
    tcase_add_test(tests, a_drain_finishes_calls_and_closes_idle_connections);
    return suite;
}
