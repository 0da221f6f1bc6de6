/* The actions of `redrpc store`, and what they have in common. */
#ifndef CLIENT_CLI_STORE_ACTIONS_H
#define CLIENT_CLI_STORE_ACTIONS_H

#include "client/cli/tool/tool.h"

#include <redrpc/store.h>

/* A command line that has been checked. The action connects, once it has read its input. */
typedef struct store_request {
    tool *tool;
    char **operands; /* after the action's name; NULL-ended */
    redrpc_store_options options;
    redbin_graph *graph; /* lasts as long as the action */
} store_request;

typedef tool_status store_action(store_request *request);

store_action store_get, store_put, store_patch, store_delete, store_list, store_watch;
store_action store_history, store_edit, store_export, store_import;

#endif
