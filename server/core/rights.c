#include "server/core/rights.h"

static const redrpc_key *proven_key(const redrpc_peer *peer)
{
    return peer && peer->session.proven ? peer->key : NULL;
}

bool redrpc_may(const redrpc_server *server, const redrpc_peer *peer, redrpc_right right,
                const char *name)
{
    if (!redrpc_server_has_keys(server))
        return true;
    const redrpc_key *key = proven_key(peer);
    return key && redrpc_patterns_match(&key->rights[right], name);
}

bool redrpc_may_some(const redrpc_server *server, const redrpc_peer *peer, redrpc_right right,
                     const char *start)
{
    if (!redrpc_server_has_keys(server))
        return true;
    const redrpc_key *key = proven_key(peer);
    redrpc_name folded;
    redrpc_name_fold(&folded, start);
    return key && redrpc_patterns_overlap(&key->rights[right], folded.text);
}
