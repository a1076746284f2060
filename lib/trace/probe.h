/* A master's clocks in a trace, at whichever end runs the master. */
#ifndef TRACE_PROBE_H
#define TRACE_PROBE_H

#include "bus/master.h"
#include "trace/vcd.h"

/* Shows its present clock, unless that is *shown already. Start *shown at NEVER. */
static inline void probe_show_clock(struct vcd *vcd, uint32_t board, const struct master *master,
                                    uint64_t *shown)
{
    if (*shown == master->sequencer.clocks)
        return;
    *shown = master->sequencer.clocks;
    struct vcd_clock clock = {.board = board, .clk = *shown};
    for (uint32_t i = 0; i < master->wiring->interface_count; i++)
        clock.pins[i] = master_shown_pins(master, i);
    vcd_clock(vcd, &clock);
}

#endif
