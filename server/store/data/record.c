#include "server/store/data/record.h"

#include <stdlib.h>
#include <string.h>

redrpc_record *redrpc_record_new(const redrpc_record *model)
{
    const char *name = model->name ? model->name : "", *author = model->author ? model->author : "";
    size_t data_size = model->data ? model->size : 0;
    size_t name_size = strlen(name) + 1, author_size = strlen(author) + 1;
    redrpc_record *record = malloc(sizeof *record + data_size + name_size + author_size);
    if (!record)
        return NULL;
    uint8_t *room = (uint8_t *)(record + 1);
    *record = *model;
    record->references = 1;
    record->data = model->data ? memcpy(room, model->data, data_size) : NULL;
    record->name = memcpy(room + data_size, name, name_size);
    record->author = memcpy(room + data_size + name_size, author, author_size);
    return record;
}

void redrpc_record_release(redrpc_record *record)
{
    if (record && --record->references == 0)
        free(record);
}

size_t redrpc_record_bytes(const redrpc_record *record)
{
    return (size_t)(record->author - (const char *)record) + 2 * sizeof(void *);
}

static bool make_room(redrpc_records *records)
{
    size_t count = redrpc_records_count(records);
    if (records->first > count) {
        memmove(records->items, records->items + records->first, count * sizeof(redrpc_record *));
        records->first = 0;
        records->end = count;
        return true;
    }
    size_t capacity = records->capacity * 2 + 4;
    redrpc_record **items = realloc(records->items, capacity * sizeof(redrpc_record *));
    if (!items)
        return false;
    records->items = items;
    records->capacity = capacity;
    return true;
}

bool redrpc_records_push(redrpc_records *records, redrpc_record *record)
{
    if (!record || (records->end == records->capacity && !make_room(records))) {
        redrpc_record_release(record);
        return false;
    }
    records->items[records->end++] = record;
    records->bytes += redrpc_record_bytes(record);
    return true;
}

redrpc_record *redrpc_records_shift(redrpc_records *records)
{
    redrpc_record *record = redrpc_records_at(records, 0);
    if (record) {
        records->first++;
        records->bytes -= redrpc_record_bytes(record);
    }
    return record;
}

void redrpc_records_keep(redrpc_records *records, size_t count)
{
    while (redrpc_records_count(records) > count) {
        redrpc_record *record = records->items[--records->end];
        records->bytes -= redrpc_record_bytes(record);
        redrpc_record_release(record);
    }
}

void redrpc_records_clear(redrpc_records *records)
{
    redrpc_records_keep(records, 0);
    free(records->items);
    *records = (redrpc_records){0};
}
