/*
 * Guarded memory in small slots. Each of libsodium's guarded allocations costs three extra pages
 * and several mappings, so the keys of many connections share one.
 */
#ifndef PROTO_AUTH_VAULT_H
#define PROTO_AUTH_VAULT_H

#include <stddef.h>

enum {
    VAULT_SLOT_SIZE = 448
};

/* All zeros is an empty vault. */
typedef struct redrpc_vault {
    union redrpc_vault_slot *slabs; /* the first slot of each points at the one before */
    union redrpc_vault_slot *spare;
    size_t slot_count;
} redrpc_vault;

/* VAULT_SLOT_SIZE bytes, aligned for any type. NULL when out of memory. */
void *redrpc_vault_take(redrpc_vault *vault);
/* Wipes the slot. Takes NULL too. */
void redrpc_vault_give_back(redrpc_vault *vault, void *slot);
/* Wipes and frees every slot, and leaves the vault empty. */
void redrpc_vault_close(redrpc_vault *vault);

#endif
