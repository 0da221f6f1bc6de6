/* The methods that a client serves, and their registration with each daemon in turn. */
#ifndef CLIENT_CORE_REGISTRATION_H
#define CLIENT_CORE_REGISTRATION_H

#include "client/core/dialer.h"

typedef struct redrpc_registrations {
    redrpc_dialer *dialer;
    uint32_t slots;
    redrpc_table by_name;
    redrpc_link all;
    struct registration *last_found; /* or NULL */
} redrpc_registrations;

void redrpc_registrations_init(redrpc_registrations *set, redrpc_dialer *dialer, uint32_t slots);
/* They must all have been dropped. */
void redrpc_registrations_close(redrpc_registrations *set);

/* The method for a name in any letter case, without its strings; or NULL. */
const redrpc_method *redrpc_registrations_find(redrpc_registrations *set, const char *name);

/* These two wait for the daemon's answer. Removing needs a scope that wants to run events. */
bool redrpc_registrations_add(redrpc_registrations *set, redrpc_scope *scope,
                              const redrpc_method *method, redrpc_error *error);
bool redrpc_registrations_remove(redrpc_registrations *set, redrpc_scope *scope, const char *name,
                                 redrpc_error *error);

/* Registers every method on the connection that has just become current. */
void redrpc_registrations_renew(redrpc_registrations *set);
/* Unregisters them. Each goes when the daemon has agreed, after the calls that it sent before. */
void redrpc_registrations_withdraw(redrpc_registrations *set);
/* Drops them at once. */
void redrpc_registrations_drop(redrpc_registrations *set);

#endif
