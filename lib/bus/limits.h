/* The sizes that the hardware is built for. */
#ifndef BUS_LIMITS_H
#define BUS_LIMITS_H

#include "base/numbers.h"

enum {
    MAX_BUSES = 2,
    MAX_BOARDS = 32,
    MAX_MEMORIES = 256,
    MAX_DEVICES = 256,
    MEMORY_SPACE = 1 << 24,
    IO_SPACE = 1 << 16,
    MAX_CLOCK_HZ = 1000000000
};

/* The least common multiple of two buses' clocks may be this much: 100 days of it fit 63 bits. */
#define MAX_TICK_HZ UINT64_C(500000000000)
/* For an access time, a time-out or a timer's period. */
#define MAX_DURATION_NS (3600 * NS_PER_SECOND)
/* No run passes this tick. */
#define LAST_TICK (UINT64_C(1) << 62)

#endif
