/* What a daemon or a replay finds in a journal. */
#include "rig.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rig_run(VICTIM_JOURNAL, (struct tape){data, size}, NULL);
    return 0;
}
