/* Telling the host of the commands that have just ended on a bus, and logging their time-outs. */
#ifndef HUB_TRANSFERS_H
#define HUB_TRANSFERS_H

#include "hub/state.h"

void transfers_note(struct hub *hub, uint32_t bus);

#endif
