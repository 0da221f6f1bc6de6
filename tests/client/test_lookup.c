/* Host names. The linker wraps the resolver, which here is slow on cue and asks no name server. */
#include "client/cli/relay/dial.h"
#include "codec/platform/clock.h"
#include "tests/client/fixture.h"

#include <netdb.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static test_daemon server;
static char slow_address[64];
static atomic_bool answers;
static atomic_int lookups;

int __real_getaddrinfo(const char *host, const char *port, const struct addrinfo *hints,
                       struct addrinfo **found);
int __wrap_getaddrinfo(const char *host, const char *port, const struct addrinfo *hints,
                       struct addrinfo **found);

int __wrap_getaddrinfo(const char *host, const char *port, const struct addrinfo *hints,
                       struct addrinfo **found)
{
    if (!strstr(host, ".invalid") || hints->ai_flags & AI_NUMERICHOST)
        return __real_getaddrinfo(host, port, hints, found);
    if (strcmp(host, "slow.invalid") != 0)
        return EAI_NONAME;
    lookups++;
    while (!answers)
        sleep_ms(1);
    return __real_getaddrinfo("127.0.0.1", port, hints, found);
}

static void set_up(void)
{
    server = daemon_start(NULL);
    snprintf(slow_address, sizeof slow_address, "slow.invalid%s", strchr(server.address, ':'));
}

static void tear_down(void)
{
    daemon_stop(&server);
}

START_TEST(steps_and_timeouts_go_on_during_a_lookup)
{
    redrpc_client *client =
        redrpc_client_new(OPTIONS(.address = slow_address, .timeout = 0.02), NULL);
    STEP_UNTIL(client, lookups == 1);
    EXPECT(redrpc_client_call_with(client, REQUEST(.method = "rpc/ping", .timeout = 0.3)),
           "timeout: *slow.invalid*: the name was not resolved in 0.02 s");
    ck_assert_int_eq(lookups, 1);
    answers = true;
    EXPECT(redrpc_client_call_with(client, REQUEST(.method = "rpc/ping", .timeout = 100)), "pong");
    redrpc_client_close(client);
}
END_TEST

START_TEST(a_slow_name_leaves_time_for_the_next_address_and_does_not_delay_closing)
{
    char both[256];
    snprintf(both, sizeof both, "%s,%s", slow_address, server.address);
    redrpc_client *client = redrpc_client_new(OPTIONS(.address = both, .timeout = 0.2), NULL);
    EXPECT(redrpc_client_call_with(client, REQUEST(.method = "rpc/ping", .timeout = 100)), "pong");
    redrpc_client_close(client);
}
END_TEST

START_TEST(an_unknown_name_is_named)
{
    redrpc_error error;
    ck_assert_ptr_null(redrpc_client_connect(OPTIONS(.address = "nobody.invalid"), &error));
    expect_error(&error, "lost: cannot connect to nobody.invalid: *not known");
}
END_TEST

/* If it waited for the resolver, nothing here could let that answer. */
START_TEST(the_relay_goes_on_during_a_lookup)
{
    redrpc_address addresses[2];
    ck_assert(redrpc_address_parse(&addresses[0], "nobody.invalid", NULL));
    ck_assert(redrpc_address_parse(&addresses[1], slow_address, NULL));
    dial dialing = {.addresses = addresses, .count = 2};
    stream to = {.socket = -1};
    poller waiting = {0};
    redrpc_error fault = {0};
    for (redrpc_time now = redrpc_clock_now(); !dial_attend(&dialing, &to, now, &fault);) {
        ck_assert_msg(!fault.code, "%s", fault.message);
        answers = dialing.tried == 2;
        dial_watch(&dialing, &to, &waiting);
        now = poller_wait(&waiting);
    }
    ck_assert_int_eq(lookups, 1);
    dial_close(&dialing);
    poller_free(&waiting);
    close(to.socket);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client lookup");
    TCase *tests = suite_case(suite, "lookup");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, steps_and_timeouts_go_on_during_a_lookup);
    tcase_add_test(tests, a_slow_name_leaves_time_for_the_next_address_and_does_not_delay_closing);
    tcase_add_test(tests, an_unknown_name_is_named);
    tcase_add_test(tests, the_relay_goes_on_during_a_lookup);
    return suite;
}
