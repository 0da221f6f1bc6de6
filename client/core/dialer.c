#include "client/core/dialer.h"

#include "client/core/backoff.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>

#define FIRST_PAUSE (50 * MILLISECOND)
#define ATTEMPT_AMONG_SEVERAL (3 * SECOND)
#define TIME_TO_REGISTER (SECOND / 2)

static char *trim(char *text)
{
    text += strspn(text, " \t");
    for (size_t size = strlen(text); size > 0 && strchr(" \t", text[size - 1]);)
        text[--size] = '\0';
    return text;
}

static bool parse(redrpc_dialer *dialer, const char *addresses, redrpc_error *error)
{
    dialer->count = 1;
    for (const char *comma = addresses; (comma = strchr(comma, ',')); comma++)
        dialer->count++;
    size_t size = strlen(addresses) + 1;
    dialer->texts = malloc(size);
    dialer->endpoints = calloc(dialer->count, sizeof *dialer->endpoints);
    if (!dialer->texts || !dialer->endpoints)
        return redrpc_error_set(error, REDRPC_BUSY, "out of memory");

    char *rest = memcpy(dialer->texts, addresses, size);
    for (redrpc_endpoint *endpoint = dialer->endpoints; rest; endpoint++) {
        endpoint->text = trim(strsep(&rest, ","));
        if (!redrpc_address_parse(&endpoint->address, endpoint->text, error))
            return false;
        dialer->has_tls |= endpoint->address.is_tls;
    }
    return true;
}

static void forget_resolved(redrpc_dialer *dialer)
{
    if (dialer->resolved)
        freeaddrinfo(dialer->resolved);
    dialer->resolved = dialer->untried = NULL;
}

static redrpc_loop *loop_of(const redrpc_dialer *dialer)
{
    return dialer->connections->loop;
}

void redrpc_dialer_stop(redrpc_dialer *dialer)
{
    redrpc_timer_stop(&loop_of(dialer)->hub.timers, &dialer->timer);
    if (dialer->lookup_watch.ready)
        redrpc_poller_remove(&loop_of(dialer)->poller, &dialer->lookup_watch);
    dialer->lookup_watch.ready = NULL;
}

void redrpc_dialer_close(redrpc_dialer *dialer)
{
    redrpc_dialer_stop(dialer);
    forget_resolved(dialer);
    for (size_t i = 0; dialer->endpoints && i < dialer->count; i++)
        redrpc_lookup_abandon(dialer->endpoints[i].lookup);
    free(dialer->endpoints);
    free(dialer->texts);
}

/* An address that stays silent must leave time for the others. */
static redrpc_time time_for_attempt(const redrpc_dialer *dialer)
{
    size_t candidates = dialer->count + (dialer->untried != NULL);
    return candidates == 1 ? dialer->timeout
                           : earlier(dialer->timeout / candidates, ATTEMPT_AMONG_SEVERAL);
}

static bool connect_to_next(redrpc_dialer *dialer, redrpc_error *why)
{
    const redrpc_endpoint *endpoint = &dialer->endpoints[dialer->index];
    struct sockaddr_un path = {.sun_family = AF_UNIX};
    struct addrinfo target = {.ai_addr = (struct sockaddr *)&path, .ai_addrlen = sizeof path};
    if (dialer->untried) {
        target = *dialer->untried;
        dialer->untried = target.ai_next;
    } else {
        memcpy(path.sun_path, endpoint->address.host, sizeof path.sun_path);
    }
    return redrpc_connection_start(dialer->connections, endpoint->text, &target,
                                   endpoint->address.is_tls ? endpoint->address.host : NULL,
                                   time_for_attempt(dialer), why);
}

static void on_lookup_ended(redrpc_watch *watch, const redrpc_pollset_event *event)
{
    (void)event;
    redrpc_dialer *dialer = OWNER(watch, redrpc_dialer, lookup_watch);
    redrpc_endpoint *endpoint = &dialer->endpoints[dialer->index];
    redrpc_error why;
    redrpc_dialer_stop(dialer);
    dialer->resolved = dialer->untried = redrpc_lookup_finish(endpoint->lookup, &why);
    endpoint->lookup = NULL;
    if (!dialer->resolved || !connect_to_next(dialer, &why))
        redrpc_dialer_failed(dialer, &why);
}

static void on_lookup_late(redrpc_timer *timer)
{
    redrpc_dialer *dialer = OWNER(timer, redrpc_dialer, timer);
    redrpc_error why;
    redrpc_error_set(&why, REDRPC_TIMEOUT, "the name was not resolved in %g s",
                     redrpc_time_to_seconds(time_for_attempt(dialer)));
    redrpc_dialer_stop(dialer);
    redrpc_dialer_failed(dialer, &why);
}

static bool look_up(redrpc_dialer *dialer, redrpc_endpoint *endpoint, redrpc_error *why)
{
    if (!endpoint->lookup && !(endpoint->lookup = redrpc_lookup_start(&endpoint->address, why)))
        return false;
    dialer->lookup_watch.fd = redrpc_lookup_fd(endpoint->lookup);
    if (!redrpc_poller_add(&loop_of(dialer)->poller, &dialer->lookup_watch, false))
        return redrpc_error_set(why, REDRPC_LOST, "%s", strerror(errno));
    dialer->lookup_watch.ready = on_lookup_ended;
    redrpc_hub_after(&loop_of(dialer)->hub, &dialer->timer, time_for_attempt(dialer),
                     on_lookup_late);
    return true;
}

static bool attempt(redrpc_dialer *dialer, redrpc_error *why)
{
    redrpc_endpoint *endpoint = &dialer->endpoints[dialer->index];
    redrpc_local_relay *relay = &dialer->connections->greeting.relay;
    /* A relay speaks no TLS. */
    if (redrpc_relay_is_used(relay) && !endpoint->address.is_tls) {
        struct addrinfo target = {.ai_addr = (struct sockaddr *)&relay->address,
                                  .ai_addrlen = sizeof relay->address};
        return redrpc_connection_start(dialer->connections, endpoint->text, &target, NULL,
                                       time_for_attempt(dialer), why);
    }
    if (!endpoint->address.is_unix && !dialer->untried)
        dialer->resolved = dialer->untried = redrpc_lookup_numeric(&endpoint->address);
    bool is_name = !endpoint->address.is_unix && !dialer->untried;
    return is_name ? look_up(dialer, endpoint, why) : connect_to_next(dialer, why);
}

static void on_dial(redrpc_timer *timer)
{
    redrpc_dialer *dialer = OWNER(timer, redrpc_dialer, timer);
    redrpc_error why;
    if (!attempt(dialer, &why))
        redrpc_dialer_failed(dialer, &why);
}

static void dial_after(redrpc_dialer *dialer, redrpc_time pause)
{
    redrpc_hub_after(&loop_of(dialer)->hub, &dialer->timer, pause, on_dial);
}

bool redrpc_dialer_start(redrpc_dialer *dialer, const char *addresses, redrpc_error *error)
{
    if (!parse(dialer, addresses, error))
        return false;
    dial_after(dialer, 0);
    return true;
}

static void advance(redrpc_dialer *dialer)
{
    forget_resolved(dialer);
    dialer->index = (dialer->index + 1) % dialer->count;
}

static void note_failure(redrpc_dialer *dialer, const redrpc_error *why)
{
    redrpc_error *round = &dialer->round;
    const char *address = dialer->endpoints[dialer->index].text;
    if (dialer->failures++ == 0)
        redrpc_error_set(round, why->code, "cannot connect to %s: %s", address, why->message);
    else
        redrpc_error_set(round, round->code == why->code ? why->code : REDRPC_LOST,
                         "%s; nor to %s: %s", round->message, address, why->message);
}

static void end_round(redrpc_dialer *dialer)
{
    if (strcmp(dialer->trouble.message, dialer->round.message) != 0)
        redrpc_status_trouble(dialer->status, &dialer->round);
    dialer->trouble = dialer->round;
    dialer->failures = 0;
    if (dialer->trouble.code == REDRPC_DENIED)
        dialer->on_denied(dialer);
    dial_after(dialer, redrpc_backoff(FIRST_PAUSE, dialer->max_backoff, dialer->rounds++));
}

void redrpc_dialer_failed(redrpc_dialer *dialer, const redrpc_error *why)
{
    if (!dialer->untried || why->code == REDRPC_DENIED) {
        note_failure(dialer, why);
        advance(dialer);
    }
    if (dialer->failures == dialer->count)
        end_round(dialer);
    else
        dial_after(dialer, 0);
}

void redrpc_dialer_succeeded(redrpc_dialer *dialer)
{
    redrpc_time now = redrpc_loop_now(loop_of(dialer));
    forget_resolved(dialer);
    dialer->failures = dialer->rounds = 0;
    dialer->trouble = (redrpc_error){0};
    dialer->connected_at = now;
    /* The others' pauses have doubled as ours did, so none is much longer than the outage. */
    if (dialer->lost_at)
        dialer->settled_at =
            now + earlier(2 * (now - dialer->lost_at), dialer->max_backoff) + TIME_TO_REGISTER;
    redrpc_status_connected(dialer->status);
}

void redrpc_dialer_move_on(redrpc_dialer *dialer, const redrpc_error *why)
{
    dialer->lost_at = redrpc_loop_now(loop_of(dialer));
    dialer->trouble = *why;
    redrpc_status_trouble(dialer->status, why);
    advance(dialer);
    /* At once, unless that would make a tight loop with a daemon that accepts and hangs up. */
    bool short_lived = dialer->lost_at - dialer->connected_at < FIRST_PAUSE;
    dial_after(dialer, short_lived ? redrpc_backoff(FIRST_PAUSE, dialer->max_backoff, 0) : 0);
}

const char *redrpc_dialer_obstacle(redrpc_dialer *dialer)
{
    if (dialer->connections->current)
        return "the daemon is not taking more calls";
    if (!dialer->trouble.code)
        redrpc_error_set(&dialer->trouble, REDRPC_TIMEOUT, "%s has not answered",
                         dialer->endpoints[dialer->index].text);
    return dialer->trouble.message;
}
