#include "server/cluster/nats/connection.h"

#include "codec/platform/clock.h"

#include <stdio.h>
#include <string.h>

#define TOO_MANY_SUBSCRIPTIONS "maximum subscriptions exceeded"

enum {
    /* In a move: the time for the other servers to hear of our new subscriptions. */
    OVERLAP_MS = 50
};

bool redrpc_nats_connection_init(redrpc_nats_connection *self, const redrpc_nats_settings *settings,
                                 const redrpc_nats_callbacks *callbacks, redrpc_error *error)
{
    self->timeout_ms = (int64_t)(settings->nats_timeout / MILLISECOND);
    redrpc_interests_init(&self->interests, callbacks);
    self->servers = redrpc_nats_servers_new(settings, callbacks, error);
    return self->servers != NULL;
}

void redrpc_nats_connection_close(redrpc_nats_connection *self)
{
    redrpc_interests_close(&self->interests);
    redrpc_nats_servers_free(self->servers);
}

static void drop_previous(redrpc_nats_connection *self)
{
    natsConnection_Destroy(self->previous);
    self->previous = NULL;
}

static void set_cause(redrpc_nats_connection *self, const char *cause)
{
    snprintf(self->state.cause, sizeof self->state.cause, "%.255s", cause);
    self->state.changes++;
}

/* What the server said, or the library saw, tells more than the status of our last call. */
static const char *cause_of_loss(natsConnection *handle, natsStatus status)
{
    const char *text;
    natsStatus last = natsConnection_GetLastError(handle, &text);
    if (last == NATS_STALE_CONNECTION || status == NATS_TIMEOUT)
        return "the server fell silent (nats-timeout)";
    if (last == NATS_OK || last == NATS_NOT_PERMITTED || last == NATS_SLOW_CONSUMER)
        return natsStatus_GetText(status);
    return text;
}

static void lose(redrpc_nats_connection *self, natsStatus status)
{
    natsConnection_Close(self->handle);
    const char *cause = cause_of_loss(self->handle, status);
    if (self->state.connected)
        snprintf(self->state.loss, sizeof self->state.loss, "%s", cause);
    set_cause(self, self->state.connected ? "" : cause);
    /* The server does not say what its limit is, and the library hangs up on reaching it. */
    bool is_over_limit = strstr(cause, TOO_MANY_SUBSCRIPTIONS) != NULL;
    self->interests.most_groups = is_over_limit ? self->interests.groups / 2 : SIZE_MAX;

    redrpc_nats_servers_learn(self->servers, self->handle);
    redrpc_interests_attach(&self->interests, NULL);
    redrpc_interests_sweep(&self->interests);
    natsConnection_Destroy(self->handle);
    self->handle = NULL;
    self->state.losses += self->state.connected;
    self->state.connected = false;
}

static void adopt(redrpc_nats_connection *self, natsConnection *handle)
{
    self->handle = handle;
    self->unfinished++;
    natsStatus status = redrpc_interests_attach(&self->interests, handle);
    redrpc_time start = redrpc_clock_now();
    if (status == NATS_OK)
        status = natsConnection_FlushTimeout(handle, self->timeout_ms);
    if (status != NATS_OK) {
        lose(self, status);
        return;
    }
    redrpc_nats_state *state = &self->state;
    state->changes++;
    state->connections++;
    state->connected = true;
    state->round_trip = redrpc_clock_now() - start;
    state->max_payload = (size_t)natsConnection_GetMaxPayload(handle);
    state->refusal[0] = '\0';
    redrpc_nats_servers_describe(self->servers, state->server, sizeof state->server);
}

void redrpc_nats_connect(redrpc_nats_connection *self)
{
    /* Each round that ends at the server's limit halves the subscriptions, so this is brief. */
    size_t most_groups;
    do {
        most_groups = self->interests.most_groups;
        redrpc_error error;
        natsConnection *handle = redrpc_nats_servers_connect(self->servers, &error);
        if (handle)
            adopt(self, handle);
        else
            set_cause(self, error.message);
    } while (!self->handle && self->interests.most_groups < most_groups);
}

void redrpc_nats_move(redrpc_nats_connection *self)
{
    natsConnection *old = self->handle;
    drop_previous(self);
    redrpc_nats_servers_learn(self->servers, old);
    natsConnection *handle = redrpc_nats_servers_connect(self->servers, NULL);
    if (!handle)
        return;
    adopt(self, handle);
    nats_Sleep(OVERLAP_MS);
    /* The library drains on a thread of its own, and then closes the connection. */
    if (natsConnection_DrainTimeout(old, self->timeout_ms) != NATS_OK)
        natsConnection_Close(old);
    self->previous = old;
}

void redrpc_nats_disconnect(redrpc_nats_connection *self)
{
    drop_previous(self);
    if (self->handle)
        lose(self, natsConnection_FlushTimeout(self->handle, self->timeout_ms));
}

/* A message may have been written for the server before, whose max_payload was larger. */
static natsStatus publish(redrpc_nats_connection *self, const redrpc_envelope *envelope)
{
    if (!self->handle || envelope->size > self->state.max_payload)
        return NATS_OK;
    int size = (int)envelope->size;
    return *envelope->reply
               ? natsConnection_PublishRequest(self->handle, envelope->subject, envelope->reply,
                                               envelope->data, size)
               : natsConnection_Publish(self->handle, envelope->subject, envelope->data, size);
}

void redrpc_nats_send(redrpc_nats_connection *self, const redrpc_envelope *envelope)
{
    natsStatus status = NATS_OK;
    switch (envelope->kind) {
    case ENVELOPE_MESSAGE:
        status = publish(self, envelope);
        break;
    case ENVELOPE_SUBSCRIBE:
    case ENVELOPE_JOIN_GROUP:
        status = redrpc_interests_add(&self->interests, envelope->subject,
                                      envelope->kind == ENVELOPE_JOIN_GROUP);
        break;
    case ENVELOPE_UNSUBSCRIBE:
        status = redrpc_interests_remove(&self->interests, envelope->subject);
        break;
    case ENVELOPE_LEAVE_GROUPS:
        redrpc_interests_leave_groups(&self->interests);
        break;
    }
    if (status != NATS_OK && self->handle)
        lose(self, status);
}

void redrpc_nats_check(redrpc_nats_connection *self)
{
    if (self->handle && natsConnection_IsClosed(self->handle))
        lose(self, NATS_CONNECTION_CLOSED);
    if (self->previous && natsConnection_IsClosed(self->previous))
        drop_previous(self);
    redrpc_interests_sweep(&self->interests);

    redrpc_nats_state *state = &self->state;
    const char *text;
    if (self->handle && !state->refusal[0] &&
        natsConnection_GetLastError(self->handle, &text) == NATS_NOT_PERMITTED) {
        snprintf(state->refusal, sizeof state->refusal, "%s", text);
        state->changes++;
    }
    if (state->groups_are_cut != redrpc_interests_are_cut(&self->interests)) {
        state->groups_are_cut = !state->groups_are_cut;
        state->changes++;
    }
}
