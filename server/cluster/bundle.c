/* Calls leave for NATS in order: alone, or in a bundle when a turn brings a run of quick ones. */
#include "server/cluster/state.h"

enum {
    MOST_BUNDLED = 64,
    MOST_BUNDLE_BYTES = 64 << 10
};

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static bool publish(redrpc_cluster *cluster, redrpc_id_run ids, const uint8_t *frames, size_t size)
{
    const redrpc_bundle *bundle = &cluster->bundle;
    redrpc_destination back = {cluster->node, NODE_UNHEARD, redrpc_id_run_pack(ids)};
    redrpc_subject reply;
    redrpc_subject_node(&reply, cluster->prefix, back);
    if (ids.count > 1)
        return redrpc_cluster_publish(cluster, bundle->many.text, reply.text, frames, size);
    return redrpc_cluster_publish(cluster, bundle->one.text, reply.text, frames + FRAME_HEADER_SIZE,
                                  size - FRAME_HEADER_SIZE);
}

void redrpc_bundle_send(redrpc_cluster *cluster)
{
    redrpc_bundle *bundle = &cluster->bundle;
    redrpc_id_run ids = bundle->ids;
    if (ids.count == 0)
        return;
    bool sent = publish(cluster, ids, bundle->frames.data, bundle->frames.size);
    bundle->ids.count = 0;
    bundle->frames.size = 0;
    if (!sent)
        redrpc_outbound_unsent(cluster, ids);
}

uint64_t redrpc_bundle_address(redrpc_cluster *cluster, const redrpc_name *method)
{
    redrpc_bundle *bundle = &cluster->bundle;
    if (redrpc_name_repeats(&bundle->spelling, method))
        return bundle->method;
    redrpc_bundle_send(cluster);
    redrpc_name folded;
    redrpc_name_fold(&folded, method->text);
    redrpc_subject_call(&bundle->one, cluster->prefix, folded.text);
    redrpc_subject_bundle(&bundle->many, &bundle->one);
    return bundle->method = redrpc_table_hash(&cluster->callees.table, folded.text, folded.size);
}

/*
 * Our user may have the right to a method's own subject and not to that for its bundles, and NATS
 * drops such a message. So an empty one goes first, and a pause leaves time to hear of a refusal.
 */
static size_t most_calls(redrpc_cluster *cluster)
{
    const redrpc_bundle *bundle = &cluster->bundle;
    redrpc_time now = redrpc_hub_now(&cluster->server->hub);
    size_t rate = redrpc_answer_rate_of(&cluster->rates, bundle->method, now);
    if (rate < 2 || cluster->state.forbidden || !redrpc_cluster_has_room(cluster))
        return 1;
    if (!redrpc_answer_rate_is_untried(&cluster->rates, bundle->method, cluster->state.connections))
        return smaller(rate, MOST_BUNDLED);
    redrpc_cluster_publish(cluster, bundle->many.text, NULL, NULL, 0);
    redrpc_answer_rate_pause(&cluster->rates, bundle->method, now);
    return 1;
}

bool redrpc_bundle_add(redrpc_cluster *cluster, int32_t id, const uint8_t *frame, size_t size)
{
    redrpc_bundle *bundle = &cluster->bundle;
    size_t most = most_calls(cluster);
    size_t room = smaller(cluster->state.max_payload, MOST_BUNDLE_BYTES);
    if (bundle->ids.count >= most || bundle->frames.size + size > room ||
        (int64_t)id - bundle->ids.first != bundle->ids.count)
        redrpc_bundle_send(cluster);

    if (most > 1 && size <= room / 2 && redbin_buffer_append(&bundle->frames, frame, size)) {
        if (bundle->ids.count++ == 0)
            bundle->ids.first = id;
        return true;
    }
    redrpc_bundle_send(cluster);
    return publish(cluster, (redrpc_id_run){id, 1}, frame, size);
}
