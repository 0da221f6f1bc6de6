/*
 * libredrpc against a scripted daemon on a Unix socket. Each player is one of the client's
 * connections, and further steps are the calls that the client's user makes.
 */
#include "tests/fuzz/play/party.h"

#include <redrpc/client.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

enum {
    MOST_CALLS = 16,
    MOST_ROUNDS = 24,

    OPTION_COMPACT = 1,
    OPTION_ALLOW_CODE = 2,
    OPTION_KEYS = 4,
    OPTION_HMAC = 8
};

typedef struct started_call {
    redrpc_ticket ticket;
    bool has_ended, is_paused;
} started_call;

static struct run {
    redrpc_client *client;
    script script;
    party_rules rules;
    line lines[PLAYERS];
    party parties[PLAYERS];
    started_call calls[MOST_CALLS];
    size_t call_count;
} run;

static char folder[] = "/tmp/redrpc-fuzz-XXXXXX";
static struct sockaddr_un place = {.sun_family = AF_UNIX};
static int listener = -1;

static void remove_socket(void)
{
    unlink(place.sun_path);
    rmdir(folder);
}

static void open_listener(void)
{
    require(mkdtemp(folder) && atexit(remove_socket) == 0, "there is a folder for the socket");
    snprintf(place.sun_path, sizeof place.sun_path, "%s/socket", folder);
    listener = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);
    require(bind(listener, (struct sockaddr *)&place, sizeof place) == 0 &&
                listen(listener, 8) == 0,
            "the scripted daemon listens");
}

static void hang_up(size_t player)
{
    line_close(&run.lines[player]);
    party_reset(&run.parties[player]);
}

/* Returns whether anything happened. */
static bool run_daemon(void)
{
    bool is_busy = false, has_accepted = false;
    for (size_t i = 0; i < PLAYERS; i++) {
        line *each = &run.lines[i];
        if (!each->is_open && !has_accepted) {
            int socket = accept(listener, NULL, NULL);
            if (socket >= 0)
                line_open(each, socket);
            has_accepted = true;
        }
        is_busy |= line_write(each);
        is_busy |= line_read(each, &run.parties[i].heard);
        party_listen(&run.parties[i]);
        if (each->has_ended)
            hang_up(i);
    }
    return is_busy;
}

static bool act_as_daemon(const step *now)
{
    line *own = &run.lines[now->player];
    if (now->action == 'w')
        script_wait(now->number);
    else if (now->action == 'x')
        hang_up(now->player);
    else
        return own->is_open &&
               (line_act(own, now) || party_act(&run.parties[now->player], now, &own->unsent));
    return true;
}

/* The linker gives the client these two in place of the system's. */

int script_clock(clockid_t clock, struct timespec *now) __asm__("__wrap_clock_gettime");
int script_clock(clockid_t clock, struct timespec *now)
{
    (void)clock;
    *now = (struct timespec){(time_t)(script_time / SECOND), (long)(script_time % SECOND * 1000)};
    return 0;
}

/* A client that would sleep lets the daemon's next steps happen, and after the last, time pass. */
int script_poll(int poller, struct epoll_event *events, int most,
                int milliseconds) __asm__("__wrap_epoll_wait");
int script_poll(int poller, struct epoll_event *events, int most, int milliseconds)
{
    int found = epoll_pwait(poller, events, most, 0, NULL);
    if (found != 0 || milliseconds == 0)
        return found;
    require(milliseconds > 0, "no wait is endless");
    step now;
    if (run_daemon())
        return 0;
    if (script_next(&run.script, &now))
        act_as_daemon(&now);
    else
        script_time += (redrpc_time)milliseconds * MILLISECOND;
    return 0;
}

/* The client's user. */

static void check_result(redrpc_result *result)
{
    bool is_ok = redrpc_result_code(result) == REDRPC_OK;
    require(is_ok == (redrpc_result_value(result) != NULL), "only a success has a value");
    require_utf8(redrpc_result_message(result));
    require_utf8(redrpc_result_code_name(result));
    const redbin_value *value = is_ok ? redrpc_result_value(result) : redrpc_result_detail(result);
    redbin_buffer bytes = {0};
    redbin_write_options options = {.refuse_code = !run.rules.limits.allow_code};
    redbin_error error;
    require(!value || redbin_write(value, &options, &bytes, &error), error.message);
    redbin_buffer_free(&bytes);
    deep_runs += is_ok;
}

static void on_item(redrpc_result *item, void *context)
{
    const started_call *call = context;
    require(!call || !call->has_ended, "no item follows the end");
    check_result(item);
}

static void on_end(redrpc_result *result, void *context)
{
    started_call *call = context;
    require(!call->has_ended, "a call ends once");
    call->has_ended = true;
    check_result(result);
}

static void on_status(const redrpc_error *trouble, void *context)
{
    (void)context;
    if (trouble)
        require_utf8(trouble->message);
}

static void echo(redrpc_call *call, void *context)
{
    (void)context;
    redrpc_reply(call, redrpc_call_args(call));
}

/* Streams its arguments as far as there is room, and answers later or when it is cancelled. */
static void stream(redrpc_call *call, void *context)
{
    const redbin_value *args = redrpc_call_args(call);
    for (size_t i = 0; i < redbin_length(args) && redrpc_call_room(call) > 0; i++)
        if (!redrpc_item(call, redbin_at(args, i)))
            break;
    redrpc_call_on_cancel(call, echo, context);
    redrpc_call_after(call, 1, echo, context);
}

static bool act_as_user(const step *now)
{
    static const redrpc_method methods[] = {{.name = "test/echo", .handler = echo, .spec = "a"},
                                            {.name = "test/stream", .handler = stream}};
    redrpc_client_request request = {
        .method = "math/add", .window = now->number, .on_item = on_item};
    started_call *call = &run.calls[now->number];
    redrpc_result *result;
    switch (now->action) {
    case 'S':
        if (run.call_count == MOST_CALLS)
            return false;
        request.on_end = on_end;
        request.context = call = &run.calls[run.call_count++];
        call->ticket = redrpc_client_start(run.client, &request, NULL);
        return true;
    case 'B':
        result = redrpc_client_call_with(run.client, &request);
        check_result(result);
        redrpc_result_free(result);
        return true;
    case 'T':
        return redrpc_client_cast(run.client, "log/write", NULL, "i", 1);
    case 'C':
        redrpc_client_cancel(run.client, call->ticket);
        return true;
    case 'P':
        redrpc_client_pause(run.client, call->ticket, call->is_paused = !call->is_paused);
        return true;
    case 'V':
        return redrpc_client_serve(run.client, &methods[now->number % 2], NULL);
    case 'U':
        return redrpc_client_unserve(run.client, methods[now->number % 2].name, NULL);
    case 'D':
        return redrpc_client_drain(run.client, 2);
    default:
        return false;
    }
}

static void settle(void)
{
    for (unsigned round = 0, quiet = 0; round < MOST_ROUNDS && quiet < 2; round++) {
        quiet = run_daemon() ? 0 : quiet + 1;
        redrpc_client_step(run.client, 0);
    }
}

static void start_client(unsigned bits)
{
    static const char *key_file;
    if (listener < 0) {
        open_listener();
        key_file = input_as_file((const uint8_t *)PARTY_KEYS, strlen(PARTY_KEYS));
    }
    char address[sizeof place.sun_path + 8];
    snprintf(address, sizeof address, "unix:%s", place.sun_path);
    redrpc_client_options options = {.address = address,
                                     .timeout = 5,
                                     .slots = 2,
                                     .compact = bits & OPTION_COMPACT,
                                     .allow_code = bits & OPTION_ALLOW_CODE,
                                     .on_status = on_status};
    if (bits & OPTION_KEYS) {
        options.key_file = key_file;
        options.key_name = "all";
        options.suite = bits & OPTION_HMAC ? "hmac-sha256" : NULL;
    }
    run.rules = (party_rules){ROLE_DAEMON, bits & OPTION_KEYS, DEFAULT_LIMITS};
    run.rules.limits.allow_code = options.allow_code;
    for (size_t i = 0; i < PLAYERS; i++)
        run.parties[i].rules = &run.rules;
    redrpc_error error;
    run.client = redrpc_client_new(&options, &error);
    require(run.client != NULL, error.message);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    run = (struct run){.script = script_start(data, size)};
    start_client(run.script.options);
    settle();
    for (step now; script_next(&run.script, &now);)
        if ((act_as_daemon(&now) || act_as_user(&now)) && !now.holds_turn)
            settle();

    redrpc_client_close(run.client);
    for (size_t i = 0; i < run.call_count; i++)
        require(run.calls[i].has_ended == (run.calls[i].ticket != 0), "each call ends");
    while (run_daemon())
        continue;
    for (size_t i = 0; i < PLAYERS; i++)
        hang_up(i);
    for (int socket; (socket = accept(listener, NULL, NULL)) >= 0;)
        close(socket);
    return 0;
}
