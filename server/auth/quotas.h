/* Each key's quota. It outlasts a reload, so that calls in flight and counts carry over. */
#ifndef SERVER_AUTH_QUOTAS_H
#define SERVER_AUTH_QUOTAS_H

#include "proto/auth/keyring.h"
#include "server/core/quota.h"
#include "server/core/subsystem.h"

typedef struct redrpc_quotas {
    redrpc_table by_name;
    redrpc_link all;
} redrpc_quotas;

void redrpc_quotas_init(redrpc_quotas *quotas);
void redrpc_quotas_close(redrpc_quotas *quotas);

/* Makes sure that each of the ring's keys has one. False when out of memory. */
bool redrpc_quotas_prepare(redrpc_quotas *quotas, const redrpc_keyring *ring);
/* Then takes the ring's limits, and frees the idle quotas of keys that it lacks. */
void redrpc_quotas_follow(redrpc_quotas *quotas, const redrpc_keyring *ring);
/* Of a key of a ring that was prepared for. */
redrpc_quota *redrpc_quota_of(const redrpc_quotas *quotas, const redrpc_key *key);

void redrpc_quotas_report(const redrpc_quotas *quotas, redrpc_report *report);

#endif
