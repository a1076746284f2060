#include "bus/timeline.h"

struct timeline timeline_of(uint32_t first_hz, uint32_t second_hz)
{
    uint32_t divisor = first_hz;
    for (uint32_t rest = second_hz; rest != 0;) {
        const uint32_t next = divisor % rest;
        divisor = rest;
        rest = next;
    }
    return (struct timeline){.tick_hz = (uint64_t)(first_hz / divisor) * second_hz,
                             .periods = {second_hz / divisor, first_hz / divisor}};
}
