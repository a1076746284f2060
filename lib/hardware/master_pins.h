/* What a master's state puts on pins, for the code that runs it and the code that skips. */
#ifndef HARDWARE_MASTER_PINS_H
#define HARDWARE_MASTER_PINS_H

#include "hardware/master.h"

static inline uint32_t processor_pins(const struct master *master, uint32_t port)
{
    const struct processor *processor = &master->processor;
    const bool here = processor_is_in_cycle(processor) && step_route(processor->cycle) == port;
    return master->wiring->straps | processor_status(processor) |
           (processor->locked ? I8289_LOCK : 0U) | (here ? I8289_SYSB : 0U);
}

/* Whether the processor waits for a command on this port, which has the right to drive one. */
static inline bool may_command(const struct master *master, uint32_t port)
{
    const enum route route = step_route(master->processor.cycle);
    if (master->processor.phase != PHASE_NOT_READY)
        return false;
    return route == port ? (master->ports[port].arbiter & I8289_AEN) != 0
                         : route == ROUTE_DUAL && port == ROUTE_HOME;
}

static inline uint64_t home_pins(const struct master *master)
{
    const struct processor *processor = &master->processor;
    uint64_t pins = (uint64_t)processor->driven << MULTIBUS_INT_SHIFT;
    if (processor->phase >= PHASE_SLEEP) {
        const bool serving = processor->phase == PHASE_SLEEP && master->wiring->serves;
        if (processor->phase == PHASE_FINISHED || (serving && !processor->served))
            pins |= MULTIBUS_FINISHED;
        else if (processor->phase == PHASE_FAILED)
            pins |= PIN_FAILED;
    }
    if (processor->locked && master->wiring->has_dual_port)
        pins |= PIN_DUAL_LOCK;
    if (master->reply != 0 && master->tick >= master->reply_tick)
        pins |= master->reply;
    return pins;
}

static inline uint64_t pins_now(const struct master *master, uint32_t port)
{
    return port_pins(&master->ports[port], master->processor.locked) |
           (port == ROUTE_HOME ? home_pins(master) : 0);
}

#endif
