#include "hardware/master.h"

#include <stddef.h>

#include "hardware/hold.h"
#include "hardware/master_pins.h"

struct master master_power_on(const struct master_wiring *wiring, uint64_t tick)
{
    struct master master = {.wiring = wiring, .lead = wiring->timeline.tick_hz};
    if (tick > 0) {
        /* Its clock has run since time zero, and it starts with the next whole period. */
        master.processor.phase = PHASE_RESET;
        master_skip(&master, tick);
    }
    return master;
}

bool master_accepts(const struct master_wiring *wiring, uint64_t step)
{
    const enum step_kind kind = step_kind(step);
    const bool guessable = kind == STEP_FETCH || kind == STEP_READ || kind == STEP_LOOK;
    if ((step & STEP_RESET) || kind >= STEP_SERVED || ((step & STEP_GUESSED) && !guessable))
        return false;
    if (!step_is_transfer(step))
        return true;
    const enum route route = step_route(step);
    if (route == ROUTE_SECOND && wiring->port_count < 2)
        return false;
    if (route == ROUTE_DUAL && (!wiring->has_dual_port || kind < STEP_FETCH))
        return false;
    const bool on_bus = route <= ROUTE_SECOND;
    return arbiter_is_system_clock(kind | wiring->straps | (on_bus ? I8289_SYSB : 0U)) == on_bus;
}

uint32_t master_shown_pins(const struct master *master, uint32_t port)
{
    return processor_pins(master, port) | (master->ports[port].arbiter & I8289_AEN);
}

static inline uint64_t command_of(uint64_t step)
{
    const uint64_t lines = step_address(step) | (uint64_t)step_data(step) << MULTIBUS_DATA_SHIFT |
                           (step & STEP_WORD ? MULTIBUS_BHEN : 0);
    return port_request(step_kind(step), lines) | (step_route(step) == ROUTE_DUAL ? PIN_DUAL : 0);
}

static inline void sample_home_bus(struct master *master, struct step_queue *queue)
{
    const uint64_t nets = master->ports[ROUTE_HOME].nets;
    master->processor.held = false;
    if (nets & MULTIBUS_INIT) {
        processor_reset(&master->processor, queue);
        master->ports[ROUTE_SECOND].arbiter = 0;
        master->ports[ROUTE_SECOND].command = 0;
    }
    master->processor.sensed = lines_interrupts(nets) & master->wiring->irq;
    if (master->reply != 0 && (nets & (MULTIBUS_SELECTED | MULTIBUS_INIT)) != MULTIBUS_SELECTED)
        master->reply = 0;
}

static inline void bclk_falls(struct master *master, uint32_t port, struct step_queue *queue)
{
    if (port == ROUTE_HOME)
        sample_home_bus(master, queue);
    uint16_t data = 0;
    const struct port_timing *timing = &master->wiring->ports[port];
    if (port_edge(&master->ports[port], timing, master->tick, &data))
        processor_set_ready(&master->processor, queue, data);
    else if (port_is_free(&master->ports[port], master->tick) && may_command(master, port))
        port_command(&master->ports[port], timing, master->tick,
                     command_of(master->processor.cycle));
    master->pins[port] = pins_now(master, port);
}

static inline void clk_falls(struct master *master, struct step_queue *queue, uint32_t ports)
{
    for (uint32_t i = 0; i < ports; i++)
        master->ports[i].arbiter = arbiter_clk(master->ports[i].arbiter, processor_pins(master, i));
    processor_end_clock(&master->processor, queue);
    master->lead += master->wiring->timeline.tick_hz;
}

/* Runs CLK for this many ticks, and leaves the present clock known. */
static inline bool run_clocks(struct master *master, struct step_queue *queue, uint64_t ticks,
                              uint32_t ports)
{
    const struct master_wiring *wiring = master->wiring;
    const uint64_t span = ticks * wiring->clk_hz;
    for (;;) {
        if (processor_needs_steps(&master->processor) &&
            !processor_take_steps(&master->processor, queue))
            return false;
        if (wiring->probe != NULL)
            wiring->probe(wiring->context, master);
        if (master->lead >= span) /* on a tie BCLK goes first */
            break;
        clk_falls(master, queue, ports);
    }
    master->lead -= span;
    master->tick += ticks;
    return true;
}

__attribute__((flatten, noinline)) static bool edge_of_any_system(struct master *master,
                                                                  struct step_queue *queue)
{
    const struct master_wiring *wiring = master->wiring;
    const uint64_t before = master->tick;
    if (!run_clocks(master, queue, timeline_next(&wiring->timeline, before) - before,
                    wiring->port_count))
        return false;
    for (uint32_t i = 0; i < wiring->port_count; i++) {
        if (edge_after(before, wiring->ports[i].period) == master->tick)
            bclk_falls(master, i, queue);
    }
    return true;
}

/* All that it calls is compiled into it, where the usual count of one port is a constant. */
__attribute__((flatten)) bool master_edge(struct master *master, struct step_queue *queue)
{
    if (!master->wiring->simple)
        return edge_of_any_system(master, queue);
    if (!run_clocks(master, queue, 1, 1))
        return false;
    bclk_falls(master, ROUTE_HOME, queue);
    return true;
}

bool master_is_addressed(const struct master *master)
{
    const uint64_t nets = master->ports[ROUTE_HOME].nets;
    return (nets & (MULTIBUS_SELECTED | MULTIBUS_INIT)) == MULTIBUS_SELECTED && master->reply == 0;
}

void master_reply(struct master *master, uint16_t value)
{
    const uint64_t period = master->wiring->ports[ROUTE_HOME].period;
    master->reply = lines_reply(master->ports[ROUTE_HOME].nets, value);
    master->reply_tick = master->tick - master->tick % period + master->wiring->access;
    master->processor.served = true;
}
