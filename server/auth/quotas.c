#include "server/auth/quotas.h"

#include <stdlib.h>

typedef struct named_quota {
    redrpc_quota quota;
    redrpc_table_node node;
    redrpc_link link;
    bool is_current;
    char name[MAX_KEY_NAME + 1];
} named_quota;

void redrpc_quotas_init(redrpc_quotas *quotas)
{
    redrpc_table_init(&quotas->by_name);
    list_init(&quotas->all);
}

void redrpc_quotas_close(redrpc_quotas *quotas)
{
    for (redrpc_link *link; (link = list_pop(&quotas->all));)
        free(OWNER(link, named_quota, link));
    redrpc_table_close(&quotas->by_name);
}

static uint64_t hash_of(const redrpc_quotas *quotas, const redrpc_key *key)
{
    return redrpc_table_hash(&quotas->by_name, key->name, strlen(key->name));
}

redrpc_quota *redrpc_quota_of(const redrpc_quotas *quotas, const redrpc_key *key)
{
    redrpc_table_node *node = redrpc_table_find(&quotas->by_name, hash_of(quotas, key));
    while (node && strcmp(OWNER(node, named_quota, node)->name, key->name) != 0)
        node = redrpc_table_seek(node->next, node->hash);
    return node ? &OWNER(node, named_quota, node)->quota : NULL;
}

bool redrpc_quotas_prepare(redrpc_quotas *quotas, const redrpc_keyring *ring)
{
    for (const redrpc_key *key = ring->keys; key < ring->keys + ring->count; key++) {
        if (redrpc_quota_of(quotas, key))
            continue;
        named_quota *added = calloc(1, sizeof *added);
        if (!added)
            return false;
        memcpy(added->name, key->name, sizeof added->name);
        redrpc_table_add(&quotas->by_name, &added->node, hash_of(quotas, key));
        list_append(&quotas->all, &added->link);
    }
    return true;
}

void redrpc_quotas_follow(redrpc_quotas *quotas, const redrpc_keyring *ring)
{
    for (const redrpc_key *key = ring->keys; key < ring->keys + ring->count; key++) {
        redrpc_quota *quota = redrpc_quota_of(quotas, key);
        quota->rate = key->rate;
        quota->max_calls = key->max_calls;
        OWNER(quota, named_quota, quota)->is_current = true;
    }
    LIST_EACH (link, &quotas->all) {
        named_quota *each = OWNER(link, named_quota, link);
        if (each->is_current || each->quota.in_flight > 0) {
            each->is_current = false;
            continue;
        }
        redrpc_table_remove(&quotas->by_name, &each->node);
        list_remove(link);
        free(each);
    }
}

void redrpc_quotas_report(const redrpc_quotas *quotas, redrpc_report *report)
{
    enum {
        FIGURES = 4
    };
    for (size_t i = 0; report->add_for_key && i < FIGURES; i++) {
        LIST_EACH (link, &quotas->all) {
            const named_quota *each = OWNER(link, named_quota, link);
            const redrpc_quota *quota = &each->quota;
            const redrpc_figure figures[FIGURES] = {
                {NULL, "key_calls_total", "Calls that were taken, by key.", quota->calls},
                {NULL, "key_calls_in_flight", "Calls that have not ended, by key.",
                 quota->in_flight},
                {NULL, "key_over_rate_total", "Calls refused for their key's rate.",
                 quota->over_rate},
                {NULL, "key_over_max_calls_total", "Calls refused for their key's max-calls.",
                 quota->over_max_calls},
            };
            report->add_for_key(report, figures[i], each->name);
        }
    }
}
