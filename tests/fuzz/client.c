/* What a daemon sends to the library. */
#include "rig.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rig_run(VICTIM_CLIENT, (struct tape){data, size}, NULL);
    return 0;
}
