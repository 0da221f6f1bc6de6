#include "tests/store/fixture.h"

#include "tests/store/postgres.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

test_daemon server;
wire *client;

bool back_end_is(const char *name)
{
    const char *chosen = getenv("STORE_BACK_END");
    return strcmp(chosen ? chosen : "sqlite", name) == 0;
}

static void end_test(void)
{
    if (server.process.pid)
        store_stop(SIGTERM);
}

TCase *store_case_without_database(Suite *suite, const char *name)
{
    TCase *tests = suite_case(suite, name);
    tcase_add_checked_fixture(tests, NULL, end_test);
    if (back_end_is("postgresql")) {
        postgres_require();
        tcase_add_unchecked_fixture(tests, postgres_create, postgres_destroy);
    } else if (!REDRPC_SQLITE) {
        suite_skip("the daemon was built without SQLite");
    }
    return tests;
}

TCase *store_case(Suite *suite, const char *name)
{
    TCase *tests = store_case_without_database(suite, name);
    if (back_end_is("postgresql"))
        tcase_add_unchecked_fixture(tests, postgres_start, NULL);
    return tests;
}

const char *store_location(void)
{
    static const char *location;
    if (!location)
        location = back_end_is("postgresql") ? postgres_new_url()
                   : back_end_is("memory")   ? "memory"
                                             : scratch_path("store.db");
    return location;
}

test_daemon store_daemon(const char *const *flags)
{
    const char *all[32] = {"--store", store_location()};
    for (size_t i = 0; flags && flags[i]; i++)
        all[i + 2] = flags[i];
    return daemon_start(all);
}

void store_start(const char *const *flags)
{
    server = store_daemon(flags);
    client = flags && strcmp(flags[0], "--keys") == 0 ? NULL : wire_connect(server.address);
}

void store_stop(int signal_number)
{
    if (client)
        wire_close(client);
    client = NULL;
    if (signal_number == SIGKILL)
        process_kill(&server.process);
    else
        daemon_stop(&server);
}

/* Leaves the answer's text in `text`, and returns the message. */
static const redbin_value *exchange(wire *peer, const char *request, const char **text)
{
    int length = (int)strcspn(request, " ");
    redbin_buffer call = {0}, frame = {0};
    redbin_buffer_printf(&call, "[call 7 rpc/store/%.*s [%s]]", length, request, request + length);
    frame_append_text(&frame, peer->format, (char *)call.data);
    wire_send_bytes(peer, frame.data, frame.size);
    redbin_buffer_free(&call);
    redbin_buffer_free(&frame);

    const redbin_value *answer = wire_receive(peer);
    ck_assert_msg(answer && message_id(answer) == 7, "no answer to %.200s", request);
    char *whole = (char *)redbin_mold(peer->graph, answer);
    whole[strlen(whole) - 1] = '\0';
    *text = strchr(whole, '7') + 2;
    return answer;
}

const redbin_value *ask_on(wire *peer, const char *expected, const char *format, ...)
{
    char *request;
    va_list arguments;
    va_start(arguments, format);
    ck_assert_int_gt(vasprintf(&request, format, arguments), 0);
    va_end(arguments);
    const char *text;
    const redbin_value *answer = exchange(peer, request, &text);
    bool is_reply = redbin_is_named(redbin_at(answer, 0), "reply");
    if (!text_matches(expected, text) || (!is_reply && *expected == '*'))
        ck_abort_msg("%.200s: expected %.500s, got %.900s", request, expected, text);
    free(request);
    return redbin_at(answer, is_reply ? 2 : 4);
}

void ask_until(wire *peer, const char *expected, const char *request)
{
    const char *text;
    for (int tries = 0; exchange(peer, request, &text) && !text_matches(expected, text); tries++) {
        ck_assert_msg(tries < 2000, "%.200s: expected %.500s, got %.900s", request, expected, text);
        sleep_ms(20);
    }
}

wire *watch_on(const test_daemon *daemon, unsigned window, const char *arguments)
{
    wire *watcher = wire_connect(daemon->address);
    wire_say(watcher, "[call 1 rpc/store/watch [%s] #[window: %u]]", arguments, window);
    return watcher;
}

const char *large_map(unsigned fields)
{
    static redbin_buffer text;
    text.size = 0;
    redbin_buffer_printf(&text, "#[");
    for (unsigned i = 1; i <= fields; i++)
        redbin_buffer_printf(&text, "f%u: \"%040u\" ", i, i);
    redbin_buffer_printf(&text, "]");
    return (char *)text.data;
}

const char *letters(size_t count, unsigned seed)
{
    static char *text;
    uint64_t state = seed;
    text = realloc(text, count + 1);
    for (size_t i = 0; i < count; i++)
        text[i] = (char)('a' + random_below(&state, 26));
    text[count] = '\0';
    return text;
}
