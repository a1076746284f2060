/* Skipping the stretches in which a master's pins cannot change. */
#ifndef BUS_HOLD_H
#define BUS_HOLD_H

#include "bus/master.h"

/* How long a master's pins will stay, provided that the watched nets stay as its interfaces have
 * them.
 */
struct hold {
    uint64_t due; /* the first edge that it has to run; NEVER for none */
    uint64_t watch[MAX_BUSES];
};

/* For a master that has just run an edge, or skipped to one. */
void master_hold(const struct master *master, struct hold *hold);

/* Goes to an edge before its hold is due, in constant time. */
void master_skip(struct master *master, uint64_t tick);

/* A master that comes onto the bus after this tick, having skipped all before it. */
struct master master_power_on(const struct master_wiring *wiring, uint64_t tick);

#endif
