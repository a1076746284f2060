#include "hub/tracing.h"

#include "trace/probe.h"

static uint64_t first_tick(const struct hub *hub)
{
    return machine_tick(&hub->machine, 0, hub->options.trace_from);
}

static bool is_in_window(const struct hub *hub, uint64_t tick)
{
    return tick >= first_tick(hub) &&
           tick <= machine_tick(&hub->machine, 0, hub->options.trace_until);
}

static void show_clock(void *context, const struct master *master)
{
    struct seat *seat = context;
    const struct hub *hub = seat->hub;
    if (is_in_window(hub, hub_next_edge(hub)))
        probe_show_clock(hub->vcd, seat->index, master, &seat->traced_clocks);
}

bool tracing_start(struct hub *hub)
{
    if (hub->host.trace.write == NULL)
        return true;
    const uint32_t boards = UINT32_MAX >> (MAX_BOARDS - hub->seat_count);
    const bool processors = hub->options.trace_processors;
    hub->vcd = vcd_create(hub->system, boards, processors ? boards : 0, hub->host.trace);
    if (hub->vcd == NULL)
        return false;
    for (uint32_t i = 0; processors && i < hub->seat_count; i++) {
        hub->seats[i].wiring.probe = show_clock;
        hub->seats[i].wiring.context = &hub->seats[i];
        hub->seats[i].traced_clocks = NEVER;
    }
    for (uint32_t bus = 0; bus < hub->machine.bus_count; bus++)
        tracing_show_edge(hub, bus);
    return true;
}

uint64_t tracing_due(struct hub *hub, uint64_t next, uint64_t limit)
{
    const uint64_t due = earlier(next, later(first_tick(hub), hub_next_edge(hub)));
    if (!is_in_window(hub, due))
        return next;
    for (uint32_t i = 0; due <= limit && i < hub->seat_count; i++) {
        struct seat *seat = &hub->seats[i];
        if (seat->wiring.probe != NULL && seat->runs_ahead && seat_is_on_bus(seat) &&
            seat->steps.master.tick < due) {
            seat_rouse(seat);
            seat->hold.due = due;
        }
    }
    return due;
}

void tracing_show_edge(struct hub *hub, uint32_t bus)
{
    if (!is_in_window(hub, hub->now))
        return;
    const struct backplane *backplane = &hub->machine.backplanes[bus];
    struct vcd_edge edge = {.bus = bus,
                            .bclk = machine_bclks(&hub->machine, bus, hub->now),
                            .nets = backplane->nets,
                            .bprn = machine_boards_in(&hub->machine, bus, backplane->bprn)};
    for (uint32_t rest = backplane->occupied; rest != 0; rest &= rest - 1) {
        const struct seat *seat = &hub->seats[hub->machine.boards[bus][lowest_index(rest)]];
        const uint32_t port = seat->backplanes[ROUTE_HOME] == backplane ? ROUTE_HOME : ROUTE_SECOND;
        edge.pins[seat->index] = backplane->pins[lowest_index(rest)];
        if (seat_is_on_bus(seat) && (seat->steps.master.interfaces[port].arbiter & I8289_AEN))
            edge.aen |= seat_bit(seat);
    }
    vcd_edge(hub->vcd, &edge);
}
