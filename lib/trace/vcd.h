/* A trace as a VCD stream, at wire polarity. */
#ifndef TRACE_VCD_H
#define TRACE_VCD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "bus/limits.h"
#include "system.pb-c.h"
#include "trace/sink.h"

struct vcd;

/* One bus just after a falling edge of its BCLK. Arrays and masks go by index in System.boards. */
struct vcd_edge {
    uint32_t bus;
    uint64_t bclk; /* it fell at bclk / bclk_hz seconds; 0 is the state at the start */
    uint64_t nets;
    uint64_t pins[MAX_BOARDS];
    uint32_t bprn;
    uint32_t aen; /* counts only for boards whose processor is shown */
};

/* One processor just after a falling edge of its CLK. */
struct vcd_clock {
    uint32_t board;
    uint64_t clk; /* it fell at clk / clk_hz seconds; 0 is the state at the start */
    /* For each of its slots: the status, LOCK, CRQLCK and SYSB of the clock that begins, and AEN,
     * as i8289 pins. */
    uint32_t pins[MAX_BUSES];
};

/* Shows the boards in the mask `boards`, with processor pins for those in `processors`. The system
 * must outlive it. NULL if memory ran out. */
struct vcd *vcd_create(const Multibus__System *system, uint32_t boards, uint32_t processors,
                       struct vcd_sink sink);

/* Edges come in time order, with none missing from the first given to the last. The clocks that
 * fall before an edge come before it, board by board; one that falls with an edge comes after. */
void vcd_edge(struct vcd *vcd, const struct vcd_edge *edge);
void vcd_clock(struct vcd *vcd, const struct vcd_clock *clock);

/* Writes what is left, without any clock later than the last edge, and frees it. */
void vcd_close(struct vcd *vcd);

#endif
