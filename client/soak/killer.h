/* Steps a paused bus from one planned kill to the next, so that each lands in mid-run however
 * short the run is, and then lets it go. */
#ifndef SOAK_KILLER_H
#define SOAK_KILLER_H

#include "control/remote.h"
#include "soak/disturbance.h"

enum {
    NO_VICTIM = -1
};

struct killer {
    const struct disturbance *plan;
    struct remote remote;
    size_t next; /* among the plan's kills */
    int victim;  /* at the next poll */
    bool resuming;
    bool done;
};

/* The plan and the address must outlive it. A killer that is all zero may be closed too. */
struct killer killer_for(const struct disturbance *plan, const char *address);
void killer_close(struct killer *killer);

/* Call it every millisecond or so until it is done. It gives whom to kill now, or NO_VICTIM. */
int killer_poll(struct killer *killer);
bool killer_is_done(const struct killer *killer);

#endif
