/* A restart on systemd's socket while HTTP sessions exist. The test stands where systemd would. */
#include "tests/server/http/web.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static int listener, notices;

static int bound_socket(int type, const char *name)
{
    struct sockaddr_un path = {.sun_family = AF_UNIX};
    snprintf(path.sun_path, sizeof path.sun_path, "%s", scratch_path(name));
    int descriptor = socket(AF_UNIX, type, 0);
    ck_assert_int_eq(bind(descriptor, (struct sockaddr *)&path, sizeof path), 0);
    return descriptor;
}

static void set_up(void)
{
    notices = bound_socket(SOCK_DGRAM, "notify");
    ck_assert_int_eq(listen(listener = bound_socket(SOCK_STREAM, "socket"), 8), 0);
    setenv("NOTIFY_SOCKET", scratch_path("notify"), true);
    setenv("FDSTORE", "8", true);
}

/* With a connection from the store, or -1. */
static test_daemon start(int stored)
{
    char script[200];
    snprintf(
        script, sizeof script,
        "exec 40<&%d 41<&%d; LISTEN_PID=$$ LISTEN_FDS=%d exec \"$0\" --module demo 3<&40 4<&41 "
        "40<&- 41<&-",
        listener, stored < 0 ? listener : stored, stored < 0 ? 1 : 2);
    const char *program = REDRPCD;
    test_daemon server = {.process =
                              process_start(COMMAND("bash", "-c", script, program), NULL, 0)};
    free(process_await(&server.process, "listening on "));
    snprintf(server.address, sizeof server.address, "unix:%s", scratch_path("socket"));
    return server;
}

static int await_stored(void)
{
    for (;;) {
        char text[256];
        _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
        struct msghdr message = {.msg_iov = &(struct iovec){text, sizeof text},
                                 .msg_iovlen = 1,
                                 .msg_control = control,
                                 .msg_controllen = sizeof control};
        ck_assert_int_gt(recvmsg(notices, &message, 0), 0);
        int descriptor;
        if (CMSG_FIRSTHDR(&message))
            return *(int *)memcpy(&descriptor, CMSG_DATA(CMSG_FIRSTHDR(&message)),
                                  sizeof descriptor);
    }
}

/* The session is idle; or with `_i`, it is a worker with a call. */
START_TEST(a_request_during_the_drain_waits_for_the_next_daemon)
{
    test_daemon old = start(-1);
    web_session session = web_session_open(&old);
    wire *caller = wire_connect(old.address);
    wire_expect_quiet(caller);
    if (_i) {
        web_exchange(&session, "[call 1 rpc/register [m]]", "[reply 1 *");
        wire_say(caller, "[call 1 m []]");
        web_exchange(&session, "", "[call 1 m *");
    }
    kill(old.process.pid, SIGTERM);
    wire_expect(caller, "[bye 0 *");
    wire_say(caller, "[call 2 rpc/ping []]");
    wire_expect(caller, "[fail 2 closing *");

    wire *client = wire_connect(old.address);
    web_post(client, "/call/math/add", AS_JSON, "[2,3]", 5);
    int stored = _i ? await_stored() : -1;
    if (_i) {
        wire *again = wire_connect(old.address);
        web_post_frames(again, session.path, "[reply 1 7]");
        web_expect_frames(again, 200, "[bye 0 *");
        wire_expect(caller, "[reply 1 7]");
        wire_close(again);
    }
    web_await_exit(&old);

    test_daemon next = start(stored);
    web_expect(client, 200, "5\n");
    wire_close(client), wire_close(caller), wire_close(session.client);
    daemon_stop(&next);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("restart");
    TCase *tests = suite_case(suite, "restart");
    tcase_add_checked_fixture(tests, set_up, NULL);
    tcase_add_loop_test(tests, a_request_during_the_drain_waits_for_the_next_daemon, 0, 2);
    return suite;
}
