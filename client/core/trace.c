#include "core/trace.h"

#include "trace/probe.h"

struct own_cycle {
    uint64_t position;
    uint64_t offset;
    enum step_kind kind;
};

void trace_use_sink(struct trace *trace, struct vcd_sink sink, void (*close)(void *context))
{
    trace->sink = sink;
    trace->close = close;
}

bool trace_start(struct trace *trace, const struct terms *terms, bool with_processor)
{
    const uint32_t bit = 1U << terms->index;
    if (!trace_is_wanted(trace) || trace->vcd != NULL)
        return true;
    trace->terms = terms;
    trace->shown_clocks = trace->shown_tick = NEVER;
    trace->vcd = vcd_create(terms->system, bit, with_processor ? bit : 0, trace->sink);
    return trace->vcd != NULL;
}

void trace_free(struct trace *trace)
{
    if (trace->vcd != NULL)
        vcd_close(trace->vcd);
    if (trace->close != NULL)
        trace->close(trace->sink.context);
    buffer_free(&trace->own_cycles);
}

void trace_edge(struct trace *trace, uint32_t interface, uint64_t tick, uint64_t nets,
                uint64_t pins, i8289_state arbiter)
{
    if (trace->vcd == NULL)
        return;
    const struct terms *terms = trace->terms;
    const uint64_t period = terms->wiring.interfaces[interface].period;
    if (tick % period != 0)
        return;
    struct vcd_edge edge = {.bus = terms->described->slots[interface]->bus,
                            .bclk = tick / period,
                            .nets = nets,
                            .bprn = nets & MULTIBUS_BPRN ? 1U << terms->index : 0,
                            .aen = arbiter & I8289_AEN ? 1U << terms->index : 0};
    edge.pins[terms->index] = pins;
    vcd_edge(trace->vcd, &edge);
}

void trace_master(struct trace *trace, const struct master *master, const uint64_t *nets)
{
    if (trace->vcd == NULL || trace->shown_tick == master->tick)
        return;
    trace->shown_tick = master->tick;
    for (uint32_t i = 0; i < master->wiring->interface_count; i++)
        trace_edge(trace, i, master->tick, nets[i], master->pins[i], master->interfaces[i].arbiter);
}

bool trace_own_cycle(struct trace *trace, uint64_t position, uint64_t offset, enum step_kind kind)
{
    struct buffer *cycles = &trace->own_cycles;
    buffer_consume(cycles, trace->next_own_cycle * sizeof(struct own_cycle));
    trace->next_own_cycle = 0;
    const struct own_cycle cycle = {position, offset, kind};
    /* A call that is repeated after MULTIBUS_AGAIN tells of its cycles again. */
    for (; cycles->size > 0; cycles->size -= sizeof cycle) {
        const struct own_cycle *last = (void *)(cycles->bytes + cycles->size - sizeof cycle);
        if (last->position < position || (last->position == position && last->offset < offset))
            break;
    }
    return buffer_append(cycles, &cycle, sizeof cycle);
}

void trace_forget_own_cycles(struct trace *trace)
{
    trace->own_cycles.size = trace->next_own_cycle = 0;
}

/* The own cycle whose status is active in this clock of a step's delay; NULL for none. */
static const struct own_cycle *own_cycle_at(struct trace *trace, uint64_t position, uint64_t clock)
{
    const struct own_cycle *cycles = (void *)trace->own_cycles.bytes;
    const size_t count = trace->own_cycles.size / sizeof *cycles;
    for (; trace->next_own_cycle < count; trace->next_own_cycle++) {
        const struct own_cycle *cycle = &cycles[trace->next_own_cycle];
        if (cycle->position > position)
            break;
        if (cycle->position == position && clock < cycle->offset + CYCLE_STATUS_CLOCKS)
            return clock >= cycle->offset ? cycle : NULL;
    }
    return NULL;
}

void trace_clock(struct trace *trace, const struct master *master, const struct step_queue *queue)
{
    struct master shown = *master;
    struct sequencer *sequencer = &shown.sequencer;
    if (sequencer->phase == PHASE_IDLE) {
        const uint64_t delay = step_delay(*step_at(queue, sequencer->position));
        const struct own_cycle *own =
            own_cycle_at(trace, sequencer->position, delay - sequencer->idle);
        if (own != NULL) {
            sequencer->phase = PHASE_T1;
            sequencer->cycle = own->kind | (uint64_t)ROUTE_OWN << STEP_ROUTE_SHIFT;
        }
    }
    probe_show_clock(trace->vcd, trace->terms->index, &shown, &trace->shown_clocks);
}
