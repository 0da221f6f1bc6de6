#include "proto/auth/vault.h"

#include <sodium.h>

enum {
    FIRST_SLAB_SLOTS = 8, /* one page, which is all that a client needs */
    LARGEST_SLAB_SLOTS = 1024
};

typedef union redrpc_vault_slot {
    union redrpc_vault_slot *next;
    max_align_t alignment;
    unsigned char bytes[VAULT_SLOT_SIZE];
} vault_slot;

static void push(vault_slot **list, vault_slot *slot)
{
    slot->next = *list;
    *list = slot;
}

static void grow(redrpc_vault *vault)
{
    size_t count = vault->slot_count ? vault->slot_count : FIRST_SLAB_SLOTS;
    if (count > LARGEST_SLAB_SLOTS)
        count = LARGEST_SLAB_SLOTS;
    /* A slab ends at a page's end, so whole slots are aligned. */
    vault_slot *slab = sodium_allocarray(count, sizeof *slab);
    if (!slab)
        return;
    push(&vault->slabs, slab);
    for (size_t i = 1; i < count; i++)
        push(&vault->spare, &slab[i]);
    vault->slot_count += count;
}

void *redrpc_vault_take(redrpc_vault *vault)
{
    if (!vault->spare)
        grow(vault);
    vault_slot *slot = vault->spare;
    if (slot)
        vault->spare = slot->next;
    return slot;
}

void redrpc_vault_give_back(redrpc_vault *vault, void *slot)
{
    if (!slot)
        return;
    sodium_memzero(slot, VAULT_SLOT_SIZE);
    push(&vault->spare, slot);
}

void redrpc_vault_close(redrpc_vault *vault)
{
    for (vault_slot *slab = vault->slabs, *next; slab; slab = next) {
        next = slab->next;
        sodium_free(slab);
    }
    *vault = (redrpc_vault){0};
}
