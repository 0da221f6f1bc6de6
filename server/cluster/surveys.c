#include "server/cluster/surveys.h"

#include "proto/session/incoming.h"
#include "server/cluster/members/value.h"

#define PATIENCE (2 * SECOND)

enum {
    MOST_SURVEYS = 64
};

/* It lives in the graph of its call. */
typedef struct open_survey {
    redrpc_link link;
    redrpc_surveys *surveys;
    redrpc_survey *survey;
    uint64_t number;
    size_t awaited_count;
    const redrpc_respondent *awaited[];
} open_survey;

/* The survey's number, then the value if there is one and it can be written. */
static void write_record(redrpc_member *member, redrpc_record_kind kind, uint64_t number,
                         const redbin_value *value)
{
    const redrpc_hub *hub = &member->bus->server->hub;
    uint8_t head[8];
    redrpc_bytes_put(head, number, sizeof head);
    redbin_buffer body = {0};
    if (value && !redrpc_member_is_congested(member))
        redrpc_record_write_value(&body, hub, value, hub->limits.max_frame, NULL);
    redrpc_member_write(member, kind, head, sizeof head, body.data, body.size);
    redbin_buffer_free(&body);
}

static void finish(redrpc_call *call, void *context)
{
    (void)call;
    open_survey *self = context;
    for (; self->awaited_count > 0; self->awaited_count--)
        redrpc_survey_add(self->survey, NULL);
    list_remove(&self->link);
    self->surveys->count--;
    redrpc_survey_finish(self->survey);
}

static void ask(redrpc_admin_bridge *bridge, redrpc_survey *survey)
{
    redrpc_surveys *surveys = OWNER(bridge, redrpc_surveys, bridge);
    redrpc_call *call = survey->call;
    if (surveys->respondent_count == 0) {
        redrpc_survey_finish(survey);
        return;
    }
    open_survey *self = redbin_graph_alloc(
        call->graph, sizeof *self + surveys->respondent_count * sizeof(redrpc_respondent *));
    if (!self || surveys->count == MOST_SURVEYS) {
        redrpc_call_refuse(call, REDRPC_BUSY, "too many questions to the cluster are under way");
        return;
    }
    *self = (open_survey){.surveys = surveys, .survey = survey, .number = ++surveys->last_number};
    LIST_EACH (link, &surveys->respondents) {
        const redrpc_respondent *each = OWNER(link, redrpc_respondent, link);
        self->awaited[self->awaited_count++] = each;
        write_record(each->member, RECORD_QUESTION, self->number, survey->question);
    }
    list_append(&surveys->under_way, &self->link);
    surveys->count++;
    redrpc_call_on_cancel(call, finish, self);
    redrpc_call_after(call, redrpc_time_to_seconds(PATIENCE), finish, self);
}

static void add_answer(open_survey *self, const redrpc_respondent *from, const redbin_value *answer)
{
    size_t i = 0;
    while (i < self->awaited_count && self->awaited[i] != from)
        i++;
    if (i == self->awaited_count)
        return;
    self->awaited[i] = self->awaited[--self->awaited_count];
    redrpc_survey_add(self->survey, answer);
    if (self->awaited_count == 0 || self->survey->is_found)
        finish(self->survey->call, self);
}

void redrpc_respondent_read(redrpc_respondent *respondent, redrpc_record *record)
{
    redrpc_server *server = respondent->member->bus->server;
    uint64_t number = redrpc_bytes_take(&record->body, 8);
    /* Not the hub's scratch graph: acting on a question may send frames, which resets that. */
    redbin_graph *graph = redbin_graph_new();
    const redbin_value *value =
        graph ? redrpc_record_read_value(&server->hub, graph, record->body) : NULL;
    if (record->kind == RECORD_QUESTION)
        write_record(respondent->member, RECORD_RESPONSE, number,
                     value ? redrpc_admin_answer(server, graph, value) : NULL);
    else
        LIST_EACH (link, &respondent->surveys->under_way)
            if (OWNER(link, open_survey, link)->number == number)
                add_answer(OWNER(link, open_survey, link), respondent, value);
    redbin_graph_free(graph);
}

void redrpc_respondent_open(redrpc_respondent *respondent, redrpc_surveys *surveys,
                            redrpc_member *member)
{
    *respondent = (redrpc_respondent){.surveys = surveys, .member = member};
    list_append(&surveys->respondents, &respondent->link);
    surveys->respondent_count++;
}

void redrpc_respondent_close(redrpc_respondent *respondent)
{
    list_remove(&respondent->link);
    respondent->surveys->respondent_count--;
    LIST_EACH (link, &respondent->surveys->under_way)
        add_answer(OWNER(link, open_survey, link), respondent, NULL);
}

void redrpc_surveys_init(redrpc_surveys *surveys, redrpc_server *server)
{
    *surveys = (redrpc_surveys){.bridge.ask = ask};
    list_init(&surveys->respondents);
    list_init(&surveys->under_way);
    redrpc_admin_set_bridge(server, &surveys->bridge);
}
