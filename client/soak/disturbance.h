/* All that a seed does to a run which must not change it. */
#ifndef SOAK_DISTURBANCE_H
#define SOAK_DISTURBANCE_H

#include "control.pb-c.h"
#include "soak/relay/relay.h"
#include "soak/settings.h"
#include "supervisor/supervisor.h"

enum {
    MOST_KILLS = 3
};

struct kill {
    uint64_t bclk;   /* it comes a moment after this one */
    uint32_t victim; /* a board's index, or THE_DAEMON */
};

struct disturbance {
    struct relay_options relay;    /* but for its target and log */
    const char *syncs[MAX_BOARDS]; /* NULL for the file's */
    size_t kill_count;
    struct kill kills[MOST_KILLS]; /* in order */
    uint64_t last_kill_bclk;       /* the bus waits here until they are over */
};

/* Whether the board is one of our programs, and the file leaves its sync mode open. */
bool sync_is_open(const struct system_file *file, size_t board);

/* `calm` is the end of the undisturbed run. */
struct disturbance disturbance_draw(const struct soak_settings *settings, uint64_t seed,
                                    const struct system_file *file, const Multibus__Status *calm);

#endif
