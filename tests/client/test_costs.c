/* The client's allocations and writes: counted, and failed in turn. The linker wraps them. */
#include "tests/client/fixture.h"
#include "tests/support/allocations.h"

#include <sys/socket.h>

static size_t writes;

ssize_t __real_send(int socket, const void *bytes, size_t size, int flags);
ssize_t __wrap_send(int socket, const void *bytes, size_t size, int flags);

ssize_t __wrap_send(int socket, const void *bytes, size_t size, int flags)
{
    writes++;
    return __real_send(socket, bytes, size, flags);
}

static void add(redrpc_call *call, void *context)
{
    (void)context;
    int32_t a, b;
    if (redrpc_call_unpack(call, "i i", &a, &b))
        redrpc_reply_pack(call, "i", a + b);
}

typedef struct tally {
    int started, ended, right;
} tally;

static void count_end(redrpc_result *result, void *context)
{
    tally *calls = context;
    calls->ended++;
    const redbin_value *value = redrpc_result_value(result);
    calls->right += redbin_get_integer(value) == 5 || redbin_type_of(value) == REDBIN_NONE;
}

static void ignore_item(redrpc_result *item, void *context)
{
    (void)item;
    (void)context;
}

/* Each of these calls gives 5, and a stream ends with none. */
static void start_batch(redrpc_client *client, const char *method, int count, tally *calls)
{
    redrpc_client_request request = {.method = method, .on_end = count_end, .context = calls};
    for (int i = 0; i < count; i++)
        calls->started += redrpc_client_start_pack(client, &request, NULL, "i i", 2, 3) != 0;
}

static void call_every_way(redrpc_client *client, int batch, tally *calls)
{
    redrpc_client_cast(client, "math/add", NULL, "i i", 2, 3);
    start_batch(client, "my/add", batch, calls);
    calls->started +=
        redrpc_client_start_pack(client,
                                 REQUEST(.method = "demo/count", .on_item = ignore_item,
                                         .on_end = count_end, .context = calls),
                                 NULL, "i", 5) != 0;
    redrpc_result *result = redrpc_client_call(client, "math/add", "i i", 2, 3);
    calls->started++;
    count_end(result, calls);
    redrpc_result_free(result);
    STEP_UNTIL(client, calls->ended == calls->started);
}

static redrpc_client_options options_for(test_daemon *server, bool keyed)
{
    const char *keys = scratch_file("keys", "[key all]\ncall = *\nregister = *\nsecret = "
                                            "0123456789abcdef0123456789abcdef"
                                            "0123456789abcdef0123456789abcdef\n");
    *server = daemon_start(keyed ? COMMAND("--keys", keys) : NULL);
    return (redrpc_client_options){
        .address = server->address, .key_file = keyed ? keys : NULL, .name = "costs", .slots = 256};
}

START_TEST(small_calls_allocate_nothing_once_warm)
{
    test_daemon server;
    redrpc_client_options options = options_for(&server, _i);
    redrpc_client *client = must_connect(&options);
    must_serve(client, "my/add", add, NULL);
    tally calls = {0};
    call_every_way(client, 256, &calls);

    /* Timing decides how much is held at once, so the pools may still grow a little. */
    allocations_watch(0, FAIL_ONCE);
    for (int round = 0; round < 200; round++)
        call_every_way(client, 8, &calls);
    allocations_unwatch();
    ck_assert_uint_lt(allocations_made(), 50);
    ck_assert_int_eq(calls.right, 258 + 200 * 10);
    redrpc_client_close(client);
    daemon_stop(&server);
}
END_TEST

START_TEST(calls_started_together_leave_in_one_write)
{
    test_daemon server = daemon_start(NULL);
    redrpc_client *client = must_connect(OPTIONS(.address = server.address));
    tally calls = {0};
    writes = 0;
    start_batch(client, "math/add", 200, &calls);
    STEP_UNTIL(client, calls.ended == 200);
    ck_assert_uint_eq(writes, 1);
    ck_assert_int_eq(calls.right, 200);
    redrpc_client_close(client);
    daemon_stop(&server);
}
END_TEST

static void ignore_status(const redrpc_error *trouble, void *context)
{
    (void)trouble;
    (void)context;
}

START_TEST(any_allocation_may_fail)
{
    test_daemon server;
    redrpc_client_options options = options_for(&server, _i);
    options.on_status = ignore_status;
    options.timeout = 3;
    redrpc_method method = {.name = "my/add", .handler = add, .spec = "a b", .doc = "Adds"};
    size_t failures = 0;
    for (bool failed = true; failed; failures++) {
        tally calls = {0};
        redrpc_error error = {0};
        allocations_watch(failures + 1, FAIL_ONCE);
        redrpc_client *client = redrpc_client_connect(&options, &error);
        bool served = client && redrpc_client_serve(client, &method, &error);
        if (served)
            call_every_way(client, 2, &calls);
        redrpc_client_close(client);
        failed = allocations_unwatch();

        ck_assert_uint_eq(allocations_live(), 0);
        ck_assert_int_eq(calls.ended, calls.started);
        ck_assert_msg(served || text_matches("*memory*", error.message), "%s", error.message);
        ck_assert(failed || calls.right == 4);
    }
    ck_assert_uint_gt(failures, 20);
    daemon_stop(&server);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client costs");
    TCase *tests = suite_case(suite, "costs");
    tcase_add_loop_test(tests, small_calls_allocate_nothing_once_warm, 0, 2);
    tcase_add_test(tests, calls_started_together_leave_in_one_write);
    tcase_add_loop_test(tests, any_allocation_may_fail, 0, 2);
    return suite;
}
