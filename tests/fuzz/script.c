/* Scripts. One that parses is run too. */
#include <assert.h>
#include <string.h>

#include "boards/script/script.h"
#include "rig.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct text error;
    struct script *script = script_parse("fuzz.bus", data, size, &error);
    assert(script != NULL || strstr(error.text, "fuzz.bus:") == error.text);
    /* The length picks the system and the board's sync mode. */
    const uint8_t choices[] = {(uint8_t)size, 0, 0, (uint8_t)(size / 3)};
    if (script != NULL)
        rig_run(VICTIM_HUB, (struct tape){choices, sizeof choices}, &(struct tape){data, size});
    script_free(script);
    return 0;
}
