/* Who gets BPRN. Masks have a bit for each slot. */
#ifndef BUS_PRIORITY_H
#define BUS_PRIORITY_H

#include "base/numbers.h"

enum priority {
    PRIORITY_PARALLEL,
    PRIORITY_SERIAL,
    PRIORITY_ROTATING
};

/* `last_owner` has the slot that last took BUSY, or is empty after INIT. */
static inline uint32_t priority_resolve(enum priority scheme, uint32_t breq, uint32_t last_owner)
{
    if (scheme == PRIORITY_SERIAL)
        return breq ^ (breq - 1); /* BPRO ripples down as far as the first request */
    const uint32_t after_owner = breq & ~(last_owner | (last_owner - 1));
    return lowest_bit(scheme == PRIORITY_ROTATING && after_owner != 0 ? after_owner : breq);
}

#endif
