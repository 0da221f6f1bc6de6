/*
 * Two daemons and their peers. This file stands in for the link to NATS, so that a script can lose,
 * repeat, delay, damage and forge the messages between them.
 */
#include "server/cluster/nats/link.h"
#include "tests/fuzz/play/daemons.h"
#include "tests/fuzz/play/party.h"

#include <inttypes.h>

#define PREFIX "redrpc"

enum {
    MOST_SUBJECTS = 16,
    MAX_PAYLOAD = 16 << 10
};

struct redrpc_nats {
    redrpc_nats_state state;
    redbin_buffer inbox;
    char *subjects[MOST_SUBJECTS]; /* that it subscribes to; the first is its node's */
    size_t posted_limit; /* max_payload at the last post, for which the next queue was begun */
    step mischief;       /* for the next message that comes */
    bool is_stalled;
};

static redrpc_nats *links[2];

static void set_connected(redrpc_nats *link, bool connected, size_t max_payload)
{
    link->state = (redrpc_nats_state){.changes = link->state.changes + 1,
                                      .connections = link->state.connections + connected,
                                      .connected = connected,
                                      .losses = link->state.losses + link->state.connected,
                                      .max_payload = max_payload};
}

redrpc_nats *redrpc_nats_new(const redrpc_nats_settings *settings, redrpc_nats_wake *wake,
                             void *context, redrpc_error *error)
{
    (void)settings, (void)wake, (void)context, (void)error;
    redrpc_nats *link = calloc(1, sizeof *link);
    require(link != NULL, "there is memory");
    set_connected(link, true, MAX_PAYLOAD);
    links[links[0] != NULL] = link;
    return link;
}

void redrpc_nats_free(redrpc_nats *nats)
{
    links[links[1] == nats] = NULL;
    for (size_t i = 0; i < MOST_SUBJECTS; i++)
        free(nats->subjects[i]);
    redbin_buffer_free(&nats->inbox);
    free(nats);
}

static bool matches(const char *pattern, const char *subject)
{
    size_t size = strcspn(pattern, ">");
    return strncmp(pattern, subject, size + !pattern[size]) == 0;
}

static char **find_subject(redrpc_nats *link, const char *subject)
{
    for (char **slot = link->subjects; slot < link->subjects + MOST_SUBJECTS; slot++)
        if (subject ? *slot && matches(*slot, subject) : !*slot)
            return slot;
    return NULL;
}

static void put(redrpc_nats *link, const redrpc_envelope *envelope)
{
    require(redrpc_envelope_put(&link->inbox, envelope), "there is memory");
}

/* Damage is pairs of bytes after the step's number: a place, and the bits to flip there. */
static void deliver(redrpc_nats *link, const redrpc_envelope *envelope)
{
    step mischief = link->mischief;
    link->mischief = (step){0};
    if (mischief.action == 'm' && mischief.number == 0)
        return;
    if (mischief.action == 'm' && mischief.number == 1)
        put(link, envelope);
    put(link, envelope);
    uint8_t *data = link->inbox.data + link->inbox.size - envelope->size;
    for (size_t i = 1; i + 1 < mischief.size && envelope->size > 0; i += 2)
        data[mischief.body[i] % envelope->size] ^= mischief.body[i + 1];
}

static void publish(redrpc_nats *from, const redrpc_envelope *envelope)
{
    bool fits = envelope->size <= from->state.max_payload;
    require(fits || envelope->size <= from->posted_limit, "no message is written over max_payload");
    require(!strpbrk(envelope->subject, " \t\r\n*>") && !strpbrk(envelope->reply, " \t\r\n*>"),
            "a subject holds nothing that NATS would obey");
    redrpc_nats *to = links[links[0] == from];
    if (!from->state.connected || !fits)
        return;
    if (to && to->state.connected && find_subject(to, envelope->subject))
        deliver(to, envelope);
    else if (*envelope->reply)
        put(from, &(redrpc_envelope){.subject = envelope->reply}); /* no responders */
}

static void leave(char **slot)
{
    free(*slot);
    *slot = NULL;
}

static void take_envelope(redrpc_nats *link, const redrpc_envelope *envelope)
{
    char **slot;
    if (envelope->kind == ENVELOPE_MESSAGE) {
        publish(link, envelope);
    } else if (envelope->kind == ENVELOPE_LEAVE_GROUPS) {
        for (size_t i = 3; i < MOST_SUBJECTS; i++)
            leave(&link->subjects[i]);
    } else if (envelope->kind == ENVELOPE_UNSUBSCRIBE) {
        if ((slot = find_subject(link, envelope->subject)))
            leave(slot);
    } else if ((slot = find_subject(link, NULL))) {
        *slot = strdup(envelope->subject);
    }
}

size_t redrpc_nats_post(redrpc_nats *nats, redbin_buffer *queue)
{
    redrpc_envelope envelope;
    for (size_t offset = 0; redrpc_envelope_next(queue, &offset, &envelope);)
        take_envelope(nats, &envelope);
    queue->size = 0;
    nats->posted_limit = nats->state.max_payload;
    return 0;
}

bool redrpc_nats_collect(redrpc_nats *nats, redbin_buffer *queue, uint64_t known_changes,
                         redrpc_nats_state *state)
{
    if (!nats->is_stalled)
        require(redrpc_envelopes_move(queue, &nats->inbox), "there is memory");
    *state = nats->state;
    return state->changes != known_changes;
}

static uint64_t node_of(const redrpc_nats *link)
{
    return strtoull(link->subjects[0] + strlen(PREFIX ".node."), NULL, 16);
}

/* The bytes up to a space, where @ and ~ stand for the subjects' start of this node and the other.
 */
static void take_subject(step *rest, const redrpc_nats *link, char *subject, size_t room)
{
    size_t size = 0;
    for (; rest->size > 0 && *rest->body > ' '; rest->body++, rest->size--) {
        const redrpc_nats *named = *rest->body == '@' ? link : links[links[0] == link];
        if (size + 32 > room)
            continue;
        if (strchr("@~", *rest->body))
            size += (size_t)sprintf(subject + size, "%" PRIx64, node_of(named));
        else
            subject[size++] = (char)*rest->body;
    }
    subject[size] = '\0';
    rest->body += rest->size > 0;
    rest->size -= rest->size > 0;
}

/* The body is a subject, a reply subject and the data, which for `t` is Red text. */
static void forge(redrpc_nats *link, step rest)
{
    char subject[200], reply[200];
    take_subject(&rest, link, subject, sizeof subject);
    take_subject(&rest, link, reply, sizeof reply);
    redbin_buffer data = {0};
    if (rest.action == 't')
        party_encode(&(party){.rules = &(party_rules){0}}, &rest, &data);
    else
        append(&data, rest.body, rest.size);
    if (find_subject(link, subject))
        put(link, &(redrpc_envelope){
                      .subject = subject, .reply = reply, .data = data.data, .size = data.size});
    redbin_buffer_free(&data);
}

static bool act(const step *now)
{
    redrpc_nats *link = links[now->player % 2];
    if (now->action == 'm')
        link->mischief = *now;
    else if (now->action == 'z')
        link->is_stalled = !link->is_stalled;
    else if (now->action == 'u')
        set_connected(link, now->number > 0, (size_t)32 << now->number);
    else if ((now->action == 'b' || now->action == 't') && links[0]->subjects[0] &&
             links[1]->subjects[0])
        forge(link, *now);
    else
        return false;
    return true;
}

static bool has_mail(void)
{
    return (links[0]->inbox.size > 0 && !links[0]->is_stalled) ||
           (links[1]->inbox.size > 0 && !links[1]->is_stalled);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    play_daemons(&(setup){.cluster_act = act, .cluster_turn = has_mail}, script_start(data, size));
    return 0;
}
