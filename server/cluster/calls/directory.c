#include "server/cluster/calls/directory.h"

#include <stdlib.h>

void redrpc_directory_init(redrpc_directory *directory, redrpc_bus *bus)
{
    *directory = (redrpc_directory){.bus = bus};
    redrpc_table_init(&directory->by_name);
    list_init(&directory->all);
    list_init(&directory->changed);
    list_init(&directory->spare_forwards);
}

void redrpc_directory_close(redrpc_directory *directory)
{
    redrpc_table_close(&directory->by_name);
}

static uint64_t hash_of(const redrpc_directory *directory, const redrpc_name *folded)
{
    return redrpc_table_hash(&directory->by_name, folded->text, folded->size);
}

redrpc_remote_method *redrpc_directory_find(redrpc_directory *directory, const redrpc_name *name)
{
    if (redrpc_name_repeats(&directory->last_asked, name))
        return directory->last_found;
    redrpc_name folded;
    redrpc_name_fold(&folded, name->text);
    uint64_t hash = hash_of(directory, &folded);
    redrpc_table_node *node = redrpc_table_find(&directory->by_name, hash);
    while (node && strcmp(OWNER(node, redrpc_remote_method, node)->name, folded.text) != 0)
        node = redrpc_table_seek(node->next, hash);
    return directory->last_found = node ? OWNER(node, redrpc_remote_method, node) : NULL;
}

redrpc_remote_method *redrpc_directory_get(redrpc_directory *directory, const redrpc_name *name)
{
    redrpc_remote_method *method = redrpc_directory_find(directory, name);
    if (method)
        return method;
    redrpc_name folded;
    redrpc_name_fold(&folded, name->text);
    if (!(method = calloc(1, sizeof *method + folded.size + 1)))
        return NULL;
    method->directory = directory;
    method->serial = ++directory->last_serial;
    memcpy(method->name, folded.text, folded.size + 1);
    list_init(&method->offers);
    list_init(&method->returned);
    redrpc_queue_init(&method->waiting, &directory->bus->server->lines, directory);
    redrpc_table_add(&directory->by_name, &method->node, hash_of(directory, &folded));
    list_append(&directory->all, &method->link);
    list_append(&directory->changed, &method->changed_link);
    return directory->last_found = method;
}

void redrpc_directory_remove(redrpc_remote_method *method)
{
    redrpc_directory *directory = method->directory;
    if (directory->last_found == method)
        directory->last_found = NULL;
    redrpc_directory_mark_at(method, NEVER);
    redrpc_table_remove(&directory->by_name, &method->node);
    list_remove(&method->link);
    list_remove(&method->changed_link);
    free(method);
}

static void on_due(redrpc_timer *timer)
{
    redrpc_directory_mark(OWNER(timer, redrpc_remote_method, timer));
}

void redrpc_directory_mark_at(redrpc_remote_method *method, redrpc_time due)
{
    redrpc_timers *timers = &method->directory->bus->server->hub.timers;
    if (due == NEVER)
        redrpc_timer_stop(timers, &method->timer);
    else if (!method->timer.callback || method->timer.due != due)
        redrpc_timer_start(timers, &method->timer, due, on_due);
}

void redrpc_directory_mark_all(redrpc_directory *directory)
{
    LIST_EACH (link, &directory->all)
        redrpc_directory_mark(OWNER(link, redrpc_remote_method, link));
}
