/*
 * Three daemons with keys, each with a sender, a quick subscriber and a slow one. Faults strike
 * between bursts of broadcasts, and a ledger for each subscriber accounts for every message.
 */
#include "tests/cluster/ledger.h"
#include "tests/cluster/nats.h"
#include "tests/server/keyed.h"
#include "tests/support/files.h"
#include "tests/support/suite.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    BURST = 40,
    QUICK = 0,
    SLOW = 1,
    KINDS = 2
};

typedef struct subscriber {
    keyed peer;
    ledger book;
} subscriber;

typedef struct site {
    test_daemon daemon;
    keyed sender;
    subscriber subscribers[KINDS];
    bool is_down;
} site;

static nats_server nats;
static site sites[SENDERS];
static int sent[SENDERS];
static const char *keys, *timeout;
static const char *const key_names[KINDS] = {"quick", "slow"};

static void write_keys(const char *slow_may)
{
    char text[512];
    snprintf(text, sizeof text,
             "[key sender]\nsecret = %s\nbroadcast = news/*\n[key quick]\nsecret = %s\n"
             "subscribe = news/*\n[key slow]\nsecret = %s\nsubscribe = %s\n",
             SECRET("11"), SECRET("22"), SECRET("33"), slow_may);
    keys = scratch_file("keys", text);
}

static void subscribe(site *at, int kind)
{
    subscriber *self = &at->subscribers[kind];
    self->peer = keyed_connect(at->daemon.address, CHACHA, key_names[kind],
                               kind == QUICK ? SECRET("22") : SECRET("33"));
    keyed_say(&self->peer, "[call 1 rpc/subscribe [{news/*}] #[window: %d]]",
              kind == QUICK ? 1000000 : 2);
    keyed_expect(&self->peer, "[item 1 #[ready: *");
    self->book = ledger_open(sent);
}

/* Returns false if the subscription has ended instead, which must be with this code. */
static bool read_item(subscriber *self, const char *ending)
{
    const redbin_value *message = keyed_expect(&self->peer, "*");
    const redbin_value *item = redbin_at(message, 2), *value = redbin_get(item, "value");
    if (!value) {
        const char *text = redbin_mold(self->peer.wire->graph, message);
        ck_assert_msg(ending && strstr(text, ending), "%s", text);
        return false;
    }
    int sender = redbin_get_integer(redbin_at(value, 0));
    int number = redbin_get_integer(redbin_at(value, 1));
    const char *fault =
        ledger_enter(&self->book, sender, number, redbin_get_integer(redbin_get(item, "missed")));
    if (!fault && strcmp(redbin_get_text(self->peer.wire->graph, redbin_get(item, "from"), NULL),
                         "sender") != 0)
        fault = "it does not name its sender's key";
    if (fault)
        ck_abort_msg("message %d of sender %d: %s", number, sender, fault);
    return true;
}

static void broadcast(int count)
{
    for (int from = 0; from < SENDERS; from++) {
        for (int i = 0; i < count && !sites[from].is_down; i++)
            keyed_say(&sites[from].sender, "[call %d rpc/broadcast [news/s%d [%d %d {%0200d}]]]",
                      i + 1, from, from, ++sent[from], 0);
        for (int i = 0; i < count && !sites[from].is_down; i++)
            keyed_expect(&sites[from].sender, "[reply *");
    }
}

static bool catch_up(subscriber *self)
{
    while (!ledger_is_current(&self->book, sent) && wire_ready(self->peer.wire, 50)) {
        read_item(self, NULL);
        keyed_say(&self->peer, "[more 1 1]");
    }
    return ledger_is_current(&self->book, sent);
}

/* Only an item can tell of a loss, so it broadcasts on until everyone has the last of all. */
static void settle(void)
{
    for (bool is_settled = false; !is_settled;) {
        broadcast(1);
        is_settled = true;
        for (site *at = sites; at < sites + SENDERS; at++)
            for (int kind = 0; kind < KINDS; kind++)
                is_settled = catch_up(&at->subscribers[kind]) && is_settled;
    }
}

static void start_site(site *at)
{
    at->daemon = nats_join(
        nats.url, COMMAND("--keys", keys, "--nats-timeout", timeout, "--max-backlog", "8KiB"));
    at->sender = keyed_connect(at->daemon.address, CHACHA, "sender", SECRET("11"));
    for (int kind = 0; kind < KINDS; kind++)
        subscribe(at, kind);
    at->is_down = false;
}

static void leave_site(site *at)
{
    keyed_close(&at->sender);
    for (int kind = 0; kind < KINDS; kind++)
        keyed_close(&at->subscribers[kind].peer);
    at->is_down = true;
}

/* What is still under way may reach a new subscription or not, so each is first waited for. */
static void await_quiet(void)
{
    for (site *at = sites; at < sites + SENDERS; at++)
        while (!at->is_down && !ledger_is_current(&at->subscribers[QUICK].book, sent))
            read_item(&at->subscribers[QUICK], NULL);
}

static void no_fault(site *at)
{
    (void)at;
}

static void a_subscriber_dies(site *at)
{
    keyed_close(&at->subscribers[SLOW].peer);
    broadcast(BURST);
    await_quiet();
    subscribe(at, SLOW);
}

static void a_reload_takes_a_right_and_gives_it_back(site *at)
{
    write_keys("other");
    kill(at->daemon.process.pid, SIGHUP);
    broadcast(BURST);
    while (read_item(&at->subscribers[SLOW], "denied"))
        continue;
    keyed_close(&at->subscribers[SLOW].peer);
    write_keys("news/*");
    for (site *each = sites; each < sites + SENDERS; each++)
        kill(each->daemon.process.pid, SIGHUP);
    broadcast(BURST);
    await_quiet();
    subscribe(at, SLOW);
}

static void a_daemon_drains(site *at)
{
    kill(at->daemon.process.pid, SIGTERM);
    at->is_down = true;
    broadcast(BURST);
    for (int kind = 0; kind < KINDS; kind++)
        while (read_item(&at->subscribers[kind], "closing"))
            continue;
    leave_site(at);
    daemon_stop(&at->daemon);
    await_quiet();
    start_site(at);
}

static void nats_is_killed(site *at)
{
    nats_kill(&nats);
    broadcast(BURST);
    if (at != sites) /* otherwise it is back before the daemons give up on each other */
        free(process_await(&at->daemon.process, "no longer a member: the connection"));
    broadcast(BURST);
    nats = nats_start("", &nats);
}

static void freeze(pid_t pid, site *witness, const char *words)
{
    kill(pid, SIGSTOP);
    broadcast(BURST);
    free(process_await(&witness->daemon.process, words));
    broadcast(BURST);
    kill(pid, SIGCONT);
}

static void nats_is_frozen(site *at)
{
    freeze(nats.process.pid, at, "the server fell silent");
}

static void a_daemon_is_frozen(site *at)
{
    at->is_down = true;
    freeze(at->daemon.process.pid, &sites[at == sites], "no longer a member: it fell silent");
    at->is_down = false;
}

/* Its sender's last messages may go with it, and so are not waited for. */
static void a_daemon_is_killed(site *at)
{
    process_kill(&at->daemon.process);
    leave_site(at);
    broadcast(BURST);
    start_site(at);
}

typedef void fault(site *at);

static void run(fault *const *faults, size_t count, bool is_exact)
{
    nats = nats_start("", NULL);
    timeout = is_exact ? "10min" : "1s";
    write_keys("news/*");
    for (site *at = sites; at < sites + SENDERS; at++)
        start_site(at);
    for (size_t round = 0; round < count; round++) {
        broadcast(BURST);
        faults[round](&sites[round % SENDERS]);
        broadcast(BURST);
        settle();
        for (site *at = sites; at < sites + SENDERS && is_exact; at++) {
            const ledger *quick = &at->subscribers[QUICK].book, *slow = &at->subscribers[SLOW].book;
            ck_assert_int_eq(quick->missed + quick->skipped, 0);
            ck_assert_int_gt(slow->skipped, 0);
            ck_assert_int_eq(slow->missed, slow->skipped);
        }
    }
    for (site *at = sites; at < sites + SENDERS; at++) {
        ck_assert(is_exact || at != sites || at->subscribers[QUICK].book.missed > 0);
        leave_site(at);
        daemon_stop(&at->daemon);
    }
    nats_kill(&nats);
}

START_TEST(while_nats_lasts_the_count_of_missed_messages_is_exact)
{
    static fault *const faults[] = {no_fault, a_subscriber_dies,
                                    a_reload_takes_a_right_and_gives_it_back, a_daemon_drains,
                                    a_subscriber_dies};
    run(faults, sizeof faults / sizeof *faults, true);
}

static fault *const losses[][2] = {{nats_is_killed, nats_is_killed},
                                   {nats_is_frozen, no_fault},
                                   {a_daemon_is_frozen, a_daemon_is_killed}};

START_TEST(no_loss_is_silent)
{
    run(losses[_i], 2, false);
}

START_TEST(the_ledger_finds_a_repeat_and_a_silent_loss)
{
    ledger book = ledger_open((int[SENDERS]){0});
    ck_assert_ptr_null(ledger_enter(&book, 0, 1, 0));
    ck_assert_ptr_nonnull(ledger_enter(&book, 0, 1, 0));
    ck_assert_ptr_nonnull(ledger_enter(&book, 0, 3, 0));
    ck_assert_ptr_null(ledger_enter(&book, 1, 1, 1));
    ck_assert_ptr_null(ledger_enter(&book, 0, 3, 0));
    ck_assert_ptr_nonnull(ledger_enter(&book, 0, 5, 0));
}

Suite *test_suite(void)
{
    nats_require();
    Suite *suite = suite_create("cluster topic faults");
    TCase *tests = suite_case(suite, "faults");
    tcase_add_test(tests, the_ledger_finds_a_repeat_and_a_silent_loss);
    tcase_add_test(tests, while_nats_lasts_the_count_of_missed_messages_is_exact);
    tcase_add_loop_test(tests, no_loss_is_silent, 0, sizeof losses / sizeof *losses);
    return suite;
}
