/* A call on its way to another daemon. It is sent again only if it is known not to have run. */
#include "server/cluster/state.h"
#include "server/core/dispatch.h"
#include "server/routing/relay.h"
#include "server/routing/router.h"

#include <stdlib.h>

/* How long calls wait for a connection that was just lost, or is first being made. */
#define RECONNECT_PATIENCE SECOND
/* Doubles with each try; all of them together outlast a daemon's drain. */
#define FIRST_PAUSE (5 * MILLISECOND)

#define NO_ROOM "too much waits to be sent to NATS (max-queued)"

enum {
    MOST_TRIES = 9
};

typedef struct outbound_call {
    redrpc_relay relay;
    redrpc_cluster *cluster;
    redrpc_link link; /* among the spare ones */
    uint64_t method;  /* a hash of its name */
    redrpc_time sent;
    uint32_t credit_sent;
    unsigned tries;
    bool unbundled; /* its bundle was unheard, which says nothing of the call alone */
} outbound_call;

static redrpc_call *release(outbound_call *done)
{
    done->cluster->calls_remote--;
    list_prepend(&done->cluster->spare_calls, &done->link);
    return done->relay.call;
}

static outbound_call *outbound_of(redrpc_request *request)
{
    return OWNER(request, outbound_call, relay.request);
}

bool redrpc_cluster_takes(const void *state, const redrpc_call *call)
{
    const redrpc_cluster *cluster = state;
    const redrpc_server *server = cluster->server;
    return redrpc_dispatch_is_open(server, call) &&
           (cluster->state.connected ||
            redrpc_hub_now(&server->hub) - cluster->away_since < RECONNECT_PATIENCE) &&
           !(call->session && call->session->trusted) && !redrpc_name_is_reserved(call->name.text);
}

/* Gives the call to a worker here, if there is one for it. */
static bool serve_locally(outbound_call *out)
{
    redrpc_server *server = out->cluster->server;
    if (!redrpc_dispatch_is_open(server, out->relay.call))
        redrpc_call_refuse(out->relay.call, REDRPC_CLOSING, "the daemon is shutting down");
    else if (!redrpc_router_serve_here(server, out->relay.call))
        return false;
    release(out);
    return true;
}

static void send_call(outbound_call *out);

static void on_pause_over(redrpc_call *call, void *context)
{
    outbound_call *out = context;
    redrpc_server *server = out->cluster->server;
    redrpc_call_on_cancel(call, NULL, NULL);
    if (serve_locally(out))
        return;
    if (redrpc_cluster_takes(out->cluster, call))
        send_call(out);
    else
        redrpc_dispatch_unserved(server, release(out));
}

static void on_cancel(redrpc_call *call, void *out)
{
    release(out);
    redrpc_call_refuse(call, REDRPC_CANCELLED, "cancelled");
}

static void try_later(outbound_call *out, redrpc_time pause)
{
    redrpc_call_on_cancel(out->relay.call, on_cancel, out);
    redrpc_call_after(out->relay.call, redrpc_time_to_seconds(pause), on_pause_over, out);
}

static void on_end(redrpc_relay *relay, const redrpc_answer *answer)
{
    outbound_call *out = OWNER(relay, outbound_call, relay);
    if (!relay->call) {
        release(out);
        return;
    }
    if (out->unbundled) {
        out->unbundled = false;
        out->tries--;
        send_call(out);
        return;
    }
    if (answer->code == REDRPC_OK)
        redrpc_answer_rate_count(&out->cluster->rates, out->method,
                                 redrpc_hub_now(relay->call->hub));
    bool unheard = answer->code == REDRPC_NO_METHOD && !answer->code_word;
    bool turned_away = answer->code == REDRPC_CLOSING && !relay->streamed;
    bool unsent = answer->code == REDRPC_BUSY && !answer->code_word;
    if ((unheard || turned_away || unsent) && serve_locally(out))
        return;
    /* One more try for the unheard: word of a worker that has just come may still be on its way. */
    if (unheard ? out->tries == 1 : turned_away && out->tries < MOST_TRIES)
        try_later(out, FIRST_PAUSE << (out->tries - 1));
    else if (unheard)
        redrpc_fail(release(out), REDRPC_NO_METHOD, "nobody serves %s", relay->call->name.text);
    else
        redrpc_call_end(release(out), answer);
}

static bool publish(outbound_call *out, redrpc_error *error)
{
    redrpc_cluster *cluster = out->cluster;
    redrpc_call *call = out->relay.call;
    out->method = redrpc_bundle_address(cluster, &call->name);
    redbin_buffer *frame = &cluster->untaken.out;
    frame->size = 0;
    if (!redrpc_relay_start(&out->relay, &cluster->untaken, on_end, error))
        return false;
    out->sent = redrpc_hub_now(call->hub);
    out->credit_sent = out->relay.credit;
    out->tries++;

    if (redrpc_bundle_add(cluster, out->relay.request.id, frame->data, frame->size))
        return true;
    redrpc_request_forget(&out->relay.request);
    redrpc_call_on_cancel(call, NULL, NULL);
    redrpc_call_on_room(call, NULL, NULL);
    return redrpc_error_set(error, REDRPC_BUSY, NO_ROOM);
}

static void send_call(outbound_call *out)
{
    redrpc_error error;
    if (!out->cluster->state.connected || redrpc_drain_holds_calls(out->cluster)) {
        if (!serve_locally(out))
            try_later(out, 4 * FIRST_PAUSE);
    } else if (!publish(out, &error) && !serve_locally(out)) {
        redrpc_call_refuse(release(out), error.code, error.message);
    }
}

void redrpc_cluster_forward(void *state, redrpc_call *call)
{
    redrpc_cluster *cluster = state;
    redrpc_link *spare = list_pop(&cluster->spare_calls);
    outbound_call *out = spare ? OWNER(spare, outbound_call, link) : calloc(1, sizeof *out);
    if (!out) {
        redrpc_call_refuse(call, REDRPC_BUSY, "out of memory");
        return;
    }
    out->cluster = cluster;
    out->relay.call = call;
    out->tries = 0;
    out->unbundled = false;
    cluster->calls_remote++;
    send_call(out);
}

/* A callee's NATS user may have the right to a method's subject and not to that for bundles. */
void redrpc_outbound_unheard(redrpc_cluster *cluster, redrpc_id_run ids)
{
    for (uint32_t i = 0; i < ids.count; i++) {
        redrpc_request *request = redrpc_request_find(&cluster->untaken, ids.first + (int32_t)i);
        if (!request)
            continue;
        outbound_call *out = outbound_of(request);
        if ((out->unbundled = ids.count > 1))
            redrpc_answer_rate_pause(&cluster->rates, out->method,
                                     redrpc_hub_now(&cluster->server->hub));
        redrpc_request_deliver(&cluster->untaken, KIND_FAIL, request->id,
                               &(redrpc_answer){.code = REDRPC_NO_METHOD});
    }
}

void redrpc_outbound_unsent(redrpc_cluster *cluster, redrpc_id_run ids)
{
    for (uint32_t i = 0; i < ids.count; i++)
        redrpc_request_deliver(&cluster->untaken, KIND_FAIL, ids.first + (int32_t)i,
                               &(redrpc_answer){.code = REDRPC_BUSY, .text = NO_ROOM});
}

void redrpc_outbound_taken(redrpc_cluster *cluster, int32_t id, redrpc_session *callee)
{
    redrpc_request *request = redrpc_request_find(&cluster->untaken, id);
    if (!request)
        return;
    redrpc_request_move(request, callee);
    const outbound_call *out = outbound_of(request);
    /* What the relay said while nobody knew where the call was went nowhere. */
    if (!out->relay.call)
        redrpc_request_cancel(request);
    else if (out->relay.credit > out->credit_sent)
        redrpc_request_more(request, out->relay.credit - out->credit_sent);
}

void redrpc_outbound_give_up(redrpc_cluster *cluster, redrpc_time sent_by, const char *reason)
{
    redrpc_link *oldest_first = &cluster->untaken.requests;
    while (!list_empty(oldest_first)) {
        redrpc_request *request = OWNER(oldest_first->next, redrpc_request, link);
        if (outbound_of(request)->sent > sent_by)
            break;
        redrpc_request_deliver(&cluster->untaken, KIND_FAIL, request->id,
                               &(redrpc_answer){.code = REDRPC_LOST, .text = reason});
    }
    if (cluster->calls_remote > 0)
        return;
    for (redrpc_link *link; (link = list_pop(&cluster->spare_calls));)
        free(OWNER(link, outbound_call, link));
    redbin_buffer_free(&cluster->untaken.out);
}

/* Its output is picked up call by call. Nor can it break: it has no peer to fall out of step with.
 */
static void on_wants_attention(redrpc_session *session)
{
    session->broken = REDRPC_OK;
    free(session->broken_reason);
    session->broken_reason = NULL;
}

void redrpc_outbound_open(redrpc_cluster *cluster)
{
    static const redrpc_session_events events = {.wants_attention = on_wants_attention};
    redrpc_session_init(&cluster->untaken, &cluster->server->hub, &events);
    list_init(&cluster->spare_calls);
}

void redrpc_outbound_close(redrpc_cluster *cluster)
{
    redrpc_outbound_give_up(cluster, NEVER, "the daemon stopped");
    redrpc_session_end(&cluster->untaken, "the daemon stopped");
}
