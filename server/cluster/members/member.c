#include "server/cluster/members/member.h"

void redrpc_member_init(redrpc_member *member, redrpc_bus *bus, uint64_t node, uint32_t epoch,
                        redrpc_link *to_flush)
{
    *member = (redrpc_member){.bus = bus, .node = node, .to_flush = to_flush};
    redrpc_member_channel_init(&member->channel, epoch);
    list_init(&member->flush_link);
}

void redrpc_member_close(redrpc_member *member)
{
    list_remove(&member->flush_link);
    redrpc_member_channel_close(&member->channel);
    redbin_buffer_free(&member->partial);
}

void redrpc_member_wake(redrpc_member *member)
{
    if (list_empty(&member->flush_link))
        list_append(member->to_flush, &member->flush_link);
}

void redrpc_member_break(redrpc_member *member, const char *reason)
{
    if (!member->broken)
        member->broken = reason;
    redrpc_member_wake(member);
}

void redrpc_member_write(redrpc_member *member, redrpc_record_kind kind, const void *head,
                         size_t head_size, const void *data, size_t size)
{
    redbin_buffer *out = &member->channel.out;
    if (member->broken || !redbin_buffer_reserve(out, RECORD_HEADER_SIZE + head_size + size)) {
        redrpc_member_break(member, "out of memory");
        return;
    }
    uint8_t *at = redrpc_bytes_put(out->data + out->size, kind, 1);
    at = redrpc_bytes_put(at, head_size + size, 4);
    if (head_size > 0)
        memcpy(at, head, head_size);
    if (size > 0)
        memcpy(at + head_size, data, size);
    out->size += RECORD_HEADER_SIZE + head_size + size;
    redrpc_member_wake(member);
}

void redrpc_member_write_number(redrpc_member *member, redrpc_record_kind kind, uint64_t number)
{
    uint8_t body[8];
    redrpc_bytes_put(body, number, sizeof body);
    redrpc_member_write(member, kind, body, sizeof body, NULL, 0);
}

void redrpc_member_write_text(redrpc_member *member, redrpc_record_kind kind, const char *text)
{
    redrpc_member_write(member, kind, text, strlen(text), NULL, 0);
}

bool redrpc_record_take(redrpc_bytes *bytes, redrpc_record *record)
{
    redrpc_bytes rest = *bytes;
    redrpc_record_kind kind = (redrpc_record_kind)redrpc_bytes_take(&rest, 1);
    size_t size = (size_t)redrpc_bytes_take(&rest, 4);
    if (rest.is_cut || size > rest.size)
        return false;
    *bytes = (redrpc_bytes){.data = rest.data + size, .size = rest.size - size};
    *record = (redrpc_record){kind, {.data = rest.data, .size = size}};
    return true;
}

/* Leaves in `bytes` what is not yet a whole record. */
static void read_whole(redrpc_member *member, redrpc_bytes *bytes, redrpc_record_reader *reader)
{
    for (redrpc_record record; !member->broken && redrpc_record_take(bytes, &record);) {
        reader(member, &record);
        if (record.body.is_cut)
            redrpc_member_break(member, "it sent a record that is not valid");
    }
}

void redrpc_member_read(redrpc_member *member, redrpc_bytes bytes, redrpc_record_reader *reader)
{
    redbin_buffer *partial = &member->partial;
    if (partial->size == 0)
        read_whole(member, &bytes, reader);
    bool is_new = partial->size == 0;
    if (!redbin_buffer_append(partial, bytes.data, bytes.size))
        redrpc_member_break(member, "out of memory");
    if (is_new)
        return;

    redrpc_bytes rest = {.data = partial->data, .size = partial->size};
    read_whole(member, &rest, reader);
    if (rest.size < partial->size)
        memmove(partial->data, rest.data, rest.size);
    partial->size = rest.size;
    if (partial->size == 0)
        redbin_buffer_free(partial);
}

bool redrpc_record_take_name(redrpc_record *record, size_t size, redrpc_name *name)
{
    redrpc_bytes *body = &record->body;
    char text[MAX_METHOD_NAME + 1] = "";
    if (size <= body->size && size <= MAX_METHOD_NAME) {
        memcpy(text, body->data, size);
        body->data += size;
        body->size -= size;
    }
    body->is_cut = body->is_cut || redrpc_name_from_text(name, text) || name->size != size;
    return !body->is_cut;
}
