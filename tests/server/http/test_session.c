/* Sessions over HTTP, on a daemon without keys. */
#include "tests/server/http/web.h"
#include "tests/support/clock.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static test_daemon server;
static web_session session;

static void start(const char *const *flags)
{
    server = clocked_daemon_start(flags);
    session = web_session_open(&server);
}

static void reconnect(void)
{
    wire_close(session.client);
    session.client = wire_connect(server.address);
}

/* A session that is left open would make the drain wait for it. */
static void say_bye(web_session *leaving)
{
    wire_close(leaving->client);
    wire *client = wire_connect(server.address);
    web_post_frames(client, leaving->poll, "[bye 0 {}]");
    web_receive(client);
    wire_close(client);
}

static void stop(void)
{
    say_bye(&session);
    daemon_stop(&server);
}

static void expect_gone(void)
{
    reconnect();
    web_post_frames(session.client, session.poll, "");
    web_expect(session.client, 404, "*no such session*");
}

static void become_worker(void)
{
    web_exchange(&session, "[call 1 rpc/register [job/run]]", "[reply 1 *true*]");
}

/* Returns once the daemon has the request, as the cast in it shows. */
static void leave_waiting(void)
{
    char line[64];
    const char *count = strstr(web_get(&server, "/metrics")->body, "\nredrpc_calls_total ");
    snprintf(line, sizeof line, "redrpc_calls_total %d", atoi(strchr(count, ' ')) + 1);
    web_post_frames(session.client, session.path, "[cast 0 rpc/ping []]");
    web_await_metric(&server, line);
}

START_TEST(carries_frames_both_ways)
{
    start(NULL);
    ck_assert_uint_eq(strspn(session.path + strlen("/session/"), "0123456789abcdef"), 32);
    web_exchange(&session, "[call 1 math/add [2 3]] [cancel 0] [call 2 rpc/ping []]",
                 "[reply 1 5] [reply 2 pong]");
    web_exchange(&session, "[call 1 demo/sleep [20]]", "[reply 1 *]");
    reconnect();
    web_exchange(&session, "[call 3 demo/count [3] #[window: 2]]", "[item 3 1] [item 3 2]");
    web_exchange(&session, "[more 3 2]", "[item 3 3] [reply 3 *]");
    web_exchange(&session, "[nonsense] [call 1 rpc/ping []]",
                 "[fail 0 bad-message *] [reply 1 pong]");

    wire *client = wire_connect(server.address);
    web_post_frames(client, "/session", "[hello 0 #[]] [call 1 rpc/ping []]");
    web_session other =
        web_session_from(client, web_expect_frames(client, 201, "[hello 0 *] [reply 1 pong]"));
    ck_assert_str_ne(other.path, session.path);
    say_bye(&other);

    web_exchange(&session, "[bye 0 {done}]", "");
    expect_gone();
    stop();
}

START_TEST(waits_no_longer_than_asked_or_allowed)
{
    start(COMMAND("--session-wait", "100ms"));
    web_post_frames(session.client, session.poll,
                    "[call 1 demo/sleep [60000]] [call 2 rpc/ping []]");
    web_expect_frames(session.client, 200, "[reply 2 pong]");
    static const char *const queries[] = {"", "?wait=0", "?wait=10", "?wait=999999999"};
    char path[96];
    for (size_t i = 0; i < sizeof queries / sizeof *queries; i++) {
        snprintf(path, sizeof path, "%s%s", session.path, queries[i]);
        web_post_frames(session.client, path, "");
        web_expect_frames(session.client, 200, "");
    }
    snprintf(path, sizeof path, "%s?wait=soon", session.path);
    web_post_frames(session.client, path, "[cancel 1]");
    web_expect(session.client, 400, "wait must be *");
    web_exchange(&session, "[cancel 1]", "[fail 1 cancelled *");
    stop();
}

START_TEST(a_body_that_is_cut_short_is_not_taken)
{
    start(COMMAND("--max-frame", "1KiB"));
    redbin_buffer frames = {0};
    frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[call 1 rpc/ping []]");
    frame_append_text(&frames, REDBIN_FORMAT_DEFAULT, "[call 2 rpc/ping []]");
    web_post(session.client, session.path, AS_REDBIN, frames.data, frames.size - 1);
    web_expect(session.client, 400, "*whole frames*");
    web_exchange(&session, "[call 3 rpc/ping []]", "[reply 3 pong]");

    frames.size = 0;
    frame_append(&frames, (char[1025]){0}, 1025);
    web_post(session.client, session.path, AS_REDBIN, frames.data, frames.size);
    web_expect_frames(session.client, 200, "[fail 0 too-large *max-frame*");
    expect_gone();
    redbin_buffer_free(&frames);
    stop();
}

START_TEST(a_worker_answers_and_waits_in_one_request_and_is_gone_when_that_drops)
{
    start(NULL);
    become_worker();
    wire *caller = wire_connect(server.address);
    wire_say(caller, "[call 1 job/run [a]]");
    wire_say(caller, "[call 2 job/run [b]]");
    web_exchange(&session, "", "[call 1 job/run [a]*");
    web_exchange(&session, "[reply 1 first]", "[call 2 job/run [b]*");
    wire_expect(caller, "[reply 1 first]");

    leave_waiting();
    reconnect();
    wire_expect(caller, "[fail 2 lost *");
    wire_say(caller, "[call 3 job/run []]");
    wire_expect(caller, "[fail 3 no-method *");
    expect_gone();
    wire_close(caller);
    stop();
}

START_TEST(a_caller_may_drop_or_replace_its_waiting_request)
{
    start(NULL);
    wire *worker = wire_worker(server.address, "job/run", "");
    web_post_frames(session.client, session.path, "[call 5 job/run []]");
    int id = message_id(wire_expect(worker, "[call *"));
    reconnect();
    leave_waiting();

    wire *second = wire_connect(server.address);
    web_post_frames(second, session.path, "");
    web_expect_frames(session.client, 200, "");
    wire_say(worker, "[reply %d done]", id);
    web_expect_frames(second, 200, "[reply 5 done]");
    wire_close(second);
    wire_close(worker);
    stop();
}

START_TEST(an_idle_session_expires_but_not_a_waiting_one)
{
    start(COMMAND("--session-idle", "10min", "--session-wait", "1h", "--call-timeout", "1h"));
    web_post_frames(session.client, session.path, "[call 1 demo/sleep [900000]]");
    daemon_skip_minutes(&server, 16);
    web_expect_frames(session.client, 200, "[reply 1 *");
    daemon_skip_minutes(&server, 9);
    web_await_metric(&server, "redrpc_http_sessions 1");
    daemon_skip_minutes(&server, 2);
    web_await_metric(&server, "redrpc_http_sessions 0");
    expect_gone();
    stop();
}

START_TEST(a_busy_worker_does_not_expire_and_may_answer_late)
{
    start(COMMAND("--session-idle", "10min", "--cancel-grace", "1ms"));
    become_worker();
    wire *caller = wire_connect(server.address);
    wire_say(caller, "[call 1 job/run [] #[timeout: 0:21:00]]");
    web_exchange(&session, "", "[call 1 job/run *");
    for (int i = 0; i < 2; i++)
        daemon_skip_minutes(&server, 11);
    wire_expect(caller, "[fail 1 timeout *");
    daemon_skip_minutes(&server, 1);
    reconnect();
    web_exchange(&session, "[reply 1 late] [call 2 rpc/ping []]", "[cancel 1] [reply 2 pong]");
    wire_close(caller);
    stop();
}

START_TEST(a_worker_between_requests_is_given_no_call)
{
    start(COMMAND("--session-idle", "10min", "--ping-timeout", "10h"));
    become_worker();
    wire *caller = wire_connect(server.address),
         *other = wire_worker(server.address, "job/run", "");
    for (int i = 0; i < 2; i++) {
        wire_say(caller, "[call 1 job/run []]");
        wire_say(other, "[reply %d other]", message_id(wire_expect(other, "[call *")));
        wire_expect(caller, "[reply 1 other]");
    }
    wire_close(other);
    web_await_metric(&server, "redrpc_workers 1");

    wire_say(caller, "[call 1 job/run []]");
    wire_expect_quiet(caller);
    web_post_frames(session.client, session.poll, "");
    web_expect_frames(session.client, 200, "[call 1 job/run *");
    web_post_frames(session.client, session.poll, "[reply 1 polled]");
    wire_expect(caller, "[reply 1 polled]");

    wire_say(caller, "[call 1 job/run [] #[timeout: 1:00:00]]");
    daemon_skip_minutes(&server, 11);
    wire_expect(caller, "[fail 1 no-method *job/run*");
    wire_close(caller);
    stop();
}

START_TEST(sessions_are_capped)
{
    start(COMMAND("--max-sessions", "2"));
    web_session second = web_session_open(&server);
    web_post_frames(session.client, "/session", "");
    web_expect(session.client, 503, "*2 sessions (max-sessions)*");
    say_bye(&second);
    web_await_metric(&server, "redrpc_http_sessions 1");
    second = web_session_open(&server);
    say_bye(&second);
    stop();
}

START_TEST(the_last_frames_can_be_fetched_once)
{
    start(NULL);
    wire *worker = wire_worker(server.address, "job/run", "");
    web_post_frames(session.client, session.poll, "[call 1 job/run []] [bye 0 {}]");
    web_expect_frames(session.client, 200, "");
    wire_say(worker, "[reply %d done]", message_id(wire_expect(worker, "[call *")));
    wire_expect_quiet(worker);
    wire_expect_quiet(worker);
    web_exchange(&session, "", "[reply 1 done]");
    expect_gone();
    wire_close(worker);
    stop();
}

START_TEST(frames_past_the_limits_wait_and_then_are_refused_whole)
{
    start(COMMAND("--max-calls", "2", "--max-queued", "16KiB"));
    wire *worker = wire_worker(server.address, "job/run", "");
    char cast[4096];
    snprintf(cast, sizeof cast, "[cast 0 job/run [{%0*d}]]", 4000, 0);
    int taken = 0;
    for (;; taken++) {
        ck_assert_int_lt(taken, 20);
        web_post_frames(session.client, session.poll, cast);
        if (web_receive(session.client)->status != 200)
            break;
    }
    web_post_frames(session.client, session.poll, cast);
    web_expect(session.client, 503, "*max-queued*");
    web_post_frames(session.client, session.path, "[call 1 rpc/ping []]");
    for (; taken > 0; taken--)
        wire_say(worker, "[reply %d 0]", message_id(wire_expect(worker, "[call * job/run *")));
    web_expect_frames(session.client, 200, "[reply 1 pong]");
    wire_expect_quiet(worker);
    wire_close(worker);
    stop();
}

START_TEST(a_drain_lets_sessions_finish_and_fetch_their_bye)
{
    start(NULL);
    become_worker();
    web_session idle = web_session_open(&server);
    wire *caller = wire_connect(server.address);
    wire_say(caller, "[call 1 job/run []]");
    web_exchange(&session, "", "[call 1 job/run *");

    kill(server.process.pid, SIGTERM);
    wire_expect(caller, "[bye 0 *");
    wire_close(idle.client);
    idle.client = wire_connect(server.address);
    web_exchange(&idle, "[call 1 rpc/ping []]", "[bye 0 *");
    ck_assert_int_eq(web_get(&server, "/health")->status, 503);
    reconnect();
    web_post_frames(session.client, "/session", "");
    web_expect(session.client, 503, "*draining*");
    reconnect();
    web_post_message(session.client, REDBIN_FORMAT_DEFAULT, "[call 1 rpc/ping []]");
    web_expect_message(session.client, 503, "[fail 0 closing *");

    reconnect();
    web_exchange(&session, "[reply 1 done]", "[bye 0 *]");
    wire_expect(caller, "[reply 1 done]");
    wire_close(caller);
    wire_close(idle.client);
    wire_close(session.client);
    web_await_exit(&server);
}

START_TEST(a_drain_waits_for_the_last_answer_to_be_fetched)
{
    start(NULL);
    wire *worker = wire_worker(server.address, "job/run", "");
    web_post_frames(session.client, session.poll, "[call 1 job/run []]");
    web_expect_frames(session.client, 200, "");
    int id = message_id(wire_expect(worker, "[call *"));
    kill(server.process.pid, SIGTERM);
    sleep_ms(1200); /* past the time for which every peer lingers */
    wire_say(worker, "[reply %d done]", id);
    wire_expect(worker, "[bye 0 *");
    wire_expect_end(worker);
    reconnect();
    web_exchange(&session, "", "[bye 0 *] [reply 1 done]");
    wire_close(worker);
    wire_close(session.client);
    web_await_exit(&server);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("http session");
    TCase *tests = suite_case(suite, "session");
    tcase_add_test(tests, carries_frames_both_ways);
    tcase_add_test(tests, waits_no_longer_than_asked_or_allowed);
    tcase_add_test(tests, a_body_that_is_cut_short_is_not_taken);
    tcase_add_test(tests, a_worker_answers_and_waits_in_one_request_and_is_gone_when_that_drops);
    tcase_add_test(tests, a_caller_may_drop_or_replace_its_waiting_request);
    tcase_add_test(tests, an_idle_session_expires_but_not_a_waiting_one);
    tcase_add_test(tests, a_busy_worker_does_not_expire_and_may_answer_late);
    tcase_add_test(tests, a_worker_between_requests_is_given_no_call);
    tcase_add_test(tests, sessions_are_capped);
    tcase_add_test(tests, the_last_frames_can_be_fetched_once);
    tcase_add_test(tests, frames_past_the_limits_wait_and_then_are_refused_whole);
    tcase_add_test(tests, a_drain_lets_sessions_finish_and_fetch_their_bye);
    tcase_add_test(tests, a_drain_waits_for_the_last_answer_to_be_fetched);
    return suite;
}
