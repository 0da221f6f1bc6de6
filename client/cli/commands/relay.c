/* redrpc relay */
#include "client/cli/relay/relay.h"

#include "client/cli/tool/output.h"
#include "client/cli/tool/tool.h"
#include "codec/platform/background.h"
#include "codec/platform/children.h"
#include "codec/platform/clock.h"

#include <errno.h>
#include <signal.h>
#include <sodium.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

/* How often to look for the program, on a system that cannot tell of its end. */
#define LOOK_INTERVAL (500 * MILLISECOND)

enum {
    READER_PATIENCE_MS = 5000
};

static void serve_until_end_of(relay *self, pid_t program)
{
    poller waiting = {0};
    int watch = redrpc_process_watch(program);
    short ended = 0;
    for (redrpc_time now = redrpc_clock_now(); !ended && (watch >= 0 || kill(program, 0) == 0);) {
        relay_watch(self, &waiting);
        poller_watch(&waiting, watch, POLLIN, &ended);
        poller_wake_at(&waiting, watch >= 0 ? NEVER : now + LOOK_INTERVAL);
        now = poller_wait(&waiting);
        relay_attend(self, now);
    }
    relay_hang_up(self);
    relay_attend(self, redrpc_clock_now());
    while (relay_state_of(self).connections > 0) {
        relay_watch(self, &waiting);
        relay_attend(self, poller_wait(&waiting));
    }
    poller_free(&waiting);
}

/* Red's `call` drops the output of a program that ends before it has been read. */
static void await_reader(void)
{
    struct stat status;
    bool is_pipe =
        fflush(stdout) == 0 && fstat(STDOUT_FILENO, &status) == 0 && S_ISFIFO(status.st_mode);
    for (int unread, waited = 0; is_pipe && waited < READER_PATIENCE_MS &&
                                 ioctl(STDOUT_FILENO, FIONREAD, &unread) == 0 && unread > 0;
         waited++)
        poll(NULL, 0, 1);
}

static tool_status run(tool *self)
{
    (void)self;
    static route_defaults none; /* so it serves nobody who lacks the token */
    relay_identity identity;
    pid_t program = getppid();
    int listener = sodium_init() < 0 ? -1 : relay_listen(&identity);
    redrpc_background_role role =
        listener < 0 ? BACKGROUND_FAILED : redrpc_background_fork(&listener);
    if (role == BACKGROUND_FAILED) {
        complain("cannot start a relay: %s", strerror(errno));
        return STATUS_TROUBLE;
    }
    if (role == BACKGROUND_PARENT) {
        printf("%s@127.0.0.1:%s\n", identity.token, identity.port);
        await_reader();
        return STATUS_OK;
    }

    relay *made = relay_new(listener, &identity, &none);
    if (made)
        serve_until_end_of(made, program);
    relay_free(made);
    return STATUS_OK;
}

const tool_command relay_command = {
    .name = "relay",
    .operands = "",
    .summary = "Sign frames for the program that runs it",
    .details = "The Red library runs this by itself, where a console would be slow to use a key.\n"
               "It prints TOKEN@ADDRESS, and leaves a relay on that loopback address until the\n"
               "program that ran it ends. The relay serves only those who know the token.\n"
               "\n"
               "Examples:\n"
               "  redrpc relay\n",
    .run = run,
};
