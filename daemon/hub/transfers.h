/* Telling the host of the commands that have just ended on a bus, and logging their time-outs. */
#ifndef HUB_TRANSFERS_H
#define HUB_TRANSFERS_H

#include "hub/run.h"

enum {
    MAX_LOGGED_TIMEOUTS = 64
};

struct transfers {
    const struct hub_host *host;
    const struct run *run;
    uint32_t logged_count;
    uint64_t logged[MAX_LOGGED_TIMEOUTS]; /* each address whose time-out has been logged */
};

/* The backplane events that transfers_note has to hear of. */
uint32_t transfers_events(const struct transfers *transfers);
void transfers_note(struct transfers *transfers, uint32_t bus);

#endif
