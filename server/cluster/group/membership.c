#include "server/cluster/group/membership.h"

#include <string.h>

#define NOTICE (50 * MILLISECOND)
#define LONGEST_HOLD SECOND /* in case the word to go on is lost */
/* A daemon that drains first stays in the groups, turning calls away, while its workers move on. */
#define TIME_IN_GROUPS SECOND
#define TIME_AFTER_GROUPS (250 * MILLISECOND)

static const char hold[] = "hold", go_on[] = "go on";

/* Every daemon listens there. Having no reply subject sets this apart from a listing. */
static void tell_all(redrpc_bus *bus, const char *word)
{
    redrpc_subject subject;
    redrpc_bus_publish(bus,
                       &(redrpc_envelope){.subject = redrpc_subject_list(&subject, bus->prefix),
                                          .data = (const uint8_t *)word,
                                          .size = strlen(word)});
}

static void on_notice_over(redrpc_timer *timer)
{
    redrpc_groups *groups = OWNER(timer, redrpc_groups, notice_timer);
    redrpc_envelope envelope;
    for (size_t offset = 0; redrpc_envelope_next(&groups->leaving, &offset, &envelope);)
        redrpc_bus_post(groups->bus, envelope.kind, envelope.subject);
    redbin_buffer_free(&groups->leaving);
    tell_all(groups->bus, go_on);
}

static void post_after_notice(redrpc_groups *groups, redrpc_envelope_kind kind, const char *subject)
{
    if (!redrpc_envelope_put(&groups->leaving,
                             &(redrpc_envelope){.kind = kind, .subject = subject})) {
        redrpc_bus_post(groups->bus, kind, subject);
    } else if (!groups->notice_timer.callback) {
        tell_all(groups->bus, hold);
        redrpc_hub_after(&groups->bus->server->hub, &groups->notice_timer, NOTICE, on_notice_over);
    }
}

static void post_both(redrpc_groups *groups, redrpc_envelope_kind kind, const char *method,
                      bool needs_notice)
{
    redrpc_subject subjects[2];
    redrpc_subject_call(&subjects[0], groups->bus->prefix, method);
    redrpc_subject_bundle(&subjects[1], &subjects[0]);
    for (size_t i = 0; i < 2; i++)
        if (needs_notice)
            post_after_notice(groups, kind, subjects[i].text);
        else
            redrpc_bus_post(groups->bus, kind, subjects[i].text);
}

void redrpc_groups_join(redrpc_groups *groups, const char *method)
{
    groups->has_joined = true;
    post_both(groups, ENVELOPE_JOIN_GROUP, method, false);
}

void redrpc_groups_leave(redrpc_groups *groups, const char *method)
{
    post_both(groups, ENVELOPE_UNSUBSCRIBE, method, groups->is_called);
}

static void on_drained(redrpc_timer *timer)
{
    (void)timer;
}

static void on_workers_moved(redrpc_timer *timer)
{
    redrpc_groups *groups = OWNER(timer, redrpc_groups, drain_timer);
    post_after_notice(groups, ENVELOPE_LEAVE_GROUPS, "");
    redrpc_hub_after(&groups->bus->server->hub, timer, NOTICE + TIME_AFTER_GROUPS, on_drained);
}

void redrpc_groups_drain(redrpc_groups *groups)
{
    if (groups->has_joined)
        redrpc_hub_after(&groups->bus->server->hub, &groups->drain_timer, TIME_IN_GROUPS,
                         on_workers_moved);
}

bool redrpc_groups_are_busy(const redrpc_groups *groups)
{
    return groups->drain_timer.callback;
}

void redrpc_groups_stop(redrpc_groups *groups)
{
    redrpc_timers *timers = &groups->bus->server->hub.timers;
    if (groups->notice_timer.callback)
        on_notice_over(&groups->notice_timer);
    redrpc_timer_stop(timers, &groups->notice_timer);
    redrpc_timer_stop(timers, &groups->drain_timer);
}

void redrpc_groups_close(redrpc_groups *groups)
{
    redbin_buffer_free(&groups->leaving);
}

bool redrpc_groups_hold_calls(const redrpc_groups *groups)
{
    return groups->holds > 0 && redrpc_bus_now(groups->bus) < groups->hold_until;
}

static bool says(const redrpc_envelope *envelope, const char *word)
{
    return envelope->size == strlen(word) && memcmp(envelope->data, word, envelope->size) == 0;
}

void redrpc_groups_receive(redrpc_groups *groups, const redrpc_envelope *envelope)
{
    if (!redrpc_groups_hold_calls(groups))
        groups->holds = 0;
    if (says(envelope, hold)) {
        groups->holds++;
        groups->hold_until = redrpc_bus_now(groups->bus) + LONGEST_HOLD;
    } else if (says(envelope, go_on) && groups->holds > 0) {
        groups->holds--;
    }
}
