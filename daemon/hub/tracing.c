#include "hub/tracing.h"

#include "trace/probe.h"

static bool is_in_span(const struct tracing *tracing, uint64_t tick)
{
    return tracing->vcd != NULL && tick >= tracing->first_tick && tick <= tracing->last_tick;
}

static void show_clock(void *context, const struct master *master)
{
    struct traced_board *board = context;
    const struct tracing *tracing = board->tracing;
    if (is_in_span(tracing, machine_next_edge(tracing->run->machine)))
        probe_show_clock(tracing->vcd, board->index, master, &board->shown_clock);
}

bool tracing_start(struct tracing *tracing, const struct run *run, struct vcd_sink sink,
                   const struct hub_options *options)
{
    *tracing = (struct tracing){.run = run,
                                .first_tick = run_tick(run, options->trace_from),
                                .last_tick = run_tick(run, options->trace_until)};
    if (sink.write == NULL)
        return true;
    const uint32_t boards = machine_all_boards(run->machine);
    tracing->shows_processors = options->trace_processors;
    tracing->vcd = vcd_create(&run->system, boards, tracing->shows_processors ? boards : 0, sink);
    for (uint32_t i = 0; i < MAX_BOARDS; i++)
        tracing->boards[i] = (struct traced_board){tracing, i, NEVER};
    tracing_attach(tracing);
    tracing_show_tick(tracing);
    return tracing->vcd != NULL;
}

void tracing_close(struct tracing *tracing)
{
    if (tracing->vcd != NULL)
        vcd_close(tracing->vcd);
    tracing->vcd = NULL;
}

void tracing_attach(struct tracing *tracing)
{
    struct machine *machine = tracing->run->machine;
    for (uint32_t i = 0; tracing->shows_processors && i < machine->board_count; i++)
        machine_probe(machine, i, show_clock, &tracing->boards[i]);
}

void tracing_narrow(const struct tracing *tracing, struct advance_goal *goal)
{
    if (tracing->vcd == NULL)
        return;
    const struct machine *machine = tracing->run->machine;
    const uint64_t next = machine_next_edge(machine);
    goal->every_edge = is_in_span(tracing, next);
    if (next < tracing->first_tick)
        goal->limit = timeline_last(&machine->chassis.timeline,
                                    earlier(goal->limit, tracing->first_tick - 1));
}

static void show_edge(const struct tracing *tracing, uint32_t bus)
{
    const struct machine *machine = tracing->run->machine;
    const struct backplane *backplane = &machine->chassis.backplanes[bus];
    struct vcd_edge edge = {.bus = bus,
                            .bclk = machine_bclks(machine, bus),
                            .nets = backplane->nets,
                            .bprn = chassis_boards_in(&machine->chassis, bus, backplane->bprn)};
    for (uint32_t rest = backplane->occupied; rest != 0; rest &= rest - 1) {
        const uint32_t index = machine->chassis.boards[bus][lowest_index(rest)];
        const struct machine_board *board = &machine->boards[index];
        const uint32_t interface =
            board->backplanes[ROUTE_HOME] == backplane ? ROUTE_HOME : ROUTE_SECOND;
        edge.pins[index] = backplane->pins[lowest_index(rest)];
        if (board->steps.master.interfaces[interface].arbiter & I8289_AEN)
            edge.aen |= board->bit & machine->on_bus;
    }
    vcd_edge(tracing->vcd, &edge);
}

void tracing_show_tick(const struct tracing *tracing)
{
    const struct machine *machine = tracing->run->machine;
    for (uint32_t bus = 0; bus < machine->chassis.bus_count; bus++) {
        if (is_in_span(tracing, machine->now) &&
            machine->now % machine->chassis.timeline.periods[bus] == 0)
            show_edge(tracing, bus);
    }
}
