#include "server/cluster/topics/listener.h"

#include <stdlib.h>

enum {
    MOST_IN_CHANNEL = 2 << 20,
    MOST_WAITING = 32 << 20
};

void redrpc_listener_open(redrpc_listener *listener, redrpc_member *member,
                          redrpc_pattern_index *index)
{
    *listener = (redrpc_listener){.member = member, .index = index};
    list_init(&listener->interests);
    list_init(&listener->missing);
}

static void remove_interest(redrpc_interest *interest)
{
    redrpc_index_remove(interest->listener->index, &interest->in_index);
    list_remove(&interest->link);
    list_remove(&interest->missing_link);
    free(interest);
}

void redrpc_listener_close(redrpc_listener *listener)
{
    LIST_EACH (link, &listener->interests)
        remove_interest(OWNER(link, redrpc_interest, link));
    redbin_buffer_free(&listener->waiting);
}

/* The group may be NULL. */
static redrpc_interest *interest_in(redrpc_pattern_group *group, const redrpc_listener *listener)
{
    if (group)
        LIST_EACH (link, &group->members)
            if (OWNER(link, redrpc_interest, in_index.link)->listener == listener)
                return OWNER(link, redrpc_interest, in_index.link);
    return NULL;
}

void redrpc_listener_subscribe(redrpc_listener *listener, const redrpc_pattern *pattern)
{
    if (interest_in(redrpc_index_find(listener->index, pattern), listener))
        return;
    redrpc_interest *added = calloc(1, sizeof *added);
    if (!added || !redrpc_index_add(listener->index, &added->in_index, pattern)) {
        free(added);
        redrpc_member_break(listener->member, "out of memory");
        return;
    }
    added->listener = listener;
    list_append(&listener->interests, &added->link);
    list_init(&added->missing_link);
}

void redrpc_listener_unsubscribe(redrpc_listener *listener, const redrpc_pattern *pattern)
{
    redrpc_interest *found = interest_in(redrpc_index_find(listener->index, pattern), listener);
    if (found)
        remove_interest(found);
}

/* The next of its patterns that matches, or NULL. The cursor starts at 0. */
static redrpc_interest *next_match(const redrpc_listener *listener, const redrpc_name *topic,
                                   size_t *cursor)
{
    redrpc_interest *found = NULL;
    for (redrpc_pattern_group *group;
         !found && (group = redrpc_index_match(listener->index, topic, cursor));)
        found = interest_in(group, listener);
    return found;
}

bool redrpc_listener_wants(const redrpc_listener *listener, const redrpc_name *topic)
{
    return next_match(listener, topic, &(size_t){0}) != NULL;
}

static void count_missed(redrpc_listener *listener, redrpc_record *broadcast)
{
    redrpc_name topic;
    redrpc_broadcast_take_topic(broadcast, &topic);
    size_t cursor = 0;
    for (redrpc_interest *each; (each = next_match(listener, &topic, &cursor));)
        if (each->missed++ == 0)
            list_append(&listener->missing, &each->missing_link);
}

static void report_missed(redrpc_listener *listener)
{
    for (redrpc_link *link; (link = list_pop(&listener->missing));) {
        redrpc_interest *each = OWNER(link, redrpc_interest, missing_link);
        const char *pattern = each->in_index.group->text;
        uint8_t count[8];
        redrpc_bytes_put(count, each->missed, sizeof count);
        redrpc_member_write(listener->member, RECORD_MISSED, count, sizeof count, pattern,
                            strlen(pattern));
        each->missed = 0;
    }
}

static void pass_on(redrpc_listener *listener, const redrpc_record *record)
{
    report_missed(listener);
    redrpc_member_write(listener->member, record->kind, NULL, 0, record->body.data,
                        record->body.size);
}

static size_t waiting_bytes(const redrpc_listener *listener)
{
    return listener->waiting.size - listener->waiting_start;
}

static void release_oldest(redrpc_listener *listener, bool may_drop)
{
    redbin_buffer *waiting = &listener->waiting;
    redrpc_bytes rest = {.data = waiting->data + listener->waiting_start,
                         .size = waiting_bytes(listener)};
    redrpc_record record;
    redrpc_record_take(&rest, &record);
    if (may_drop && record.kind == RECORD_BROADCAST)
        count_missed(listener, &record);
    else
        pass_on(listener, &record);

    /* Moves the rest down only once it is the smaller part, so that the cost stays linear. */
    listener->waiting_start = waiting->size - rest.size;
    if (listener->waiting_start < rest.size)
        return;
    memmove(waiting->data, rest.data, rest.size);
    waiting->size = rest.size;
    listener->waiting_start = 0;
    if (waiting->size == 0)
        redbin_buffer_free(waiting);
}

static bool has_room(const redrpc_listener *listener)
{
    return redrpc_member_channel_backlog(&listener->member->channel) < MOST_IN_CHANNEL;
}

void redrpc_listener_send(redrpc_listener *listener, const uint8_t *record, size_t size)
{
    if (!redrpc_listener_is_behind(listener) && has_room(listener)) {
        redrpc_record whole;
        redrpc_record_take(&(redrpc_bytes){.data = record, .size = size}, &whole);
        pass_on(listener, &whole);
        return;
    }
    while (redrpc_listener_is_behind(listener) && waiting_bytes(listener) + size > MOST_WAITING)
        release_oldest(listener, true);
    if (!redbin_buffer_append(&listener->waiting, record, size))
        redrpc_member_break(listener->member, "out of memory");
}

void redrpc_listener_flush(redrpc_listener *listener)
{
    while (redrpc_listener_is_behind(listener) && has_room(listener))
        release_oldest(listener, false);
}

void redrpc_listener_give_up(redrpc_listener *listener)
{
    while (redrpc_listener_is_behind(listener))
        release_oldest(listener, true);
    report_missed(listener);
}
