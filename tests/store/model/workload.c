#include "tests/store/model/workload.h"

#include "tests/store/model/watcher.h"
#include "tests/support/suite.h"

#include <poll.h>
#include <redrpc/store.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    CLIENTS = 12,
    LARGE_PAD = 6000, /* so that half of the values are rebuilt from their patches */
    PATIENCE_SECONDS = 60
};

typedef struct actor {
    redrpc_client *client;
    operation *pending;
    double rests_until;
    bool is_ending, has_finished; /* its last put is under way, or has been answered */
} actor;

static history *run;
static actor actors[CLIENTS];
static watcher watchers[WATCHERS + 1]; /* the last is the witness */
static redrpc_mirror *mirrors[NAMES];
static value last_seen[NAMES]; /* from which conditions are made, so that many hold */
static uint64_t random_state;
static long event_clock;
static int highest_revision, writes_done, writes_wanted, final_revisions[NAMES];
static bool is_finishing;

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static int draw(int bound)
{
    return (int)random_below(&random_state, (uint32_t)bound);
}

static void note_revision(int revision)
{
    highest_revision = revision > highest_revision ? revision : highest_revision;
}

static answer answer_of(const redrpc_result *result)
{
    redrpc_code code = redrpc_result_code(result);
    const char *word = redrpc_result_code_name(result);
    if (code == REDRPC_OK)
        return DONE;
    if (strcmp(word, "conflict") == 0)
        return CONFLICT;
    if (strcmp(word, "not-found") == 0)
        return NOT_FOUND;
    if (strcmp(word, "storage") == 0 || code == REDRPC_BUSY || code == REDRPC_CLOSING)
        return REFUSED;
    if (code != REDRPC_LOST && code != REDRPC_TIMEOUT && code != REDRPC_CANCELLED)
        complain(run, result);
    return UNKNOWN;
}

static void on_answer(redrpc_result *result, void *context)
{
    actor *a = context;
    operation *op = a->pending;
    const redbin_value *reply = redrpc_result_value(result);
    a->pending = NULL;
    op->ended = ++event_clock;
    op->answer = answer_of(result);
    if (op->answer == REFUSED || op->answer == UNKNOWN)
        a->rests_until = seconds_now() + 0.02;
    if (op->answer != DONE)
        return;
    if (op->steps[0].action == GET) {
        op->result =
            value_of(redbin_get(reply, "value"), redbin_get_integer(redbin_get(reply, "revision")));
    } else {
        op->result =
            (value){.tag = (int)(op - run->operations) + 1, .revision = redbin_get_integer(reply)};
        writes_done++;
    }
    last_seen[op->steps[0].name] = op->steps[0].action == DELETE ? (value){0} : op->result;
    note_revision(op->result.revision);
    int *final = &final_revisions[op->steps[0].name];
    if ((a->has_finished = a->is_ending) && op->result.revision > *final)
        *final = op->result.revision;
}

static step random_step(int name, bool may_get, bool may_delete)
{
    static const action actions[] = {DELETE, PUT,   PUT, PATCH, PATCH, PATCH, PATCH,
                                     PATCH,  PATCH, GET, GET,   GET,   GET,   GET};
    int first = may_delete ? 0 : 1, end = may_get ? 14 : 9;
    step s = {actions[first + draw(end - first)], name, ANY, ANY};
    if (s.action != GET && draw(4) == 0)
        s.if_revision = last_seen[name].revision;
    else if (s.action == PATCH && draw(4) == 0)
        s.if_tag = last_seen[name].tag;
    return s;
}

static void print_operand(redbin_buffer *out, const step *s, int tag)
{
    if (s->action == PUT) {
        redbin_buffer_printf(out, " #[tag: %d count: 0 log: [%d] pad: \"%0*d\"] ", tag, tag,
                             s->name % 2 ? LARGE_PAD : 1, 0);
    } else if (s->action == PATCH) {
        redbin_buffer_printf(out, " [[add [count] 1] ");
        if (s->if_tag != ANY)
            redbin_buffer_printf(out, "[test [tag] %d] ", s->if_tag);
        redbin_buffer_printf(out, "[set [tag] %d] [append [log] [%d]]] ", tag, tag);
    }
}

static void print_arguments(redbin_buffer *out, const operation *op, int tag)
{
    static const char *const keys[] = {
        [PUT] = "put:", [PATCH] = "patch:", [DELETE] = "delete: #(true)"};
    bool is_commit = op->step_count > 1;
    redbin_buffer_printf(out, is_commit ? "[[" : "[");
    for (const step *s = op->steps; s < op->steps + op->step_count; s++) {
        redbin_buffer_printf(out, "%s n%d %s", is_commit ? "#[name:" : "", s->name,
                             is_commit ? keys[s->action] : "");
        print_operand(out, s, tag);
        redbin_buffer_printf(out, is_commit ? " " : " #[");
        if (s->if_revision != ANY)
            redbin_buffer_printf(out, "if: %d", s->if_revision);
        redbin_buffer_printf(out, "] ");
    }
    redbin_buffer_printf(out, is_commit ? "]]" : "]");
}

static void start_operation(actor *a)
{
    static const char *const methods[] = {"rpc/store/get", "rpc/store/put", "rpc/store/patch",
                                          "rpc/store/delete"};
    ck_assert_int_lt(run->count, MOST_OPERATIONS);
    operation *op = a->pending = &run->operations[run->count++];
    int name = draw(NAMES), count = draw(6) == 0 ? 2 : 1;
    *op = (operation){.step_count = count, .floor = highest_revision, .began = ++event_clock};
    op->steps[0] = random_step(name, count == 1, count == 1);
    op->steps[1] = random_step((name + 1 + draw(NAMES - 1)) % NAMES, false, true);
    if ((a->is_ending = is_finishing)) {
        op->steps[0] = (step){PUT, (int)(a - actors) % NAMES, ANY, ANY};
        op->step_count = count = 1;
    }

    redbin_buffer text = {0};
    print_arguments(&text, op, run->count);
    redbin_graph *graph = redbin_graph_new();
    redrpc_client_request request = {.method = count > 1 ? "rpc/store/commit"
                                                         : methods[op->steps[0].action],
                                     .args = redbin_load(graph, (char *)text.data, NULL),
                                     .timeout = is_finishing || draw(20) ? 10 : 0.005,
                                     .on_end = on_answer,
                                     .context = a};
    ck_assert(request.args && redrpc_client_start(a->client, &request, NULL));
    redbin_graph_free(graph);
    redbin_buffer_free(&text);
}

void workload_step(void)
{
    struct pollfd due[CLIENTS];
    for (size_t i = 0; i <= WATCHERS; i++) {
        if (watchers[i].client && !run->complaint[0])
            watcher_resume(&watchers[i]);
        note_revision(watchers[i].position);
    }
    for (size_t i = 0; i < CLIENTS; i++) {
        if (!actors[i].pending && !actors[i].has_finished && seconds_now() >= actors[i].rests_until)
            start_operation(&actors[i]);
        due[i] = (struct pollfd){redrpc_client_fd(actors[i].client), POLLIN, 0};
    }
    poll(due, CLIENTS, 5);
    for (size_t i = 0; i < CLIENTS; i++) {
        if (due[i].revents)
            redrpc_client_step(actors[i].client, 0);
    }
}

void workload_run_for(unsigned milliseconds)
{
    for (double end = seconds_now() + milliseconds / 1000.0; seconds_now() < end;)
        workload_step();
}

static bool step_until(bool (*is_done)(void), double seconds)
{
    for (double end = seconds_now() + seconds; !is_done(); workload_step()) {
        if (seconds_now() > end)
            return false;
    }
    return true;
}

static bool has_written(void)
{
    return writes_done >= writes_wanted;
}

void workload_await_writes(int count)
{
    writes_wanted = writes_done + count;
    ck_assert_msg(step_until(has_written, PATIENCE_SECONDS), "writes do not resume. %s",
                  run->complaint);
}

void workload_start(const char *const *addresses, size_t count, uint64_t seed)
{
    run = calloc(1, sizeof *run);
    random_state = seed;
    for (size_t i = 0; i < CLIENTS; i++) {
        redrpc_client_options options = {.address = addresses[i % count], .max_backoff = 0.02};
        ck_assert_ptr_nonnull(actors[i].client = redrpc_client_new(&options, NULL));
    }
    workload_await_writes(10); /* so that the watches begin with something */
    for (int i = 0; i < WATCHERS; i++) {
        run->watches[i] = (watch_log){.name = i < 2 ? ANY : i, .only_log = i % 2};
        watchers[i] = (watcher){run, &run->watches[i], actors[i].client, .position = ANY};
    }
    for (int i = 0; i < NAMES; i++) {
        redrpc_mirror_options options = {.name = (char[]){'n', (char)('0' + i), '\0'}};
        mirrors[i] = redrpc_mirror_open(actors[CLIENTS - 1 - i].client, &options, NULL);
        ck_assert_ptr_nonnull(mirrors[i]);
    }
}

static bool has_all_answers(void)
{
    for (size_t i = 0; i < CLIENTS; i++) {
        if (!actors[i].has_finished)
            return false;
    }
    return true;
}

static bool has_caught_up(void)
{
    bool all = true;
    for (size_t i = 0; i <= WATCHERS; i++) {
        int name = watchers[i].log->name;
        all =
            all && watchers[i].position >= (name == ANY ? highest_revision : final_revisions[name]);
    }
    for (size_t i = 0; i < NAMES; i++)
        all = all && redrpc_mirror_revision(mirrors[i]) >= final_revisions[i];
    return all || run->complaint[0];
}

/* Each client ends with a put, which comes after all its calls whose outcome is open. */
history *workload_finish(void)
{
    is_finishing = true;
    ck_assert_msg(step_until(has_all_answers, PATIENCE_SECONDS), "the last writes fail");
    run->witness = (watch_log){.name = ANY};
    watchers[WATCHERS] = (watcher){run, &run->witness, actors[0].client, .position = 0};
    step_until(has_caught_up, PATIENCE_SECONDS); /* if one has not, the checker says which */
    for (size_t i = 0; i < NAMES; i++) {
        run->mirrored[i] =
            value_of(redrpc_mirror_value(mirrors[i]), (int)redrpc_mirror_revision(mirrors[i]));
        redrpc_mirror_close(mirrors[i]);
    }
    for (size_t i = 0; i < CLIENTS; i++)
        redrpc_client_close(actors[i].client);
    for (size_t i = 0; i <= WATCHERS; i++)
        watcher_free(&watchers[i]);
    return run;
}

void history_free(history *finished)
{
    for (size_t i = 0; i < WATCHERS; i++)
        free(finished->watches[i].events);
    free(finished->witness.events);
    free(finished);
}
