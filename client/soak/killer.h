/* Steps a paused bus from one planned kill to the next, so that each lands in mid-run however
 * short the run is, and then lets it go. */
#ifndef SOAK_KILLER_H
#define SOAK_KILLER_H

#include "link/connection.h"
#include "soak/disturbance.h"

enum {
    NO_VICTIM = -1
};

struct killer {
    const struct disturbance *plan;
    struct connection *connection;
    struct buffer out;
    struct buffer in;
    size_t next;
    int victim; /* at the next poll */
    bool resuming;
    bool done;
};

bool killer_open(struct killer *killer, const struct disturbance *plan, const char *address,
                 struct text *error);
void killer_close(struct killer *killer);

/* Call it every millisecond or so until it is `done`. It gives whom to kill now, or NO_VICTIM. */
int killer_poll(struct killer *killer);

#endif
