#include "server/patterns/index.h"

#include <stdlib.h>

void redrpc_index_init(redrpc_pattern_index *index)
{
    *index = (redrpc_pattern_index){0};
    redrpc_table_init(&index->table);
    list_init(&index->groups);
}

void redrpc_index_close(redrpc_pattern_index *index)
{
    redrpc_table_close(&index->table);
}

static redrpc_pattern_group *find(const redrpc_pattern_index *index, const char *start, size_t size,
                                  bool is_open)
{
    uint64_t hash = redrpc_table_hash(&index->table, start, size);
    for (redrpc_table_node *node = redrpc_table_find(&index->table, hash); node;
         node = redrpc_table_seek(node->next, hash)) {
        redrpc_pattern_group *group = OWNER(node, redrpc_pattern_group, node);
        if (group->is_open == is_open && group->start_size == size &&
            memcmp(group->text, start, size) == 0)
            return group;
    }
    return NULL;
}

redrpc_pattern_group *redrpc_index_find(const redrpc_pattern_index *index,
                                        const redrpc_pattern *pattern)
{
    return find(index, pattern->start.text, pattern->start.size, pattern->is_open);
}

static redrpc_pattern_group *add_group(redrpc_pattern_index *index, const redrpc_pattern *pattern)
{
    size_t size = pattern->start.size;
    redrpc_pattern_group *group = calloc(1, sizeof *group + size + sizeof "*");
    if (!group)
        return NULL;
    memcpy(group->text, pattern->start.text, size);
    group->text[size] = pattern->is_open ? '*' : '\0';
    group->start_size = size;
    group->is_open = pattern->is_open;
    list_init(&group->members);

    redrpc_table_add(&index->table, &group->node,
                     redrpc_table_hash(&index->table, group->text, size));
    list_append(&index->groups, &group->link);
    index->last_asked.size = 0;
    index->open_by_size[size] += group->is_open;
    ++*(group->is_open ? &index->open_count : &index->closed_count);
    return group;
}

bool redrpc_index_add(redrpc_pattern_index *index, redrpc_pattern_member *member,
                      const redrpc_pattern *pattern)
{
    redrpc_pattern_group *group = redrpc_index_find(index, pattern);
    if (!group && !(group = add_group(index, pattern)))
        return false;
    member->group = group;
    list_append(&group->members, &member->link);
    group->count++;
    return true;
}

void redrpc_index_remove(redrpc_pattern_index *index, redrpc_pattern_member *member)
{
    redrpc_pattern_group *group = member->group;
    list_remove(&member->link);
    member->group = NULL;
    if (--group->count > 0)
        return;
    index->open_by_size[group->start_size] -= group->is_open;
    --*(group->is_open ? &index->open_count : &index->closed_count);
    redrpc_table_remove(&index->table, &group->node);
    list_remove(&group->link);
    index->last_asked.size = 0;
    free(group);
}

/* The cursor is 0 for the whole name, and then one more than the size of the next start to try. */
redrpc_pattern_group *redrpc_index_match(redrpc_pattern_index *index, const redrpc_name *name,
                                         size_t *cursor)
{
    redrpc_pattern_group *group = NULL;
    if (*cursor == 0) {
        ++*cursor;
        /* Names come in runs, which need no hashing. */
        if (!redrpc_name_repeats(&index->last_asked, name))
            index->last_found =
                index->closed_count > 0 ? find(index, name->text, name->size, false) : NULL;
        group = index->last_found;
    }
    while (!group && index->open_count > 0 && *cursor <= name->size + 1) {
        size_t size = (*cursor)++ - 1;
        if (index->open_by_size[size] > 0)
            group = find(index, name->text, size, true);
    }
    return group;
}
