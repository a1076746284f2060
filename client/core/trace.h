/* A board's own trace. */
#ifndef CORE_TRACE_H
#define CORE_TRACE_H

#include "core/state.h"

/* Shows one of the board's buses after a tick, if it has a trace and that bus had an edge. */
void trace_edge(multibus_board *board, uint32_t interface, uint64_t tick, uint64_t nets,
                uint64_t pins, i8289_state arbiter);

/* The same for the master's edges on a tick, unless they are in the trace already. */
void trace_master(multibus_board *board, uint64_t tick, const uint64_t *nets);

/* The run's last edge, whose nets come with End. */
void trace_last_edge(multibus_board *board, uint64_t tick, const uint64_t *nets);

#endif
