/* Three peers of a daemon that has topics and a store, with keys or without. */
#include "server/store/methods/service.h"
#include "server/store/store.h"
#include "tests/fuzz/play/daemons.h"

static bool store_is_working(redrpc_server *daemon)
{
    const redrpc_store_service *store = redrpc_server_state(daemon, &redrpc_store_subsystem);
    return store->thread && store->pending_bytes > 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    script from = script_start(data, size);
    play_daemons(
        &(setup){.keyed = from.options & OPTION_KEYS, .store_is_working = store_is_working}, from);
    return 0;
}
