/* Three peers of a daemon with keys. Their frames get good tags, unless they are raw. */
#include "tests/fuzz/play/daemons.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    play_daemons(&(setup){.keyed = true}, script_start(data, size));
    return 0;
}
