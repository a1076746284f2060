/* A board's own trace. It only looks: nothing here changes a step. */
#ifndef CORE_TRACE_H
#define CORE_TRACE_H

#include "core/session.h"
#include "trace/vcd.h"

/* All zeros is no trace, and then each call does nothing. */
struct trace {
    struct vcd *vcd; /* NULL until it starts */
    struct vcd_sink sink;
    void (*close)(void *context);
    const struct terms *terms;
    uint64_t shown_clocks;
    uint64_t shown_tick;
    struct buffer own_cycles; /* those that it has yet to show, oldest first */
    size_t next_own_cycle;
};

/* `close` gets the sink's context in trace_free. */
void trace_use_sink(struct trace *trace, struct vcd_sink sink, void (*close)(void *context));

static inline bool trace_is_wanted(const struct trace *trace)
{
    return trace->sink.write != NULL;
}

/* False if memory ran out. */
bool trace_start(struct trace *trace, const struct terms *terms, bool with_processor);
void trace_free(struct trace *trace);

/* Shows one of the board's buses after a tick, if that bus had an edge. */
void trace_edge(struct trace *trace, uint32_t interface, uint64_t tick, uint64_t nets,
                uint64_t pins, i8289_state arbiter);

/* The same for a master's edges on its present tick, unless they are in the trace already. */
void trace_master(struct trace *trace, const struct master *master, const uint64_t *nets);

/* To the master, most of the board's own cycles are idle clocks. This tells the trace that one
 * begins `offset` clocks into the delay of the step at a position. False if memory ran out. */
bool trace_own_cycle(struct trace *trace, uint64_t position, uint64_t offset, enum step_kind kind);
/* After INIT: those that have not been shown never happened. */
void trace_forget_own_cycles(struct trace *trace);

/* Shows the present clock of a master that runs on this queue, once. */
void trace_clock(struct trace *trace, const struct master *master, const struct step_queue *queue);

#endif
