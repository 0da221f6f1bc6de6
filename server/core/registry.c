#include "server/core/registry.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

redrpc_registry *redrpc_registry_new(void)
{
    redrpc_registry *registry = calloc(1, sizeof *registry);
    if (!registry)
        return NULL;
    redrpc_table_init(&registry->table);
    list_init(&registry->entries);
    list_init(&registry->unlisted);
    return registry;
}

void redrpc_registry_free(redrpc_registry *registry)
{
    if (!registry)
        return;
    LIST_EACH (link, &registry->entries)
        redrpc_registry_remove(registry, OWNER(link, redrpc_entry, link));
    LIST_EACH (link, &registry->unlisted)
        redrpc_registry_remove(registry, OWNER(link, redrpc_entry, link));
    redrpc_table_close(&registry->table);
    free(registry);
}

static bool is_spelt(const redrpc_entry *entry, const redrpc_name *name)
{
    return entry->folded_size == name->size && memcmp(entry->folded, name->text, name->size) == 0;
}

static redrpc_entry *look_up(const redrpc_registry *registry, const redrpc_name *folded)
{
    uint64_t hash = redrpc_table_hash(&registry->table, folded->text, folded->size);
    redrpc_table_node *node = redrpc_table_find(&registry->table, hash);
    while (node && !is_spelt(OWNER(node, redrpc_entry, node), folded))
        node = redrpc_table_seek(node->next, hash);
    return node ? OWNER(node, redrpc_entry, node) : NULL;
}

redrpc_entry *redrpc_registry_find(redrpc_registry *registry, const redrpc_name *name)
{
    /* Calls come in runs to one method, spelt one way: those need neither folding nor hashing. */
    if (redrpc_name_repeats(&registry->last_asked, name))
        return registry->last_found;
    redrpc_name folded;
    redrpc_name_fold(&folded, name->text);
    return registry->last_found = look_up(registry, &folded);
}

redrpc_entry *redrpc_registry_add(redrpc_registry *registry, const redrpc_name *name,
                                  const redrpc_provider *provider, size_t state_size,
                                  redrpc_traits traits, redrpc_spec *spec)
{
    redrpc_name folded;
    redrpc_name_fold(&folded, name->text);
    redrpc_entry *entry = calloc(1, sizeof *entry + state_size + folded.size + 1 + name->size + 1);
    if (!entry)
        return NULL;

    char *names = (char *)entry->state + state_size;
    entry->folded = memcpy(names, folded.text, folded.size);
    entry->folded_size = folded.size;
    entry->name = memcpy(names + folded.size + 1, name->text, name->size);
    entry->references = 1;
    entry->provider = provider;
    entry->traits = traits;
    entry->spec = redrpc_spec_retain(spec);

    registry->last_asked.size = 0;
    redrpc_table_add(&registry->table, &entry->node,
                     redrpc_table_hash(&registry->table, folded.text, folded.size));
    list_append(traits.is_unlisted ? &registry->unlisted : &registry->entries, &entry->link);
    registry->count += !traits.is_unlisted;
    return entry;
}

void redrpc_registry_remove(redrpc_registry *registry, redrpc_entry *entry)
{
    registry->last_asked.size = 0;
    redrpc_table_remove(&registry->table, &entry->node);
    list_remove(&entry->link);
    registry->count -= !entry->traits.is_unlisted;
    redrpc_entry_release(entry);
}

size_t redrpc_registry_spec_share(const redrpc_registry *registry, size_t frame_size)
{
    enum {
        LEAST_ROOM = 64 << 10
    };
    size_t room = frame_size / 2 > LEAST_ROOM ? frame_size / 2 : LEAST_ROOM, total = 0;
    LIST_EACH (link, &registry->entries)
        total += redrpc_spec_size(OWNER(link, redrpc_entry, link)->spec);
    return total <= room ? room : room / registry->count;
}

const redbin_value *redrpc_entry_describe(const redrpc_entry *entry, size_t share,
                                          redbin_graph *graph)
{
    if (redrpc_spec_size(entry->spec) > share)
        return redbin_pack(graph, "#[workers: i]", (int32_t)entry->worker_count);
    return redbin_pack(graph, "#[doc: v spec: v workers: i]", redrpc_spec_doc(entry->spec, graph),
                       redrpc_spec_block(entry->spec, graph), (int32_t)entry->worker_count);
}

void redrpc_entry_set_spec(redrpc_entry *entry, redrpc_spec *spec)
{
    redrpc_spec_retain(spec);
    redrpc_spec_release(entry->spec);
    entry->spec = spec;
}

void redrpc_entry_release(redrpc_entry *entry)
{
    if (--entry->references > 0)
        return;
    redrpc_spec_release(entry->spec);
    free(entry);
}

bool redrpc_name_is_reserved(const char *name)
{
    return (*name == 'r' || *name == 'R') && strncasecmp(name, "rpc/", 4) == 0;
}
