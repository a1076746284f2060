/* Outside events. Each takes effect at the first tick that is not complete, and is journalled. */
#ifndef HUB_EVENTS_H
#define HUB_EVENTS_H

#include "hub/state.h"

/* Journals an event and applies it, or says why it is impossible. A replay comes this way too. */
bool events_apply(struct hub *hub, const Multibus__Event *event, struct text *error);

/* The same for an event that needs only a board, and is known to be possible. */
void events_apply_to(struct seat *seat, Multibus__EventKind kind);

/* Floats a board's pins. `finished` says that it leaves because it is done. */
void events_take_off_bus(struct seat *seat, bool finished);

#endif
