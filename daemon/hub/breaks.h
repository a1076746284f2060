/* Pausing the bus, by request or at a break. A pause only delays the machine. */
#ifndef HUB_BREAKS_H
#define HUB_BREAKS_H

#include "hub/run.h"

enum {
    MAX_BREAKS = 32
};

struct breakpoint {
    Multibus__Action action;
    uint32_t bus;
    uint32_t board;
    uint64_t first; /* an address, a port or a tick */
    uint64_t last;
    struct text words;
};

struct breaks {
    const struct run *run;
    bool paused;
    struct text pause_reason;
    uint64_t step_tick; /* where `step` pauses; else NEVER */
    uint32_t count;
    struct breakpoint each[MAX_BREAKS];
};

void breaks_create(struct breaks *breaks, const struct run *run, bool paused);

void breaks_pause(struct breaks *breaks, const char *reason);
void breaks_resume(struct breaks *breaks);
bool breaks_step(struct breaks *breaks, uint64_t bclks, struct text *error);

/* `bus` is the request's, already looked up. */
bool breaks_add(struct breaks *breaks, const Multibus__Request *request, uint32_t bus,
                struct text *error);
void breaks_clear(struct breaks *breaks);

/* The backplane events that breaks_check has to hear of. */
uint32_t breaks_events(const struct breaks *breaks);
/* Pauses if what a BCLK brought meets a break. */
void breaks_check(struct breaks *breaks, uint32_t bus, uint32_t events);

/* The first tick at which a step or a break on a BCLK pauses; NEVER for none. */
uint64_t breaks_next_tick(const struct breaks *breaks);
void breaks_check_tick(struct breaks *breaks);

#endif
