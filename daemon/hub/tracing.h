/* What the hub gives to its trace. Inside the trace's span the machine skips no edge, which changes
 * only its speed. With no trace, these calls do nothing. */
#ifndef HUB_TRACING_H
#define HUB_TRACING_H

#include "hub/run.h"
#include "machine/advance.h"

struct traced_board {
    const struct tracing *tracing;
    uint32_t index;
    uint64_t shown_clock;
};

struct tracing {
    const struct run *run;
    struct vcd *vcd;
    uint64_t first_tick;
    uint64_t last_tick;
    bool shows_processors;
    struct traced_board boards[MAX_BOARDS];
};

/* Starts the trace if the sink can write. It must not move. False if memory ran out. */
bool tracing_start(struct tracing *tracing, const struct run *run, struct vcd_sink sink,
                   const struct hub_options *options);
void tracing_close(struct tracing *tracing);

/* Call it whenever the run has a new machine. */
void tracing_attach(struct tracing *tracing);

/* Makes an advance stop short of the span, or go through it edge by edge. */
void tracing_narrow(const struct tracing *tracing, struct advance_goal *goal);

/* Shows the tick that has just been completed. */
void tracing_show_tick(const struct tracing *tracing);

#endif
