#include "server/cluster/calls/choice.h"

enum {
    FORGETTING = 64 /* an offer that is passed over loses this part of its latency */
};

static bool has_free_slot(const redrpc_member_offer *offer)
{
    return offer->calls < redrpc_offer_likely_slots(offer);
}

static bool has_window(const redrpc_member_offer *offer)
{
    return offer->slots > 0 && offer->calls < redrpc_offer_window(offer);
}

static redrpc_member_offer *choose(redrpc_remote_method *method,
                                   bool (*fits)(const redrpc_member_offer *offer))
{
    redrpc_member_offer *best = NULL;
    uint64_t least_cost = UINT64_MAX;
    LIST_EACH (link, &method->offers) {
        redrpc_member_offer *offer = OWNER(link, redrpc_member_offer, method_link);
        const redrpc_member *member = offer->callee->member;
        uint64_t cost = (offer->latency + 1) * (offer->calls + 1);
        if (cost < least_cost && fits(offer) && !member->is_absent && !member->broken &&
            !redrpc_member_is_congested(member)) {
            best = offer;
            least_cost = cost;
        }
    }
    return best;
}

redrpc_member_offer *redrpc_choose_free(redrpc_remote_method *method)
{
    return choose(method, has_free_slot);
}

redrpc_member_offer *redrpc_choose_busy(redrpc_remote_method *method)
{
    return choose(method, has_window);
}

void redrpc_choice_made(redrpc_member_offer *chosen)
{
    LIST_EACH (link, &chosen->method->offers) {
        redrpc_member_offer *offer = OWNER(link, redrpc_member_offer, method_link);
        if (offer != chosen && offer->calls == 0)
            offer->latency -= offer->latency / FORGETTING;
    }
}
