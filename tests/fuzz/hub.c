/* What boards and controllers send to the hub. */
#include "rig.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rig_run(VICTIM_HUB, (struct tape){data, size}, NULL);
    return 0;
}
