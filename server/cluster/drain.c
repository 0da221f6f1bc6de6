/*
 * How a draining daemon leaves its queue groups without losing a call.
 *
 * Another NATS server routes calls to ours until it hears that we have left, and ours drops those.
 * So the other daemons are asked to hold their calls meanwhile. The word to go on follows the
 * leaving down the same routes, and so cannot overtake it.
 */
#include "server/cluster/state.h"

#include <string.h>

/* First it stays in the groups, turning calls away, while its workers move on. */
#define TIME_IN_GROUPS SECOND
#define NOTICE (50 * MILLISECOND)
#define TIME_AFTER_GROUPS (250 * MILLISECOND)
#define LONGEST_HOLD SECOND /* in case the word to go on is lost */

static const char hold[] = "hold", go_on[] = "go on";

/* Every daemon listens there. Having no reply subject sets this apart from a listing. */
static void tell_all(redrpc_cluster *cluster, const char *word)
{
    redrpc_subject subject;
    redrpc_cluster_publish(cluster, redrpc_subject_list(&subject, cluster->prefix), NULL, word,
                           strlen(word));
}

static void on_drained(redrpc_timer *timer)
{
    (void)timer;
}

static void on_notice_over(redrpc_timer *timer)
{
    redrpc_cluster *cluster = OWNER(timer, redrpc_cluster, drain_timer);
    redrpc_cluster_post(cluster, ENVELOPE_LEAVE_GROUPS, "");
    tell_all(cluster, go_on);
    redrpc_hub_after(&cluster->server->hub, timer, TIME_AFTER_GROUPS, on_drained);
}

static void on_workers_moved(redrpc_timer *timer)
{
    redrpc_cluster *cluster = OWNER(timer, redrpc_cluster, drain_timer);
    tell_all(cluster, hold);
    redrpc_hub_after(&cluster->server->hub, timer, NOTICE, on_notice_over);
}

void redrpc_cluster_drain(void *state)
{
    redrpc_cluster *cluster = state;
    if (cluster->has_served)
        redrpc_hub_after(&cluster->server->hub, &cluster->drain_timer, TIME_IN_GROUPS,
                         on_workers_moved);
}

bool redrpc_cluster_busy(const void *state)
{
    const redrpc_cluster *cluster = state;
    return cluster->drain_timer.callback;
}

bool redrpc_drain_holds_calls(const redrpc_cluster *cluster)
{
    return cluster->holds > 0 && redrpc_hub_now(&cluster->server->hub) < cluster->hold_until;
}

static bool says(const redrpc_envelope *envelope, const char *word)
{
    return envelope->size == strlen(word) && memcmp(envelope->data, word, envelope->size) == 0;
}

void redrpc_drain_receive(redrpc_cluster *cluster, const redrpc_envelope *envelope)
{
    if (!redrpc_drain_holds_calls(cluster))
        cluster->holds = 0;
    if (says(envelope, hold)) {
        cluster->holds++;
        cluster->hold_until = redrpc_hub_now(&cluster->server->hub) + LONGEST_HOLD;
    } else if (says(envelope, go_on) && cluster->holds > 0) {
        cluster->holds--;
    }
}
