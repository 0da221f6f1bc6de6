#include "client/core/dialer.h"

#include "client/core/connection.h"
#include "client/core/loop.h"
#include "client/core/pending.h"

#include <errno.h>
#include <netdb.h>
#include <sodium.h>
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

bool redrpc_dialer_init(redrpc_dialer *dialer, const char *addresses, redrpc_error *error)
{
    *dialer = (redrpc_dialer){.count = 1};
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
    }
    return true;
}

static void forget_resolved(redrpc_dialer *dialer)
{
    if (dialer->resolved)
        freeaddrinfo(dialer->resolved);
    dialer->resolved = dialer->untried = NULL;
}

void redrpc_dialer_close(redrpc_dialer *dialer)
{
    forget_resolved(dialer);
    free(dialer->endpoints);
    free(dialer->texts);
}

redrpc_time redrpc_backoff(redrpc_time first, redrpc_time cap, unsigned earlier_pauses)
{
    enum {
        MOST_DOUBLINGS = 24,
        SHADES = 1024
    };
    unsigned doublings = earlier_pauses < MOST_DOUBLINGS ? earlier_pauses : MOST_DOUBLINGS;
    redrpc_time pause = earlier(first << doublings, cap);
    return pause - pause / 2 * randombytes_uniform(SHADES) / SHADES;
}

/* Blocks while the system's resolver works, which it does not for a numeric host. */
static bool resolve(redrpc_dialer *dialer, const redrpc_address *address, redrpc_error *why)
{
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    int status = getaddrinfo(address->host, address->port, &hints, &dialer->resolved);
    dialer->untried = dialer->resolved;
    return status == 0 ||
           redrpc_error_set(why, REDRPC_LOST, "%s",
                            status == EAI_SYSTEM ? strerror(errno) : gai_strerror(status));
}

/* An address that stays silent must leave time for the others. */
static redrpc_time time_for_attempt(const redrpc_client *client)
{
    const redrpc_dialer *dialer = &client->dialer;
    size_t candidates = dialer->count + (dialer->untried != NULL);
    return candidates == 1 ? client->timeout
                           : earlier(client->timeout / candidates, ATTEMPT_AMONG_SEVERAL);
}

static bool attempt(redrpc_client *client, redrpc_error *why)
{
    redrpc_dialer *dialer = &client->dialer;
    const redrpc_endpoint *endpoint = &dialer->endpoints[dialer->index];
    struct sockaddr_un path = {.sun_family = AF_UNIX};
    struct addrinfo target = {.ai_addr = (struct sockaddr *)&path, .ai_addrlen = sizeof path};
    if (endpoint->address.is_unix) {
        memcpy(path.sun_path, endpoint->address.host, sizeof path.sun_path);
    } else {
        if (!dialer->untried && !resolve(dialer, &endpoint->address, why))
            return false;
        target = *dialer->untried;
        dialer->untried = target.ai_next;
        redrpc_loop_tick(client);
    }
    return redrpc_connection_start(client, endpoint->text, &target, time_for_attempt(client), why);
}

static void on_dial(redrpc_timer *timer)
{
    redrpc_client *client = OWNER(timer, redrpc_client, dialer.timer);
    redrpc_error why;
    if (!attempt(client, &why))
        redrpc_dialer_failed(client, &why);
}

static void dial_after(redrpc_client *client, redrpc_time pause)
{
    redrpc_hub_after(&client->hub, &client->dialer.timer, pause, on_dial);
}

void redrpc_dialer_start(redrpc_client *client)
{
    dial_after(client, 0);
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

static void end_round(redrpc_client *client)
{
    redrpc_dialer *dialer = &client->dialer;
    if (strcmp(dialer->trouble.message, dialer->round.message) != 0)
        redrpc_loop_notify(client, &dialer->round);
    dialer->trouble = dialer->round;
    dialer->failures = 0;
    /* Waiting will not make a key right. */
    if (dialer->trouble.code == REDRPC_DENIED)
        redrpc_pending_fail_waiting(client, &dialer->trouble);
    dial_after(client, redrpc_backoff(FIRST_PAUSE, client->max_backoff, dialer->rounds++));
}

void redrpc_dialer_failed(redrpc_client *client, const redrpc_error *why)
{
    redrpc_dialer *dialer = &client->dialer;
    if (!dialer->untried || why->code == REDRPC_DENIED) {
        note_failure(dialer, why);
        advance(dialer);
    }
    if (dialer->failures == dialer->count)
        end_round(client);
    else
        dial_after(client, 0);
}

void redrpc_dialer_succeeded(redrpc_client *client)
{
    redrpc_dialer *dialer = &client->dialer;
    redrpc_time now = redrpc_client_now(client);
    forget_resolved(dialer);
    dialer->failures = dialer->rounds = 0;
    dialer->trouble = (redrpc_error){0};
    dialer->connected_at = now;
    /* The others' pauses have doubled as ours did, so none is much longer than the outage. */
    if (dialer->lost_at)
        dialer->settled_at =
            now + earlier(2 * (now - dialer->lost_at), client->max_backoff) + TIME_TO_REGISTER;
    redrpc_loop_notify(client, NULL);
}

void redrpc_dialer_move_on(redrpc_client *client, const redrpc_error *why)
{
    redrpc_dialer *dialer = &client->dialer;
    dialer->lost_at = redrpc_client_now(client);
    dialer->trouble = *why;
    redrpc_loop_notify(client, why);
    advance(dialer);
    /* At once, unless that would make a tight loop with a daemon that accepts and hangs up. */
    bool short_lived = dialer->lost_at - dialer->connected_at < FIRST_PAUSE;
    dial_after(client, short_lived ? redrpc_backoff(FIRST_PAUSE, client->max_backoff, 0) : 0);
}

const char *redrpc_dialer_obstacle(redrpc_client *client)
{
    redrpc_dialer *dialer = &client->dialer;
    if (client->current)
        return "the daemon is not taking more calls";
    if (!dialer->trouble.code)
        redrpc_error_set(&dialer->trouble, REDRPC_TIMEOUT, "%s has not answered",
                         dialer->endpoints[dialer->index].text);
    return dialer->trouble.message;
}
