/* Two peers that speak HTTP to a daemon, with keys or without, and one that sends frames. */
#include "tests/fuzz/play/daemons.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    script from = script_start(data, size);
    play_daemons(&(setup){.keyed = from.options & OPTION_KEYS, .over_http = true}, from);
    return 0;
}
