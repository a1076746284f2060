/* A board's way onto one bus: an 8289 and the bus controller that it enables. */
#ifndef HARDWARE_PORT_H
#define HARDWARE_PORT_H

#include "hardware/arbiter.h"
#include "hardware/lines.h"
#include "hardware/timeline.h"

/* The 82C88's least delay from AEN to a command. */
enum {
    ENABLE_DELAY_NS = 110
};

/* In ticks, each a whole number of BCLKs. */
struct port_timing {
    uint64_t period;
    uint64_t enable_delay;
    uint64_t timeout;
};

struct port {
    i8289_state arbiter;
    uint64_t nets;    /* what the next edge samples */
    uint64_t command; /* the lines of the command that it drives, or 0 */
    uint64_t enabled_tick;
    uint64_t timeout_tick;
};

/* The lines that a cycle with this status drives, given its address, BHEN and data. */
static inline uint64_t port_request(uint32_t status, uint64_t lines)
{
    static const uint64_t commands[] = {MULTIBUS_INTA, MULTIBUS_IORC, MULTIBUS_IOWC, 0,
                                        MULTIBUS_MRDC, MULTIBUS_MRDC, MULTIBUS_MWTC, 0};
    const uint64_t command = commands[status & I8289_STATUS];
    const uint64_t data = command & LINES_WRITE ? lines_data(lines) & lines_lanes(lines) : 0;
    return command | (lines & (MULTIBUS_ADDRESS | MULTIBUS_BHEN)) | data << MULTIBUS_DATA_SHIFT;
}

/* BUSY comes from GRANT, so that a board that waits for the bus has only one line to watch. */
static inline uint32_t port_arbiter_inputs(uint64_t nets)
{
    return (nets & MULTIBUS_INIT ? I8289_INIT : 0U) | (nets & MULTIBUS_BPRN ? I8289_BPRN : 0U) |
           (nets & MULTIBUS_GRANT ? 0U : I8289_BUSY) | (nets & MULTIBUS_CBRQ ? I8289_CBRQ : 0U);
}

static inline bool port_may_command(const struct port *port, uint64_t request)
{
    return request != 0 && ((request & PIN_DUAL) || (port->arbiter & I8289_AEN));
}

/* A falling edge of BCLK. `request` is what the processor waits to transfer, or 0. It returns
 * whether the command ended, and then *data is what was read. */
static inline bool port_edge(struct port *port, const struct port_timing *timing, uint64_t tick,
                             uint64_t request, uint16_t *data)
{
    const uint64_t nets = port->nets;
    /* Until it is shown other nets, it takes these to stay, but for the two that come and go. */
    port->nets &= ~(LINES_REPLY | MULTIBUS_GRANT);

    const i8289_state before = port->arbiter;
    port->arbiter = arbiter_bclk(before, port_arbiter_inputs(nets));
    if (port->arbiter & ~before & I8289_AEN)
        port->enabled_tick = tick + timing->enable_delay;

    if (nets & MULTIBUS_INIT) {
        port->command = 0;
    } else if (port->command != 0 && ((nets & MULTIBUS_XACK) || tick >= port->timeout_tick)) {
        *data = (nets & MULTIBUS_XACK ? lines_data(nets) : UINT16_MAX) & lines_lanes(port->command);
        port->command = 0;
        return true;
    } else if (port->command == 0 && port_may_command(port, request) &&
               tick >= port->enabled_tick) {
        port->command = request;
        port->timeout_tick = tick + timing->timeout;
    }
    return false;
}

static inline uint64_t port_pins(const struct port *port, bool locked)
{
    const uint32_t outputs = arbiter_outputs(port->arbiter, 0);
    return port->command | (outputs & I8289_BREQ ? MULTIBUS_BREQ : 0) |
           (outputs & I8289_BUSY ? MULTIBUS_BUSY : 0) | (outputs & I8289_CBRQ ? MULTIBUS_CBRQ : 0) |
           (locked && (outputs & I8289_AEN) ? MULTIBUS_LOCK : 0);
}

#endif
