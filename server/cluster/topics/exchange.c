#include "server/cluster/topics/exchange.h"

enum {
    MOST_RECENT = 8 << 20,
    USUAL_MAX_PAYLOAD = 1 << 20 /* until a server has said */
};

static redrpc_server *server_of(const redrpc_exchange *exchange)
{
    return exchange->roster->bus->server;
}

static void on_pattern_changed(redrpc_topic_bridge *bridge, const redrpc_pattern *pattern,
                               bool is_wanted)
{
    redrpc_exchange *exchange = OWNER(bridge, redrpc_exchange, bridge);
    LIST_EACH (link, &exchange->partners)
        redrpc_member_write(OWNER(link, redrpc_partner, link)->listener.member,
                            is_wanted ? RECORD_SUBSCRIBE : RECORD_UNSUBSCRIBE, pattern->start.text,
                            pattern->start.size, "*", pattern->is_open);
}

/* One sync number serves all the subscriptions of a turn. */
static uint64_t next_sync(redrpc_exchange *exchange)
{
    exchange->last_sync += !exchange->is_sync_unsent;
    exchange->is_sync_unsent = true;
    return exchange->last_sync;
}

/* Even for a pattern that the members have, since their answers also follow all that was missed. */
static uint64_t synchronise(redrpc_topic_bridge *bridge)
{
    redrpc_exchange *exchange = OWNER(bridge, redrpc_exchange, bridge);
    bool is_alone = !exchange->roster->is_forming && list_empty(&exchange->partners);
    return is_alone && exchange->ready_sync == exchange->last_sync ? 0 : next_sync(exchange);
}

static void forget_recent(redrpc_exchange *exchange)
{
    exchange->has_older = exchange->has_older || exchange->recent.size > 0;
    redbin_buffer_free(&exchange->recent);
}

/* Writes the record once, when it is first needed. */
static bool write_draft(redrpc_exchange *exchange, const redrpc_broadcast *message)
{
    size_t limit = exchange->roster->bus->state.max_payload;
    return exchange->draft.size > 0 ||
           redrpc_broadcast_write(&exchange->draft, server_of(exchange), message,
                                  limit ? limit : USUAL_MAX_PAYLOAD);
}

static void send_to(redrpc_partner *partner, const redrpc_broadcast *message)
{
    redrpc_exchange *exchange = partner->exchange;
    if (!partner->is_known || partner->last_broadcast == exchange->broadcasts)
        return;
    partner->last_broadcast = exchange->broadcasts;
    if (write_draft(exchange, message))
        redrpc_listener_send(&partner->listener, exchange->draft.data, exchange->draft.size);
    else
        redrpc_member_break(partner->listener.member, "out of memory");
}

static void on_broadcast(redrpc_topic_bridge *bridge, const redrpc_broadcast *message)
{
    redrpc_exchange *exchange = OWNER(bridge, redrpc_exchange, bridge);
    exchange->broadcasts++;
    exchange->draft.size = 0;
    size_t cursor = 0;
    for (redrpc_pattern_group *group;
         (group = redrpc_index_match(&exchange->patterns, message->topic, &cursor));)
        LIST_EACH (link, &group->members)
            send_to(OWNER(OWNER(link, redrpc_interest, in_index.link)->listener, redrpc_partner,
                          listener),
                    message);

    if (exchange->roster->is_forming && exchange->recent.size < MOST_RECENT &&
        write_draft(exchange, message) &&
        redbin_buffer_append(&exchange->recent, exchange->draft.data, exchange->draft.size))
        return;
    forget_recent(exchange);
    exchange->has_older = true;
}

static void report_unknown_loss(redrpc_partner *partner)
{
    redrpc_member_write_number(partner->listener.member, RECORD_MISSED, 0);
}

/* Its subscribers may have been ready since before we met. */
static void catch_up(redrpc_partner *partner)
{
    const redrpc_exchange *exchange = partner->exchange;
    partner->is_known = true;
    if (exchange->has_older)
        report_unknown_loss(partner);
    redrpc_bytes rest = {.data = exchange->recent.data, .size = exchange->recent.size};
    redrpc_record record;
    for (const uint8_t *start = rest.data; redrpc_record_take(&rest, &record); start = rest.data) {
        redrpc_name topic;
        if (redrpc_broadcast_take_topic(&record, &topic) &&
            redrpc_listener_wants(&partner->listener, &topic))
            redrpc_listener_send(&partner->listener, start, (size_t)(rest.data - start));
    }
}

static void read_sync(redrpc_partner *partner, uint64_t sync_number)
{
    if (!partner->is_known)
        catch_up(partner);
    uint8_t record[RECORD_HEADER_SIZE + 8] = {RECORD_SYNCED};
    redrpc_bytes_put(redrpc_bytes_put(record + 1, 8, 4), sync_number, 8);
    redrpc_listener_send(&partner->listener, record, sizeof record);
}

static void advance_ready(redrpc_exchange *exchange)
{
    uint64_t sync_number = exchange->last_sync - exchange->is_sync_unsent;
    LIST_EACH (link, &exchange->partners)
        if (OWNER(link, redrpc_partner, link)->confirmed < sync_number)
            sync_number = OWNER(link, redrpc_partner, link)->confirmed;
    if (exchange->roster->is_forming || sync_number <= exchange->ready_sync)
        return;
    exchange->ready_sync = sync_number;
    redrpc_topics_ready(server_of(exchange), sync_number);
}

static void read_missed(redrpc_server *server, redrpc_record *record)
{
    uint64_t count = redrpc_bytes_take(&record->body, 8) & (UINT64_MAX >> 16);
    redrpc_pattern pattern;
    if (record->body.size == 0)
        redrpc_topics_missed(server, NULL, 0);
    else if (redrpc_record_take_pattern(record, &pattern))
        redrpc_topics_missed(server, &pattern, count);
}

void redrpc_partner_read(redrpc_partner *partner, redrpc_record *record)
{
    redrpc_pattern pattern;
    if (record->kind == RECORD_BROADCAST) {
        redrpc_broadcast_deliver(server_of(partner->exchange), record);
    } else if (record->kind == RECORD_MISSED) {
        read_missed(server_of(partner->exchange), record);
    } else if (record->kind == RECORD_SYNC) {
        read_sync(partner, redrpc_bytes_take(&record->body, 8));
    } else if (record->kind == RECORD_SYNCED) {
        partner->confirmed = redrpc_bytes_take(&record->body, 8);
    } else if (redrpc_record_take_pattern(record, &pattern)) {
        (record->kind == RECORD_SUBSCRIBE
             ? redrpc_listener_subscribe
             : redrpc_listener_unsubscribe)(&partner->listener, &pattern);
    }
}

void redrpc_partner_open(redrpc_partner *partner, redrpc_exchange *exchange, redrpc_member *member)
{
    *partner = (redrpc_partner){.exchange = exchange};
    redrpc_listener_open(&partner->listener, member, &exchange->patterns);
    list_append(&exchange->partners, &partner->link);
    LIST_EACH (link, &redrpc_topics_patterns(server_of(exchange))->groups)
        redrpc_member_write_text(member, RECORD_SUBSCRIBE,
                                 OWNER(link, redrpc_pattern_group, link)->text);
    next_sync(exchange);
}

void redrpc_partner_close(redrpc_partner *partner, bool said_bye)
{
    redrpc_listener_close(&partner->listener);
    list_remove(&partner->link);
    forget_recent(partner->exchange); /* if it comes back, it must not get them twice */
    if (!said_bye)
        redrpc_topics_missed(server_of(partner->exchange), NULL, 0);
}

void redrpc_exchange_attend(redrpc_exchange *exchange)
{
    LIST_EACH (link, &exchange->partners) {
        redrpc_listener *listener = &OWNER(link, redrpc_partner, link)->listener;
        if (exchange->is_sync_unsent)
            redrpc_member_write_number(listener->member, RECORD_SYNC, exchange->last_sync);
        redrpc_listener_flush(listener);
    }
    exchange->is_sync_unsent = false;
    if (exchange->ready_sync < exchange->last_sync)
        advance_ready(exchange);
    if (!exchange->roster->is_forming && exchange->recent.size > 0)
        forget_recent(exchange);
}

bool redrpc_exchange_is_busy(const redrpc_exchange *exchange)
{
    LIST_EACH (link, &exchange->partners)
        if (redrpc_listener_is_behind(&OWNER(link, redrpc_partner, link)->listener))
            return true;
    return exchange->recent.size > 0;
}

void redrpc_exchange_stop(redrpc_exchange *exchange)
{
    LIST_EACH (link, &exchange->partners) {
        redrpc_partner *each = OWNER(link, redrpc_partner, link);
        redrpc_listener_give_up(&each->listener);
        if (!each->is_known && exchange->broadcasts > 0)
            report_unknown_loss(each);
    }
}

void redrpc_exchange_init(redrpc_exchange *exchange, const redrpc_roster *roster)
{
    *exchange = (redrpc_exchange){.bridge = {.pattern_changed = on_pattern_changed,
                                             .synchronise = synchronise,
                                             .broadcast = on_broadcast},
                                  .roster = roster};
    list_init(&exchange->partners);
    redrpc_index_init(&exchange->patterns);
    redrpc_topics_set_bridge(server_of(exchange), &exchange->bridge);
}

void redrpc_exchange_close(redrpc_exchange *exchange)
{
    redrpc_topics_set_bridge(server_of(exchange), NULL);
    redrpc_index_close(&exchange->patterns);
    redbin_buffer_free(&exchange->draft);
    redbin_buffer_free(&exchange->recent);
}
