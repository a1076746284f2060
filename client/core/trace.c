#include "core/trace.h"

void trace_edge(multibus_board *board, uint32_t port, uint64_t tick, uint64_t nets, uint64_t pins,
                i8289_state arbiter)
{
    const uint64_t period = board->wiring.ports[port].period;
    if (board->vcd == NULL || tick % period != 0)
        return;
    struct vcd_edge edge = {.bus = board->described->slots[port]->bus,
                            .bclk = tick / period,
                            .nets = nets,
                            .bprn = nets & MULTIBUS_BPRN ? 1U << board->index : 0,
                            .aen = arbiter & I8289_AEN ? 1U << board->index : 0};
    edge.pins[board->index] = pins;
    vcd_edge(board->vcd, &edge);
}
