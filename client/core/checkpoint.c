#include "core/checkpoint.h"

#include <assert.h>

#include "wire.pb-c.h"

size_t checkpoint_pack(const struct master *master, uint8_t bytes[MAX_CHECKPOINT_SIZE])
{
    const struct processor *processor = &master->processor;
    Multibus__PortCheckpoint ports[MAX_BUSES];
    Multibus__PortCheckpoint *port_list[MAX_BUSES];
    for (uint32_t i = 0; i < master->wiring->port_count; i++) {
        const struct port *port = &master->ports[i];
        ports[i] = (Multibus__PortCheckpoint){
            .base = PROTOBUF_C_MESSAGE_INIT(&multibus__port_checkpoint__descriptor),
            .arbiter = port->arbiter,
            .nets = port->nets,
            .command = port->command,
            .enabled_tick = port->enabled_tick,
            .timeout_tick = port->timeout_tick,
            .pins = master->pins[i]};
        port_list[i] = &ports[i];
    }
    const Multibus__Checkpoint checkpoint = {
        .base = PROTOBUF_C_MESSAGE_INIT(&multibus__checkpoint__descriptor),
        .tick = master->tick,
        .lead = master->lead,
        .phase = processor->phase,
        .position = processor->position,
        .begun = processor->begun,
        .idle = processor->idle,
        .cycle = processor->cycle,
        .locked = processor->locked,
        .held = processor->held,
        .served = processor->served,
        .sensed = processor->sensed,
        .driven = processor->driven,
        .pc = processor->pc,
        .clocks = processor->clocks,
        .waits = processor->waits,
        .reply = master->reply,
        .reply_tick = master->reply_tick,
        .n_ports = master->wiring->port_count,
        .ports = port_list};
    assert(multibus__checkpoint__get_packed_size(&checkpoint) <= MAX_CHECKPOINT_SIZE);
    return multibus__checkpoint__pack(&checkpoint, bytes);
}

static struct master master_of(const Multibus__Checkpoint *checkpoint,
                               const struct master_wiring *wiring)
{
    struct master master = {.wiring = wiring,
                            .tick = checkpoint->tick,
                            .lead = checkpoint->lead,
                            .processor = {.phase = (enum phase)checkpoint->phase,
                                          .position = checkpoint->position,
                                          .begun = checkpoint->begun,
                                          .idle = checkpoint->idle,
                                          .cycle = checkpoint->cycle,
                                          .locked = checkpoint->locked,
                                          .held = checkpoint->held,
                                          .served = checkpoint->served,
                                          .sensed = (uint8_t)checkpoint->sensed,
                                          .driven = (uint8_t)checkpoint->driven,
                                          .pc = checkpoint->pc,
                                          .clocks = checkpoint->clocks,
                                          .waits = checkpoint->waits},
                            .reply = checkpoint->reply,
                            .reply_tick = checkpoint->reply_tick};
    for (uint32_t i = 0; i < wiring->port_count; i++) {
        const Multibus__PortCheckpoint *port = checkpoint->ports[i];
        master.ports[i] = (struct port){.arbiter = port->arbiter,
                                        .nets = port->nets,
                                        .command = port->command,
                                        .enabled_tick = port->enabled_tick,
                                        .timeout_tick = port->timeout_tick};
        master.pins[i] = port->pins;
    }
    return master;
}

/* A step is completed only from these phases, so in them one must have begun. */
static bool has_its_step(const struct master *master)
{
    const enum phase phase = master->processor.phase;
    if ((master->ports[ROUTE_HOME].command | master->ports[ROUTE_SECOND].command) != 0 &&
        (phase != PHASE_NOT_READY ||
         (master->ports[ROUTE_HOME].command != 0 && master->ports[ROUTE_SECOND].command != 0)))
        return false;
    return master->processor.begun ||
           (phase != PHASE_T1 && phase != PHASE_NOT_READY && phase != PHASE_SLEEP);
}

bool checkpoint_unpack(struct master *master, const struct master_wiring *wiring,
                       const struct buffer *bytes)
{
    Multibus__Checkpoint *checkpoint =
        multibus__checkpoint__unpack(NULL, bytes->size, bytes->bytes);
    const struct timeline *timeline = &wiring->timeline;
    const bool fits = checkpoint != NULL && checkpoint->n_ports == wiring->port_count &&
                      checkpoint->phase <= PHASE_RESET && checkpoint->tick <= LAST_TICK &&
                      checkpoint->tick == timeline_last(timeline, checkpoint->tick) &&
                      checkpoint->lead <= timeline->tick_hz + timeline->periods[0] * wiring->clk_hz;
    if (fits)
        *master = master_of(checkpoint, wiring);
    multibus__checkpoint__free_unpacked(checkpoint, NULL);
    return fits && has_its_step(master);
}
