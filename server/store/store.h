/*
 * The store: values by name, with revisions, patches and watches.
 *
 * methods/ runs on the loop, and turns calls into requests. engine/ serves those on a thread of its
 * own, through a back end in database/. data/ holds what passes between the two.
 */
#ifndef SERVER_STORE_STORE_H
#define SERVER_STORE_STORE_H

#include "server/core/subsystem.h"

extern const redrpc_subsystem redrpc_store_subsystem;

#endif
