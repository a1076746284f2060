/* Boards that run their own master and send its pins. */
#ifndef HUB_HOLDS_H
#define HUB_HOLDS_H

#include "hub/state.h"

/* Queues holds, or says what is impossible in them. */
bool holds_queue(struct seat *seat, const struct hold_columns *columns, struct text *error);
bool holds_receive(struct seat *seat, const Multibus__Holds *holds, struct text *error);

/* Sets its pins for the next tick. False if the board has yet to send them. */
bool holds_prepare(struct seat *seat);

/* Ends its hold at the last complete tick and voids the rest. */
void holds_cut(struct seat *seat);

#endif
