/* Three peers of a daemon without keys, which may call and serve each other. */
#include "tests/fuzz/play/daemons.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    play_daemons(&(setup){0}, script_start(data, size));
    return 0;
}
