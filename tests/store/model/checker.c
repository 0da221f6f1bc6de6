/*
 * The store's history proposes an order of the writes. The checker replays the clients' own
 * requests in that order on a plain model, and then holds every answer and every watch against the
 * result.
 */
#include "tests/store/model/history.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct moment {
    value values[NAMES];
    long earliest; /* by when all the writes up to this one had begun */
} moment;

typedef struct checker {
    const history *run;
    moment *moments; /* by revision */
    int last;
    bool *applied; /* by operation */
} checker;

static char verdict[700];

__attribute__((format(printf, 1, 2))) static bool fault(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(verdict, sizeof verdict, format, arguments);
    va_end(arguments);
    return false;
}

static bool same(value a, value b, bool only_log)
{
    return a.log_hash == b.log_hash && (!a.log_hash || a.revision == b.revision) &&
           (only_log || (a.tag == b.tag && a.count == b.count));
}

/* What the store must answer in this state. Conditions come before all else. */
static answer answer_at(const operation *op, const moment *now)
{
    for (const step *s = op->steps; s < op->steps + op->step_count; s++) {
        if (s->if_revision != ANY && s->if_revision != now->values[s->name].revision)
            return CONFLICT;
    }
    for (const step *s = op->steps; s < op->steps + op->step_count; s++) {
        if (s->action != PUT && !now->values[s->name].tag)
            return NOT_FOUND;
        if (s->if_tag != ANY && s->if_tag != now->values[s->name].tag)
            return CONFLICT;
    }
    return DONE;
}

static value after_step(const step *s, value before, int tag, int revision)
{
    if (s->action == DELETE)
        return (value){0};
    return s->action == PUT
               ? (value){tag, 0, log_hash_add(0, tag), revision}
               : (value){tag, before.count + 1, log_hash_add(before.log_hash, tag), revision};
}

/* A deletion leaves no tag. One whose answer was lost will do, the narrowest first. */
static int find_deletion(const checker *c, int name, int revision)
{
    int found = -1;
    for (int i = 0; i < c->run->count; i++) {
        const operation *op = &c->run->operations[i];
        if (op->steps[0].action != DELETE || op->steps[0].name != name || c->applied[i])
            continue;
        if (op->answer == DONE && op->result.revision == revision)
            return i;
        if (op->answer == UNKNOWN && op->floor < revision &&
            answer_at(op, &c->moments[revision - 1]) == DONE &&
            (found < 0 || op->steps[0].if_revision != ANY))
            found = i;
    }
    return found;
}

static bool replay_commit(checker *c, int revision, const event *events, size_t count)
{
    int index =
        events[0].value.tag ? events[0].value.tag - 1 : find_deletion(c, events[0].name, revision);
    if (index < 0 || index >= c->run->count || c->applied[index])
        return fault("revision %d is a write that nobody made, or one made twice", revision);
    const operation *op = &c->run->operations[index];
    c->applied[index] = true;
    if (op->answer != UNKNOWN && (op->answer != DONE || op->result.revision != revision))
        return fault("write %d is revision %d, but its caller was told otherwise", index + 1,
                     revision);
    if (revision <= op->floor)
        return fault("write %d is revision %d, but began after %d: a write was lost", index + 1,
                     revision, op->floor);
    moment *now = &c->moments[revision];
    *now = now[-1];
    if (answer_at(op, now) != DONE || count != (size_t)op->step_count)
        return fault("write %d should have been refused, or is not whole", index + 1);
    if (op->began > now->earliest && (events[0].value.tag || op->answer == DONE))
        now->earliest = op->began;
    for (size_t i = 0; i < count; i++) {
        const step *s = &op->steps[i];
        now->values[s->name] = after_step(s, now->values[s->name], index + 1, revision);
        if (events[i].name != s->name || !same(events[i].value, now->values[s->name], false))
            return fault("write %d left a wrong value in n%d", index + 1, s->name);
    }
    return true;
}

static bool replay(checker *c)
{
    const watch_log *witness = &c->run->witness;
    for (size_t first = 0, end; first < witness->count; first = end) {
        int revision = ++c->last;
        for (end = first; end < witness->count && witness->events[end].value.revision == revision;)
            end++;
        if (end == first)
            return fault("the history lacks revision %d", revision);
        if (!replay_commit(c, revision, witness->events + first, end - first))
            return false;
    }
    return true;
}

/* What changed nothing must be true of some moment while it was under way. */
static bool check_answer(const checker *c, int index)
{
    const operation *op = &c->run->operations[index];
    bool is_get = op->steps[0].action == GET;
    if (op->answer == UNKNOWN || op->answer == REFUSED)
        return true;
    if (op->answer == DONE && !is_get)
        return c->applied[index] || fault("write %d was answered, and is lost", index + 1);
    for (int r = op->floor; r <= c->last && c->moments[r].earliest < op->ended; r++) {
        const moment *then = &c->moments[r];
        if (answer_at(op, then) == op->answer &&
            (op->answer != DONE || same(op->result, then->values[op->steps[0].name], false)))
            return true;
    }
    return fault("the answer to operation %d is stale: it fits no revision from %d", index + 1,
                 op->floor);
}

static bool check_watch(const checker *c, int index)
{
    const watch_log *log = &c->run->watches[index], *witness = &c->run->witness;
    for (int name = 0; name < NAMES; name++) {
        if ((log->name == ANY || log->name == name) &&
            (log->start > c->last ||
             !same(log->first[name], c->moments[log->start].values[name], log->only_log)))
            return fault("watch %d began with a wrong value of n%d", index, name);
    }
    const event *heard = log->events, *end = heard + log->count;
    for (const event *due = witness->events; due < witness->events + witness->count; due++) {
        if (due->value.revision <= log->start || (log->name != ANY && log->name != due->name))
            continue;
        if (heard == end || heard->name != due->name ||
            heard->value.revision != due->value.revision ||
            !same(heard->value, due->value, log->only_log))
            return fault("watch %d has a gap, a repeat or a wrong value at revision %d", index,
                         due->value.revision);
        heard++;
    }
    return heard == end || fault("watch %d heard of a change that is lost", index);
}

static bool check_all(checker *c)
{
    if (!replay(c))
        return false;
    for (int i = 0; i < c->run->count; i++) {
        if (!check_answer(c, i))
            return false;
    }
    if (c->run->complaint[0])
        return fault("%s", c->run->complaint);
    for (int i = 0; i < WATCHERS; i++) {
        if (!check_watch(c, i))
            return false;
    }
    for (int name = 0; name < NAMES; name++) {
        if (!same(c->run->mirrored[name], c->moments[c->last].values[name], false))
            return fault("the mirror of n%d differs from the store", name);
    }
    return true;
}

const char *history_check(const history *run)
{
    checker c = {.run = run,
                 .moments = calloc(run->witness.count + 2, sizeof(moment)),
                 .applied = calloc((size_t)run->count + 1, sizeof(bool))};
    bool is_sound = check_all(&c);
    free(c.moments);
    free(c.applied);
    return is_sound ? NULL : verdict;
}
