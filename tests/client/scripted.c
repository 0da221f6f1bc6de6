#include "tests/client/scripted.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

int listener;
redrpc_client *client;
wire *peer;
redrpc_error last_trouble;

static void on_status(const redrpc_error *trouble, void *context)
{
    (void)context;
    last_trouble = trouble ? *trouble : (redrpc_error){0};
}

const redbin_value *hear(wire *from, const char *pattern)
{
    STEP_UNTIL(client, wire_ready(from, 0));
    return wire_expect(from, "%s", pattern);
}

wire *take_connection(void)
{
    STEP_UNTIL(client, poll(&(struct pollfd){.fd = listener, .events = POLLIN}, 1, 0) == 1);
    wire *accepted = wire_adopt(accept(listener, NULL, NULL));
    hear(accepted, "[hello 0 *");
    return accepted;
}

void greet(wire *to, const char *limits)
{
    wire_say(to, "[hello 0 #[version: 1 %s]]", limits);
    redrpc_client_step(client, 0);
}

void scripted_start(void)
{
    const char *address = scratch_address("socket");
    struct sockaddr_un name = {.sun_family = AF_UNIX};
    snprintf(name.sun_path, sizeof name.sun_path, "%s", strchr(address, ':') + 1);
    listener = socket(AF_UNIX, SOCK_STREAM, 0);
    ck_assert(bind(listener, (struct sockaddr *)&name, sizeof name) == 0 && !listen(listener, 8));
    signal(SIGPIPE, SIG_DFL);
    client = redrpc_client_new(OPTIONS(.address = address, .on_status = on_status), NULL);
    peer = take_connection();
}

void scripted_stop(void)
{
    wire_close(peer);
    redrpc_client_close(client);
    close(listener);
}

void hang_up_and_accept_again(void)
{
    wire_close(peer);
    peer = take_connection();
    greet(peer, "");
}
