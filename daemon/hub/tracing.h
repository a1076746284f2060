/* What the hub gives to its trace. These calls need hub->vcd. */
#ifndef HUB_TRACING_H
#define HUB_TRACING_H

#include "hub/state.h"

/* Starts the trace if the host has a sink for it. False if memory ran out. */
bool tracing_start(struct hub *hub);

/* The next tick to complete, given that nothing is due before `next`. In the window none is
 * skipped. */
uint64_t tracing_due(struct hub *hub, uint64_t next, uint64_t limit);

void tracing_show_edge(struct hub *hub, uint32_t bus);

#endif
