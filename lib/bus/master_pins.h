/* What a master's state puts on pins, for the code that runs it and the code that skips. */
#ifndef BUS_MASTER_PINS_H
#define BUS_MASTER_PINS_H

#include "bus/master.h"

static inline uint32_t sequencer_pins(const struct master *master, uint32_t interface)
{
    const struct sequencer *sequencer = &master->sequencer;
    const bool here = sequencer_is_in_cycle(sequencer) && step_route(sequencer->cycle) == interface;
    return master->wiring->straps | sequencer_status(sequencer) |
           (sequencer->locked ? I8289_LOCK : 0U) | (here ? I8289_SYSB : 0U);
}

/* Whether the processor waits for a command on this interface, which has the right to drive one. */
static inline bool may_command(const struct master *master, uint32_t interface)
{
    const enum route route = step_route(master->sequencer.cycle);
    if (master->sequencer.phase != PHASE_NOT_READY)
        return false;
    return route == interface ? (master->interfaces[interface].arbiter & I8289_AEN) != 0
                              : route == ROUTE_DUAL && interface == ROUTE_HOME;
}

static inline uint64_t home_pins(const struct master *master)
{
    const struct sequencer *sequencer = &master->sequencer;
    uint64_t pins = (uint64_t)sequencer->driven << MULTIBUS_INT_SHIFT;
    if (sequencer->phase >= PHASE_SLEEP) {
        const bool serving = sequencer->phase == PHASE_SLEEP && master->wiring->serves;
        if (sequencer->phase == PHASE_FINISHED || (serving && !sequencer->served))
            pins |= MULTIBUS_FINISHED;
        else if (sequencer->phase == PHASE_FAILED)
            pins |= PIN_FAILED;
    }
    if (sequencer->locked && master->wiring->has_dual_port)
        pins |= PIN_DUAL_LOCK;
    if (master->reply != 0 && master->tick >= master->reply_tick)
        pins |= master->reply;
    return pins;
}

static inline uint64_t pins_now(const struct master *master, uint32_t interface)
{
    return interface_pins(&master->interfaces[interface], master->sequencer.locked) |
           (interface == ROUTE_HOME ? home_pins(master) : 0);
}

#endif
