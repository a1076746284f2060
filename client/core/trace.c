#include "core/trace.h"

void trace_edge(multibus_board *board, uint32_t interface, uint64_t tick, uint64_t nets,
                uint64_t pins, i8289_state arbiter)
{
    const uint64_t period = board->wiring.interfaces[interface].period;
    if (board->vcd == NULL || tick % period != 0)
        return;
    struct vcd_edge edge = {.bus = board->described->slots[interface]->bus,
                            .bclk = tick / period,
                            .nets = nets,
                            .bprn = nets & MULTIBUS_BPRN ? 1U << board->index : 0,
                            .aen = arbiter & I8289_AEN ? 1U << board->index : 0};
    edge.pins[board->index] = pins;
    vcd_edge(board->vcd, &edge);
}

void trace_master(multibus_board *board, uint64_t tick, const uint64_t *nets)
{
    const struct master *master = &board->forecast.settled;
    if (board->forecast.traced_tick == tick)
        return;
    board->forecast.traced_tick = tick;
    for (uint32_t i = 0; i < board->wiring.interface_count; i++)
        trace_edge(board, i, tick, nets[i], master->pins[i], master->interfaces[i].arbiter);
}

void trace_last_edge(multibus_board *board, uint64_t tick, const uint64_t *nets)
{
    if (board->forecast.started && board->forecast.settled.tick == tick)
        trace_master(board, tick, nets);
    else if (board->pins.sent && board->pins.tick < tick)
        trace_edge(board, ROUTE_HOME, tick, nets[ROUTE_HOME], board->pins.pins, 0);
}
