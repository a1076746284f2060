#include "hardware/master.h"

#include <stddef.h>

/* Everything that it calls is compiled into it, where a count of one port is a constant. */
#define SPECIALISED __attribute__((flatten, noinline))

/* A hold spans no more clocks than this, so that they times MAX_TICK_HZ fit 63 bits. */
#define MAX_HELD_CLOCKS (UINT64_C(1) << 24)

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

static inline uint32_t processor_pins(const struct master *master, uint32_t port)
{
    const struct processor *processor = &master->processor;
    const bool here = processor_is_in_cycle(processor) && step_route(processor->cycle) == port;
    return master->wiring->straps | processor_status(processor) |
           (processor->locked ? I8289_LOCK : 0U) | (here ? I8289_SYSB : 0U);
}

uint32_t master_shown_pins(const struct master *master, uint32_t port)
{
    return processor_pins(master, port) | (master->ports[port].arbiter & I8289_AEN);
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

static inline uint64_t command_of(uint64_t step)
{
    const uint64_t lines = step_address(step) | (uint64_t)step_data(step) << MULTIBUS_DATA_SHIFT |
                           (step & STEP_WORD ? MULTIBUS_BHEN : 0);
    return port_request(step_kind(step), lines) | (step_route(step) == ROUTE_DUAL ? PIN_DUAL : 0);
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

SPECIALISED static bool edge_of_any_system(struct master *master, struct step_queue *queue)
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

SPECIALISED bool master_edge(struct master *master, struct step_queue *queue)
{
    if (!master->wiring->simple)
        return edge_of_any_system(master, queue);
    if (!run_clocks(master, queue, 1, 1))
        return false;
    bclk_falls(master, ROUTE_HOME, queue);
    return true;
}

/* The edge before a time-out has to be run, since from there the owner watches for rivals again. */
static inline uint64_t last_quiet_edge(const struct master *master, uint32_t port)
{
    return master->ports[port].timeout_tick - master->wiring->ports[port].period;
}

/* With two buses, the edge just run may have been the other's, and this port's nets are news. */
static bool has_unsampled_nets(const struct master *master, uint32_t index)
{
    const uint64_t nets = master->ports[index].nets;
    if (master->ports[index].command != 0 && (nets & (MULTIBUS_XACK | MULTIBUS_INIT)))
        return true;
    return index == ROUTE_HOME &&
           (master->processor.held != ((nets & MULTIBUS_INIT) != 0) ||
            master->processor.sensed != (lines_interrupts(nets) & master->wiring->irq) ||
            (master->reply != 0 && !(nets & MULTIBUS_SELECTED)));
}

/* The first edge of this port's BCLK that would change something, were CLK to stand still. */
static inline uint64_t bclk_due(const struct master *master, uint32_t index)
{
    const struct port *port = &master->ports[index];
    const uint64_t next = edge_after(master->tick, master->wiring->ports[index].period);
    if (arbiter_bclk(port->arbiter, port_arbiter_inputs(port->nets)) != port->arbiter)
        return next;
    if (!master->wiring->simple &&
        (has_unsampled_nets(master, index) || master->pins[index] != pins_now(master, index)))
        return next;
    if (port->command != 0)
        return later(next, last_quiet_edge(master, index));
    if (may_command(master, index))
        return later(next, port->enabled_tick);
    return NEVER;
}

/* From the end of a command to the end of T4, or under LOCK of T3, CLK can change no pin. */
static inline uint64_t coasting_clocks(const struct master *master)
{
    const struct processor *processor = &master->processor;
    if ((processor->phase != PHASE_READY && processor->phase != PHASE_T3) ||
        !master->wiring->simple || step_route(processor->cycle) != ROUTE_HOME)
        return 0;
    return (uint64_t)(processor->phase == PHASE_READY) + !processor->locked;
}

/* How many falls of CLK will change nothing that matters, were BCLK to stand still. */
static inline uint64_t quiet_clocks(const struct master *master, uint32_t ports)
{
    const uint64_t quiet = processor_quiet_clocks(&master->processor);
    if (quiet == 0)
        return coasting_clocks(master);
    for (uint32_t i = 0; i < ports; i++) {
        const i8289_state arbiter = master->ports[i].arbiter;
        const bool in_cycle =
            master->processor.phase == PHASE_NOT_READY && (arbiter & ARBITER_AFTER_SYSTEM);
        if (!in_cycle && arbiter_clk(arbiter, processor_pins(master, i)) != arbiter)
            return 0;
    }
    return quiet;
}

/* The first edge after those. */
static inline uint64_t clk_due(const struct master *master, uint32_t ports)
{
    const struct master_wiring *wiring = master->wiring;
    const uint64_t quiet = quiet_clocks(master, ports);
    if (quiet == UINT64_MAX)
        return NEVER;
    const uint64_t span = master->lead + earlier(quiet, MAX_HELD_CLOCKS) * wiring->timeline.tick_hz;
    return timeline_next(&wiring->timeline, master->tick + span / wiring->clk_hz);
}

static inline uint64_t watched_nets(const struct master *master, uint32_t index)
{
    const struct port *port = &master->ports[index];
    const struct processor *processor = &master->processor;
    uint64_t watch = MULTIBUS_INIT | (port->command != 0 ? MULTIBUS_XACK : 0);
    if (port->arbiter & I8289_BUSY) {
        /* Inside a transfer rivals cannot matter, and the edge that ends it samples them anew. */
        const bool inside = (processor->phase == PHASE_T1 || processor->phase == PHASE_NOT_READY) &&
                            step_route(processor->cycle) == index &&
                            (port->command == 0 || master->tick < last_quiet_edge(master, index));
        watch |= inside ? 0 : MULTIBUS_BPRN | MULTIBUS_CBRQ;
    } else if (port->arbiter & I8289_BREQ) {
        watch |= MULTIBUS_GRANT;
    }
    if (index == ROUTE_HOME)
        watch |= (uint64_t)master->wiring->irq << MULTIBUS_INT_SHIFT | MULTIBUS_SELECTED;
    return watch;
}

static inline struct hold hold_of(const struct master *master, uint32_t ports)
{
    struct hold hold = {.due = clk_due(master, ports)};
    for (uint32_t i = 0; i < ports; i++) {
        hold.due = earlier(hold.due, bclk_due(master, i));
        hold.watch[i] = watched_nets(master, i);
    }
    if (master->reply != 0 && master->reply_tick > master->tick)
        hold.due = earlier(hold.due, master->reply_tick);
    return hold;
}

SPECIALISED struct hold master_hold(const struct master *master)
{
    return master->wiring->simple ? hold_of(master, 1)
                                  : hold_of(master, master->wiring->port_count);
}

SPECIALISED void master_skip(struct master *master, uint64_t tick)
{
    const uint64_t tick_hz = master->wiring->timeline.tick_hz;
    const uint64_t clk_hz = master->wiring->clk_hz;
    const uint64_t ticks = tick - master->tick;
    uint64_t clocks = 0;
    uint64_t span = ticks * clk_hz;
    if (ticks > UINT32_MAX) {
        /* Whole clocks first. What is left of the span is small, so its wrapping does no harm. */
        clocks = scale_down(ticks, clk_hz, tick_hz);
        span -= clocks * tick_hz;
    }
    while (span > master->lead && coasting_clocks(master) > 0) {
        master->ports[ROUTE_HOME].arbiter =
            arbiter_clk(master->ports[ROUTE_HOME].arbiter, processor_pins(master, ROUTE_HOME));
        processor_coast(&master->processor);
        master->lead += tick_hz;
    }
    if (span > master->lead) {
        const uint64_t falls = (span - master->lead - 1) / tick_hz + 1;
        master->lead += falls * tick_hz;
        clocks += falls;
    }
    master->lead -= span;
    master->tick = tick;
    if (clocks > 0)
        processor_pass_quiet_clocks(&master->processor, clocks);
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
