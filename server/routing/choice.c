#include "server/routing/choice.h"

/* Below this, times differ by chance more than by worker. */
#define LEAST_TIME MILLISECOND

enum {
    /* A worker that is N times as slow as another gets one call in N times this. */
    PREFERENCE = 2,
    /* However slow it has been, it is tried again within so many calls, times the preference. */
    MOST_SLOWNESS = 128
};

static redrpc_time at_least_a_little(redrpc_time time)
{
    return time > LEAST_TIME ? time : LEAST_TIME;
}

static redrpc_time expected_time(const redrpc_registration *registration)
{
    redrpc_time usual = at_least_a_little(registration->method->usual_time);
    if (registration->usual_time == 0)
        return usual;
    redrpc_time own = at_least_a_little(registration->usual_time);
    return own < usual * MOST_SLOWNESS ? own : usual * MOST_SLOWNESS;
}

/*
 * Workers are ranked on a clock that the method's calls advance. So equals take turns, and a slow
 * worker's turn comes too, however seldom the method is called.
 */
static uint64_t rank_of(const redrpc_registration *registration)
{
    const redrpc_worker *worker = registration->worker;
    if (redrpc_worker_overdue(worker))
        return UINT64_MAX;
    return registration->chosen_at + PREFERENCE * (worker->busy + 1) * expected_time(registration);
}

void redrpc_registration_unlist(redrpc_registration *registration)
{
    redrpc_heap_remove(registration->is_parked ? &registration->worker->parked
                                               : &registration->method->ranked,
                       &registration->heap_node);
}

void redrpc_registration_rank(redrpc_registration *registration)
{
    redrpc_registration_unlist(registration);
    registration->is_parked = false;
    redrpc_heap_put(&registration->method->ranked, &registration->heap_node, rank_of(registration));
}

void redrpc_registration_park(redrpc_registration *registration, uint64_t turn)
{
    redrpc_registration_unlist(registration);
    registration->is_parked = true;
    redrpc_heap_put(&registration->worker->parked, &registration->heap_node, turn);
}

redrpc_registration *redrpc_choose(redrpc_routed_method *method)
{
    /* A worker's other methods keep it busy too, so a rank is put right when it comes first. */
    for (redrpc_heap_node *node; (node = redrpc_heap_first(&method->ranked));) {
        redrpc_registration *first = OWNER(node, redrpc_registration, heap_node);
        if (!redrpc_worker_has_room(first->worker))
            redrpc_registration_park(first, 0);
        else if (redrpc_heap_has_several(&method->ranked) && rank_of(first) > redrpc_heap_key(node))
            redrpc_registration_rank(first);
        else
            return first;
    }
    return NULL;
}

void redrpc_choice_note_call(redrpc_registration *registration)
{
    registration->chosen_at = registration->method->work_given += expected_time(registration);
}

void redrpc_choice_note_answer(redrpc_registration *registration, redrpc_time taken)
{
    /* A worker that has recovered is believed sooner than one that has stumbled. */
    redrpc_time *own = &registration->usual_time, *all = &registration->method->usual_time;
    *own = 1 + (*own == 0 ? taken : taken < *own ? (*own + 7 * taken) / 8 : (3 * *own + taken) / 4);
    *all = 1 + (*all == 0 ? taken : (7 * *all + taken) / 8);
    if (!registration->is_parked)
        redrpc_registration_rank(registration);
}
