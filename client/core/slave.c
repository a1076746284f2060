#include "core/slave.h"

#include "bus/interface.h"
#include "bus/step.h"

uint64_t slave_serve(const struct slave *slave, uint64_t lines)
{
    const bool writes = (lines & LINES_WRITE) != 0;
    const enum i8289_status status = lines & LINES_MEMORY
                                         ? (writes ? I8289_WRITE : I8289_READ)
                                         : (writes ? I8289_IO_WRITE : I8289_IO_READ);
    const bool word = (lines & MULTIBUS_BHEN) != 0;
    const uint16_t written = writes ? lines_data(lines) & lines_lanes(lines) : 0;
    const uint16_t read = slave->serve(slave->context, status, lines_address(lines),
                                       word ? MULTIBUS_WORD : MULTIBUS_BYTE, written);
    /* Its status stands where other steps have their delay. */
    return step_with_address(STEP_SERVED, lines_address(lines),
                             writes ? written : read & lines_lanes(lines)) |
           (uint64_t)status << STEP_DELAY_SHIFT | (word ? STEP_WORD : 0);
}

bool slave_repeats(const struct slave *slave, uint64_t word)
{
    const uint64_t lines = step_address(word) | (uint64_t)step_data(word) << MULTIBUS_DATA_SHIFT |
                           (word & STEP_WORD ? MULTIBUS_BHEN : 0);
    return slave->serve != NULL &&
           slave_serve(slave, interface_request((uint32_t)step_delay(word), lines)) == word;
}
