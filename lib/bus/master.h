/* A master: a queue of steps in, pins out. It joins a processor on its own CLK to a interface on
 * each of its buses. The client runs it, or for a board that runs ahead, the hub. */
#ifndef BUS_MASTER_H
#define BUS_MASTER_H

#include "bus/interface.h"
#include "bus/sequencer.h"

struct master;

struct master_wiring {
    struct timeline timeline;
    uint32_t clk_hz;
    uint32_t straps; /* as i8289 pins, with CRQLCK */
    uint32_t interface_count;
    struct interface_timing interfaces[MAX_BUSES]; /* its home bus first */
    bool simple; /* it has one interface, and each tick is an edge of it */
    uint8_t irq;
    bool has_dual_port;
    bool serves;
    uint64_t access; /* as a slave, in ticks */
    /* If not NULL, it is called at least once in each clock that is not skipped. */
    void (*probe)(void *context, const struct master *master);
    void *context;
};

/* A value: a copy can be run on to see what the original would do. */
struct master {
    const struct master_wiring *wiring;
    uint64_t tick; /* of the latest edge; its pins are for this tick */
    uint64_t lead; /* from then to the next fall of CLK, in units of 1 / (tick_hz * clk_hz) s */
    struct sequencer sequencer;
    struct interface interfaces[MAX_BUSES];
    uint64_t pins[MAX_BUSES];
    uint64_t reply; /* what it drives as a slave from reply_tick on, or 0 */
    uint64_t reply_tick;
};

/* A master that comes onto the bus after this tick. */
struct master master_power_on(const struct master_wiring *wiring, uint64_t tick);

/* Whether the board is wired so that it could take this step. */
bool master_accepts(const struct master_wiring *wiring, uint64_t step);

/* Runs to the next edge of the timeline, which samples interfaces[i].nets. False if the queue ran
 * out; it goes on from there when called again. */
bool master_edge(struct master *master, struct step_queue *queue);

/* Whether a command that it serves started at this tick, and master_reply has yet to be called. */
bool master_is_addressed(const struct master *master);
void master_reply(struct master *master, uint16_t value);

/* The processor's side of one interface's arbiter in this clock, AEN included, as i8289 pins. */
uint32_t master_shown_pins(const struct master *master, uint32_t interface);

/* The program counter plus 1 for its latest transfer; 0 if it gave none. A fetch has none. */
static inline uint32_t master_pc(const struct master *master)
{
    return step_kind(master->sequencer.cycle) == STEP_FETCH ? 0 : master->sequencer.pc;
}

#endif
