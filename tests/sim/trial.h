/* A simulated run that is written out by hand, and what came of it as text. */
#ifndef SIM_TRIAL_H
#define SIM_TRIAL_H

#include "hub/hub.h"
#include "sim.h"

/* With CLK and BCLK both at 10 MHz, times can be worked out by hand. A first cycle's T1 ends at 1,
 * BREQ comes at BCLK 3, BUSY at 4, the command at 6 and XACK at 9. The command ends at 10, T4 ends
 * at 12, and each cycle straight after takes 8 more. */
#define BOARD(name) "[board " name "]\ncpu = external\nclk = 10MHz\n"
#define RAM "[ram]\nbase = 0x10000\nsize = 4K\n"
#define OWN_MEMORY "mode = resb\nlocal = 0-0xFFF\n"

enum {
    LOCKSTEP,
    LOOKAHEAD,
    RUNAHEAD,
    SYNC_MODES,
    MIXED = SYNC_MODES /* drawn from the seed, as are delays and cuts */
};

struct trial {
    const char *system;
    const char *scripts[MAX_BOARDS];
    /* For each board that has no script. */
    multibus_result (*program)(void *context, uint32_t index, multibus_board *board);
    void *context;
    struct planned_event event; /* unless its BCLK is 0 */
    uint64_t seed;
    bool journal; /* then the run must also replay to the same digest */
    bool never_ends;
    Multibus__Outcome outcome; /* it must be this, or FINISHED if none is given */
};

/* The result lasts until the next run, and each text until the next text. */
const struct sim_result *trial_run(const struct trial *trial, int sync);

const struct hub_transfer *trial_transfers(const struct sim_result *result, size_t *count);

/* A line for each transfer, such as "18 a read 10001 12": the BCLK at which it ended, the board,
 * the command, the address, the byte or word, and any of "locked", "dual" and "timeout". */
const char *trial_listing(const struct sim_result *result);
const char *trial_text(const struct buffer *bytes);

#endif
