#include "tests/fuzz/play/daemons.h"

#include "server/core/lifecycle.h"
#include "server/core/loop.h"
#include "server/core/report.h"
#include "server/transport/transport.h"
#include "tests/fuzz/play/web.h"

#include <sched.h>
#include <sys/socket.h>
#include <uv.h>

enum {
    MOST_DAEMONS = 2,
    MOST_ROUNDS = 48,
    SOCKET_BUFFER = 8 << 10
};

typedef struct player {
    redrpc_server *daemon;
    line line;
    party party;
    web web;
    bool over_http;
    bool speaks_http; /* as the daemon decides it: by the connection's first byte */
} player;

typedef struct world {
    const setup *setup;
    party_rules rules;
    redrpc_server *daemons[MOST_DAEMONS + 1]; /* ends with NULL */
    player players[PLAYERS];
    bool has_drained;
} world;

/* The linker gives the daemon this in place of libuv's clock. */
uint64_t script_clock(void) __asm__("__wrap_uv_hrtime");
uint64_t script_clock(void)
{
    return script_time * 1000;
}

static void check_log_line(redrpc_log_level level, const char *text, void *context)
{
    (void)level, (void)context;
    require_plain_message(text);
}

static void set(redrpc_settings *settings, const char *const *names_and_values)
{
    redrpc_error error;
    for (const char *const *at = names_and_values; *at; at += 2)
        require(redrpc_settings_set(settings, at[0], at[1], &error), error.message);
}

/* The file is always the same one. */
static const char *write_keys(const char *text)
{
    return input_as_file((const uint8_t *)text, strlen(text));
}

/* Even the wide limits are within a short script's reach. */
static const redrpc_settings *settings_for(const setup *given, unsigned options)
{
    static const char *const wide[] = {"max-frame", "64k",         "max-queued",
                                       "256k",      "max-decoded", "256k",
                                       "log-level", "debug",       NULL};
    static const char *const tight[] = {"max-frame",
                                        "8k",
                                        "max-queued",
                                        "8k",
                                        "max-queued-total",
                                        "16k",
                                        "max-decoded",
                                        "8k",
                                        "max-depth",
                                        "6",
                                        "max-calls",
                                        "2",
                                        "max-methods",
                                        "2",
                                        "max-waiting",
                                        "1",
                                        "max-unproven",
                                        "2",
                                        "max-sessions",
                                        "2",
                                        "metrics-methods",
                                        "1",
                                        "log-calls",
                                        "on",
                                        NULL};
    static redrpc_settings *made[OPTION_KEYS * 2];
    options = (options & (OPTION_TIGHT_LIMITS | OPTION_ALLOW_CODE)) | given->keyed * OPTION_KEYS;
    if (made[options])
        return made[options];

    redrpc_settings *settings = made[options] = redrpc_settings_new();
    set(settings, options & OPTION_TIGHT_LIMITS ? tight : wide);
    settings->limits.allow_code = options & OPTION_ALLOW_CODE;
    if (given->keyed)
        settings->keys = strdup(write_keys(PARTY_KEYS));
    if (options & OPTION_TIGHT_LIMITS)
        set(settings, (const char *[]){"max-backlog", "5k", "max-backlog-total", "8k", NULL});
    if (given->store_is_working)
        set(settings,
            (const char *[]){"store", "memory", "store-cache", "32k", "store-history-size",
                             options & OPTION_TIGHT_LIMITS ? "1k" : "32k", NULL});
    if (given->cluster_act)
        set(settings, (const char *[]){"nats", "in memory", NULL});
    return settings;
}

static void connect_player(player *self)
{
    int ends[2], size = SOCKET_BUFFER;
    require(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0, "there are sockets");
    setsockopt(ends[1], SOL_SOCKET, SO_SNDBUF, &size, sizeof size);
    line_open(&self->line, ends[0]);
    self->speaks_http = self->line.unsent.data[0] >= 0x40;
    redrpc_server_tick(self->daemon);
    redrpc_transport_adopt(self->daemon, ends[1]);
}

static void hang_up(player *self, bool ends_session)
{
    line_close(&self->line);
    web_hang_up(&self->web);
    if (self->over_http && !ends_session)
        return;
    deep_runs += self->party.answers + self->web.successes > 0;
    party_reset(&self->party);
    *self->web.session = '\0';
}

static bool listen_to_daemon(player *self)
{
    redbin_buffer bytes = {0};
    bool has_news = line_read(&self->line, self->speaks_http ? &bytes : &self->party.heard);
    if (self->speaks_http)
        web_listen(&self->web, bytes.data, bytes.size);
    else
        party_listen(&self->party);
    redbin_buffer_free(&bytes);
    if (self->line.has_ended)
        hang_up(self, false);
    return has_news;
}

/* Returns whether it has more to do at once. */
static bool run_daemon(redrpc_server *daemon)
{
    uint64_t before = daemon->counters.bytes_in;
    uv_run(redrpc_server_loop(daemon), UV_RUN_NOWAIT);
    redrpc_server_turn(daemon);
    return daemon->counters.bytes_in != before || !list_empty(&daemon->attention) ||
           redrpc_timers_next(&daemon->hub.timers) <= script_time;
}

/* The script's steps would otherwise race with that thread. Returns whether it had to wait. */
static bool await_store(const world *all)
{
    bool (*is_working)(redrpc_server *) = all->setup->store_is_working;
    bool has_waited = false;
    for (; is_working && is_working(all->daemons[0]); has_waited = true) {
        sched_yield();
        run_daemon(all->daemons[0]);
    }
    return has_waited;
}

/* Runs everything until all is quiet. False if that takes too long, as an endless stream does. */
static bool settle(world *all)
{
    for (unsigned round = 0; round < MOST_ROUNDS; round++) {
        bool is_busy = false;
        for (player *each = all->players; each < all->players + PLAYERS; each++)
            is_busy |= line_write(&each->line) && each->line.unsent.size > 0;
        for (redrpc_server **daemon = all->daemons; *daemon; daemon++)
            is_busy |= run_daemon(*daemon) && (*daemon)->phase != PHASE_STOPPED;
        is_busy |= await_store(all);
        for (player *each = all->players; each < all->players + PLAYERS; each++)
            is_busy |= listen_to_daemon(each);
        if (!is_busy && !(all->setup->cluster_turn && all->setup->cluster_turn()))
            return true;
    }
    return false;
}

static bool speak(world *all, const step *now)
{
    player *self = &all->players[now->player];
    web *other = &all->players[(now->player + 1) % PLAYERS].web;
    redbin_buffer *out = &self->line.unsent;
    size_t start = out->size;
    if (self->daemon->phase == PHASE_STOPPED ||
        !(self->over_http ? web_act(&self->web, other, now, out)
                          : party_act(&self->party, now, out)))
        return false;
    bool connects = !self->line.is_open && out->size > 0;
    if (connects)
        connect_player(self);
    if (self->speaks_http && !self->over_http && out->size > start)
        web_note_raw(&self->web, out->data + start, out->size - start);
    /* Before the clock moves, since a daemon sends frames to whoever is silent for long. */
    if (connects && now->holds_turn)
        settle(all);
    return true;
}

static bool act(world *all, const step *now)
{
    player *self = &all->players[now->player];
    switch (now->action) {
    case 'w':
        script_wait(now->number);
        return true;
    case 'x':
    case 'n':
        hang_up(self, now->action == 'n');
        return true;
    case 'd':
        redrpc_server_drain(self->daemon);
        all->has_drained = true;
        return true;
    case 'k':
        write_keys(now->number % 2 ? PARTY_KEYS_CUT : PARTY_KEYS);
        return redrpc_server_reload_keys(self->daemon, NULL);
    default:
        return line_act(&self->line, now) || speak(all, now) ||
               (all->setup->cluster_act && all->setup->cluster_act(now));
    }
}

static void play_steps(world *all, script from)
{
    for (step now; script_next(&from, &now);)
        if (act(all, &now) && !now.holds_turn)
            settle(all);
}

/* A call may set any timeout, so this looks only at daemons that hold none. */
static void check_answers(world *all)
{
    for (player *each = all->players; each < all->players + PLAYERS; each++)
        each->line.is_stuck = false;
    settle(all);
    script_wait(7);
    if (!settle(all))
        return;
    for (const player *each = all->players; each < all->players + PLAYERS; each++)
        if (each->line.is_open && !each->speaks_http && !each->over_http && !each->line.is_stuck &&
            each->line.unsent.size == 0 && each->daemon->hub.live_count == 0)
            party_require_all_answered(&each->party);
}

static void check_newcomer(world *all)
{
    static const char keyed[] = "\n>c [hello 0 #[key: \"all\" suite: hmac-sha256]]"
                                "\n>c [call 1 rpc/ping []]";
    const uint8_t *steps = (const uint8_t *)(all->rules.keyed ? keyed : strrchr(keyed, '\n'));
    party *newcomer = &all->players[PLAYERS - 1].party;
    newcomer->format = REDBIN_FORMAT_COMPACT;
    play_steps(all, (script){.at = steps, .end = (const uint8_t *)keyed + strlen(keyed)});
    require(newcomer->answers == 1, "a newcomer is served");
    newcomer->answers = 0;
}

static void check_drain(world *all)
{
    for (redrpc_server **daemon = all->daemons; *daemon; daemon++)
        redrpc_server_drain(*daemon);
    settle(all);
    script_wait(7);
    settle(all);
    for (redrpc_server **daemon = all->daemons; *daemon; daemon++) {
        static const char *const stats[] = {"connections",   "workers",      "waiting",
                                            "routed",        "remote",       "subscriptions",
                                            "backlog-bytes", "store-watches"};
        require((*daemon)->phase == PHASE_STOPPED, "a drain ends");
        for (size_t i = 0; i < sizeof stats / sizeof *stats; i++)
            require(redrpc_server_figure(*daemon, stats[i]) == 0,
                    "a stopped daemon counts nothing");
    }
}

static void start(world *all, unsigned options)
{
    const redrpc_settings *settings = settings_for(all->setup, options);
    write_keys(PARTY_KEYS);
    all->rules = (party_rules){ROLE_CLIENT, all->setup->keyed, settings->limits};
    size_t count = all->setup->cluster_act ? MOST_DAEMONS : 1;
    for (size_t i = 0; i < count; i++) {
        redrpc_error error;
        redrpc_server *daemon = all->daemons[i] = redrpc_server_new(settings, &error);
        require(daemon && redrpc_module_init(daemon, &error), error.message);
        redrpc_server_set_log(daemon, check_log_line, NULL);
        redrpc_hub_adopt_thread(&daemon->hub);
    }
    for (size_t i = 0; i < PLAYERS; i++)
        all->players[i] = (player){.daemon = all->daemons[i % count],
                                   .party.rules = &all->rules,
                                   .web.party = &all->players[i].party,
                                   .over_http = all->setup->over_http && i < PLAYERS - 1};
}

void play_daemons(const setup *given, script from)
{
    world all = {.setup = given};
    start(&all, from.options);
    play_steps(&all, from);
    check_answers(&all);
    hang_up(&all.players[PLAYERS - 1], true);
    if (!all.has_drained && settle(&all))
        check_newcomer(&all);
    check_drain(&all);

    for (player *each = all.players; each < all.players + PLAYERS; each++)
        hang_up(each, true);
    for (redrpc_server **daemon = all.daemons; *daemon; daemon++)
        redrpc_server_free(*daemon);
}
